"""Python that repeats a page's numbers. Every value from a visitor goes in through repr."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import astuple, dataclass, field
from datetime import date

import numpy as np

from mpsfin.market.calibration.fitting import Calibration
from mpsfin.market.contracts import Option
from mpsfin.market.curves import Curve, accrued
from mpsfin.market.processes.basket import Basket, shared_process
from mpsfin.market.processes.heston import Heston
from mpsfin.mps.model import Model
from mpsfin.quantum.estimation.planning import Request
from mpsfin.studies.accuracy.distributions import (
    DISTANCE_PATHS,
    has_contracted_marginals,
    sample_size,
    usual_dates,
)
from mpsfin.studies.accuracy.reference import has_exact_price, reference_simulation
from mpsfin.studies.accuracy.volatilities import table_grid
from mpsfin.studies.loading.transpiled import Target
from mpsfin.studies.setup.goal import Goal
from mpsfin.studies.setup.settings import Settings, Simulation, Source
from mpsfin.studies.setup.terms import Terms, at_the_money, wings
from mpsfin.studies.setup.training import Run
from mpsfin.studies.uploads.datasets import Dataset

PRICES_TOPICS = "volatilities", "life", "solve", "greeks"  # the further parts of the Prices page
_USUAL_DECIMALS, _MOST_DECIMALS = 5, 17
_SAME_CURVE = 1e-3  # in the logarithm of a discount factor
_IMPORTS = {
    "np.": "import numpy as np",
    "scipy.": "import scipy.stats",
    "mf.": "import mpsfin as mf",
    "Curve(": "from mpsfin import Curve",
    "in marginals(": "from mpsfin.studies.accuracy.distributions import marginals",
    "as_shown.": "from mpsfin.ui.results import as_shown  # the pages' units and digits",
}


@dataclass(frozen=True)
class QuoteFit:
    """A calibration, with the name of its file and the keyword arguments of `read_quotes` and of
    `calibrate`."""

    file_name: str
    reading: Mapping[str, object]
    fitted: Calibration
    fitting: Mapping[str, object] = field(default_factory=dict)

    def decimals_in(self, source: Source) -> dict[str, int] | None:
        """If the source's process, or the one that its basket shares, is this fit, rounded, the
        decimals of each number in it."""
        if not isinstance(source, Simulation):
            return None
        if not isinstance(shared := shared_process(source.process), Heston):
            return None
        process = self.fitted.process_for(_maturity(source))
        exact, found, times = vars(process), {}, np.array(source.market.times)
        for name, value in vars(shared).items():
            if isinstance(value, Curve) or isinstance(exact[name], Curve):
                if np.abs(accrued(value, times) - accrued(exact[name], times)).max() > _SAME_CURVE:
                    return None
                continue
            decimals = [n for n in range(_MOST_DECIMALS + 1) if round(exact[name], n) == value]
            if not decimals or not math.isclose(value, exact[name], rel_tol=1e-3, abs_tol=1e-5):
                return None
            found[name] = min(decimals[-1], max(decimals[0], _USUAL_DECIMALS))
        return found


@dataclass(frozen=True)
class QaeView:
    """The QAE page's run: its request with the engine that ran, the seed of its shots, the
    settings of its model if that is a coarser one, and what the reference price is called."""

    request: Request
    seed: int
    coarser: Settings | None
    reference_label: str


@dataclass(frozen=True)
class View:
    """What the pages show. `model_file` names the file that the model came from, and `fit` is the
    calibration that gave the process. `days` are the listed dates after `today`, if any. `loader`
    and `costed` are the keyword arguments of `to_circuit` and of `resources`."""

    run: Run
    model_file: str | None
    fit: QuoteFit | None
    days: Sequence[date]
    today: date | None
    terms: Terms
    option: Option
    goal: Goal | None
    loader: Mapping[str, object]
    target: Target
    costed: Mapping[str, object]
    surface_code: tuple[float, float]
    qae: QaeView | None


def _maturity(source: Simulation) -> float:
    return float(f"{source.maturity:.12g}")


def _call(function: str, *first: str, **arguments: object) -> str:
    return f"mf.{function}({', '.join([*first, *(f'{k}={v!r}' for k, v in arguments.items())])})"


def _simulate(source: Simulation) -> str:
    rest = {name: x for name, x in source.arguments.items() if name not in ("dates", "dt")}
    return _call("simulate", "process", _schedule(source), **rest)


def _schedule(source: Simulation) -> str:
    return "dates=times" if source.times else f"dates={source.dates}, dt={source.dt!r}"


def _times(view: View, source: Simulation) -> list[str]:
    if not source.times:
        return []
    if not view.days:
        return [f"times = {source.times!r}"]
    days = [str(day) for day in view.days]
    return ["times = " + _call("year_fractions", repr(days), today=str(view.today))]


def _model(view: View, coarser: Settings | None = None) -> str:
    run, settings = view.run, coarser or view.run.settings
    source = settings.source
    if not coarser and view.model_file is not None:
        return f"mf.load({view.model_file!r})"
    if settings.build:
        assert isinstance(source, Simulation)
        if settings.is_lattice:
            return _call("lattice", "process", _schedule(source), **vars(settings.build))
        return _call(
            "build", "process", _schedule(source), **vars(settings.build), seed=source.seed
        )
    assert isinstance(run.model, Model)
    extra = ["held_out=reference"] * isinstance(source, Dataset)
    if not coarser and run.seconds is None:
        extra.append(f"on_step=lambda step: step.index == {run.model.history[-1].index}")
    return _call("fit", "training", *extra, **vars(run.model.recipe) | {"m": settings.recipe.m})


def _calibration(fit: QuoteFit) -> list[str]:
    given = {name: value for name, value in fit.reading.items() if value is not None}
    return [
        "quotes = " + _call("read_quotes", repr(fit.file_name), **given),
        "fit = " + _call("calibrate", "quotes", **fit.fitting),
        "print(fit.process)",
        "print(f'Fit error: {100 * fit.rmse:.2f} vol points')",
    ]


def _process(view: View, source: Simulation) -> list[str]:
    if not isinstance(basket := source.process, Basket):
        return _shared_process(view, source)
    names = "scales", "correlation", "kind", "spots", "dividends", "weights"
    given = {name: x for name in names if (x := getattr(basket, name)) is not None}
    return [*_shared_process(view, source), "process = " + _call("Basket", "process", **given)]


def _shared_process(view: View, source: Simulation) -> list[str]:
    shared = shared_process(source.process)
    if not (view.fit and (decimals := view.fit.decimals_in(source))):
        return [f"process = mf.{shared!r}"]
    return [
        *_calibration(view.fit),
        f"fitted = fit.process_for({_maturity(source)!r})",
        "process = mf.Heston(  # rounded as in the sidebar",
        *(f"    {name}=round(fitted.{name}, {places})," for name, places in decimals.items()),
        *(f"    {name}={x!r}," for name, x in vars(shared).items() if name not in decimals),
        ")",
    ]


def _paths(view: View) -> list[str]:
    source = view.run.settings.source
    if isinstance(source, Dataset):
        return [source.code]
    assert isinstance(source, Simulation)
    training = [] if view.run.settings.build else [f"training = {_simulate(source)}"]
    reference = f"reference = {_simulate(reference_simulation(source))}"
    return [*_process(view, source), *_times(view, source), *training, reference]


def _prices(options: Sequence[Option], columns: Mapping[str, str]) -> list[str]:
    """`columns` has the variable of each source by its heading."""
    sources = ", ".join(f"({heading!r}, {variable})" for heading, variable in columns.items())
    return [
        "options = [",
        *(f"    mf.{option!r}," for option in dict.fromkeys(options)),
        "]",
        "for priced in options:",
        "    print(priced)",
        f"    for name, source in [{sources}]:",
        "        found = mf.price(priced, source)",
        "        print(f'  {name} price:', as_shown.price(priced, found, source))",
    ]


def _distributions(view: View) -> list[str]:
    model = view.run.model
    if has_contracted_marginals(model):
        return [
            f"for found in marginals({usual_dates(model.dates)}, reference, model):",
            "    print(f'Date {found.date}: {found.distance:.1%}')",
        ]
    return [
        f"sampled = model.sample({sample_size(model)}).values",
        "for date, wanted in enumerate(reference.values.T):",
        f"    distance = scipy.stats.wasserstein_distance(wanted[:{DISTANCE_PATHS}], "
        "sampled[:, date])",
        "    print(f'Date {date + 1}: {distance / (wanted.std() or 1):.1%}')",
    ]


def _qae(view: View, qae: QaeView) -> list[str]:
    source, true = view.run.settings.source, "mf.price(option, reference)"
    if has_exact_price(view.option, source):
        true = f"mf.closed_form(option, process, {view.run.model.maturity!r})"
    loader, lines = "loader", []
    if qae.coarser:
        loader = "coarser"
        lines = ["coarser = " + _call("to_circuit", _model(view, qae.coarser), **view.loader)]
    names = "rel_error", "confidence", "method", "engine", "oracle", "bits", "max_power"
    request = {name: getattr(qae.request, name) for name in names}
    return [
        *lines,
        "result = " + _call("qae", "option", loader, **request, seed=qae.seed),
        f"true = {true}",
        "print('QAE interval:', as_shown.interval(option, result))",
        "print('Oracle queries:', result.loader_calls)",
        f"print('Circuit price:', as_shown.price(option, mf.price(option, {loader}), {loader}))",
        f"print('{qae.reference_label}:', as_shown.price(option, true, reference))",
        "print('Total error:', as_shown.error(option, result.value, true))",
    ]


def _topic(name: str, view: View) -> list[str]:
    source, columns = view.run.settings.source, {"Monte Carlo": "reference", "MPS": "model"}
    usual = at_the_money(source).options().values()
    match name:
        case "train" if view.run.settings.is_lattice:
            return ["print(model.levels, 'levels,', model.step_count, 'steps, m =', model.m)"]
        case "train":
            return ["print(f'{model.history[-1].held_out_loss:.3f}', model.bond_dims)"]
        case "distributions":
            return _distributions(view)
        case "data":
            return _prices([view.option, *usual], columns)
        case "prices":
            return _prices([view.option, *view.terms.options().values()], columns)
        case "volatilities":
            grid = table_grid(source, view.terms["strike"])
            return [f"grid = {grid}", "print(as_shown.volatilities(grid, reference, model))"]
        case "life":
            return ["print(as_shown.life(option, reference, model))"]
        case "solve" if view.goal:
            term, price = view.goal.argument, view.goal.price
            return [
                "try:",
                f"    print('{term}:', mf.solve(option, {term!r}, model, {price!r}).{term})",
                "except mf.InputError as no_solution:",
                "    print(no_solution)",
            ]
        case "greeks":
            return [
                "print(as_shown.risk(option, mf.greeks(option, model), model))",
                "print(as_shown.spot_and_volatility(option, model))",
            ]
        case "circuit":
            kept = "print(loader.chi, f'{loader.fidelity:.4f}', f'{loader.fidelity_per_date:.6f}')"
            return [
                "print(loader.qubits, loader.count_ops(), loader.depth())",
                f"print(as_shown.gates(loader, {', '.join(map(repr, astuple(view.target)))}))",
                *([] if view.run.settings.is_lattice else [kept]),
                *_prices([view.option, *usual, *wings(source)], columns | {"Circuit": "loader"}),
            ]
        case "qae" if view.qae:
            return _qae(view, view.qae)
        case "resources":
            return [
                "cost = " + _call("resources", "option", "loader", **view.costed),
                "print(f'{cost.qubits} logical qubits, T count {cost.t_count:.1e}, "
                "T-depth {cost.t_depth:.1e}')",
                f"print(cost.physical{view.surface_code!r})",
            ]
    return []


def script(topics: Sequence[str], view: View) -> str:
    """A topic is a page's route, one of the PRICES_TOPICS, or "resources"."""
    start = [*_paths(view), f"model = {_model(view)}"]
    if {"life", "solve", "greeks", "qae", "resources"}.intersection(topics):
        start.append(f"option = mf.{view.option!r}")
    if {"circuit", "qae", "resources"}.intersection(topics):
        start.append("loader = " + _call("to_circuit", "model", **view.loader))
    return _with_imports([start, *(_topic(name, view) for name in topics)])


def calibration_script(fit: QuoteFit) -> str:
    return _with_imports([_calibration(fit)])


def _with_imports(paragraphs: Sequence[Sequence[str]]) -> str:
    code = "\n\n".join("\n".join(lines) for lines in paragraphs if lines)
    imports = "\n".join(line for use, line in _IMPORTS.items() if use in code)
    return f"{imports}\n\n{code}\n"


def paper_script(runs: int) -> str:
    return (
        "import runpy\nimport sys\n\nsys.argv[1:] = ['--runs', "
        f"'{runs}']\nrunpy.run_module('mpsfin.studies.paper', run_name='__main__')\n"
    )
