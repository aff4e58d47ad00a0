"""Python that repeats a page's numbers. Every value from a visitor goes in through repr."""

from collections.abc import Mapping
from dataclasses import dataclass

from mpsfin.market.calibration.fitting import Calibration
from mpsfin.mps.sampling import affordable_paths
from mpsfin.quantum.estimation.planning import Request
from mpsfin.studies.accuracy.budget import CLOSED_FORM, FINE_PATHS, fine_simulation
from mpsfin.studies.accuracy.distributions import (
    DISTANCE_PATHS,
    SAMPLED_PATHS,
    has_contracted_marginals,
    usual_dates,
)
from mpsfin.studies.loading.frontier import Chi
from mpsfin.studies.setup.settings import Simulation
from mpsfin.studies.setup.terms import Terms, at_the_money, wings
from mpsfin.studies.setup.training import Run
from mpsfin.studies.uploads.datasets import Dataset


@dataclass(frozen=True)
class QuoteFit:
    """A calibration, with the name of its file and the keyword arguments of `read_quotes`."""

    file_name: str
    reading: Mapping[str, object]
    fitted: Calibration


@dataclass(frozen=True)
class QaeView:
    """The QAE page's run: its request with the engine that ran, the seed of its shots, the m of
    its model, where the true price comes from, and the bits and the machine that are costed."""

    request: Request
    seed: int
    m: int
    true_origin: str
    bits: int | None
    surface_code: tuple[float, float]


@dataclass(frozen=True)
class View:
    """What the page shows. `model_file` names the file that the model came from, if any."""

    run: Run
    model_file: str | None
    terms: Terms
    contract: str
    chi: Chi
    tolerance: float
    qae: QaeView | None = None


def _call(function: str, *first: str, **arguments: object) -> str:
    return f"mf.{function}({', '.join([*first, *(f'{k}={v!r}' for k, v in arguments.items())])})"


def _simulate(source: Simulation) -> str:
    return _call("simulate", "process", **{k: v for k, v in vars(source).items() if k != "process"})


def _model(view: View, m: int) -> str:
    run, recipe = view.run, view.run.model.recipe
    extra = ["held_out=reference"] * isinstance(run.settings.source, Dataset)
    if m == recipe.m and view.model_file is not None:
        return f"model = mf.load({view.model_file!r})"
    if size := run.settings.build:
        source, m_given = run.settings.source, size.m if m == recipe.m else m
        schedule = {"dates": source.dates, "dt": source.market.dt}
        sizes = {"m": m_given, "d_max": size.d_max}
        return "model = " + _call("build", "process", **schedule, **sizes, seed=recipe.seed)
    if m == recipe.m and run.seconds is None:
        extra.append(f"on_step=lambda step: step.index == {run.model.history[-1].index}")
    return "model = " + _call("fit", "training", *extra, **{**vars(recipe), "m": m})


def _options(*options: object) -> str:
    return "options = [\n" + "".join(f"    mf.{option!r},\n" for option in options) + "]"


def _compile(view: View) -> str:
    return "loader = " + _call("to_circuit", "model", chi=view.chi, tolerance=view.tolerance)


def _qae(view: View, qae: QaeView) -> list[str]:
    source, true = view.run.settings.source, "mf.price(option, reference).value"
    if qae.true_origin == CLOSED_FORM:
        true = f"mf.closed_form(option, process, {view.run.model.maturity!r})"
    elif qae.true_origin == FINE_PATHS and (fine := fine_simulation(source)):
        true = f"mf.price(option, {_simulate(fine)}).value"
    target = {name: getattr(qae.request, name) for name in ("rel_error", "confidence")}
    how = {name: getattr(qae.request, name) for name in ("method", "engine", "oracle", "bits")}
    costs = [
        "cost = " + _call("resources", "option", "loader", **target, bits=qae.bits),
        "print(cost.qubits, cost.t_count, cost.t_depth, cost.loader, cost.oracle, cost.reflection)",
        f"print(cost.physical{qae.surface_code!r})",
    ]
    return [
        _compile(view),
        f"option = mf.{view.terms.option(view.contract)!r}",
        "result = " + _call("qae", "option", "loader", **target, **how, seed=qae.seed),
        f"true = {true}",
        "print(result, mf.price(option, loader), true, sep='\\n')",
        "if true:\n    print('Total error, %:', 100 * (result.value - true) / abs(true))",
        *costs * (qae.m == view.run.model.m),  # the page costs only the sidebar's model
    ]


def _body(route: str, view: View) -> list[str]:
    model, source = view.run.model, view.run.settings.source
    sample = f"model.sample({affordable_paths(model.tensors, SAMPLED_PATHS)})"
    compare = (
        "for option in options:\n"
        "    print(option, mf.price(option, reference), mf.price(option, {}))"
    ).format
    if route == "distributions" and has_contracted_marginals(model):
        return [
            f"for found in marginals({usual_dates(model.dates)}, reference, model):\n"
            "    print(f'Date {found.date}: {found.distance:.1%}')"
        ]
    if route == "distributions":
        return [
            f"sampled = {sample}.values",
            "for date, wanted in enumerate(reference.values.T):\n"
            f"    distance = scipy.stats.wasserstein_distance(wanted[:{DISTANCE_PATHS}], "
            "sampled[:, date])\n"
            "    print(f'Date {date + 1}: {distance / (wanted.std() or 1):.1%}')",
        ]
    if route == "prices":
        options = dict.fromkeys([view.terms.option(view.contract), *view.terms.options().values()])
        return [_options(*options), compare("model")]
    if route == "data":
        return [_options(*at_the_money(source).options().values()), compare("model")]
    if route == "circuit":
        return [
            _compile(view),
            "print(loader.chi, loader.count_ops(), loader.depth())",
            "print(f'{loader.fidelity:.4f}', f'{loader.fidelity_per_date:.6f}')",
            _options(*at_the_money(source).options().values(), *wings(source)),
            compare("loader"),
        ]
    if route == "qae" and view.qae:
        return _qae(view, view.qae)
    return ["print(f'{model.history[-1].held_out_loss:.3f}', model.bond_dims)"]


def script(route: str, view: View) -> str:
    source = view.run.settings.source
    if isinstance(source, Dataset):
        paths = [source.code]
    else:
        assert isinstance(source, Simulation)
        paths = [
            f"process = mf.{source.process!r}",
            *[f"training = {_simulate(source)}"] * (view.run.settings.build is None),
            f"reference = {_simulate(source.fresh())}",
        ]
    model = _model(view, view.qae.m if route == "qae" and view.qae else view.run.model.m)
    lines = "\n".join([*paths, model, *_body(route, view)])
    imports = {"np.": "import numpy as np\n", "scipy.": "import scipy.stats\n"}
    used = "".join(line for use, line in imports.items() if use in lines)
    ours = "from mpsfin.studies.accuracy.distributions import marginals\n" * (
        "in marginals(" in lines
    )
    return f"{used}import mpsfin as mf\n{ours}\n{lines}\n"


def paper_script(runs: int) -> str:
    return (
        "import runpy\nimport sys\n\nsys.argv[1:] = ['--runs', "
        f"'{runs}']\nrunpy.run_module('mpsfin.studies.paper', run_name='__main__')\n"
    )
