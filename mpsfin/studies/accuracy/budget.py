"""The error budget: from the true price to the circuit's, one cause at a time."""

from dataclasses import dataclass, replace
from itertools import pairwise

from mpsfin.base.progress import Report, silent
from mpsfin.market.closed_form import closed_form
from mpsfin.market.contracts import Option, is_european
from mpsfin.market.paths import Estimate, Paths, paths_in
from mpsfin.market.pricing import discounted_payoffs
from mpsfin.mps.bin_adjustment import calibrate, date_moments
from mpsfin.mps.encodings import Encoding
from mpsfin.mps.lattice.model import Lattice
from mpsfin.mps.model import Model
from mpsfin.mps.pricing import price
from mpsfin.mps.sampling import CodeSet
from mpsfin.quantum.estimation.planning import Plan
from mpsfin.quantum.loader.loader import Loader
from mpsfin.studies.accuracy.prices import price_of, relative_error
from mpsfin.studies.accuracy.quoted import FitError
from mpsfin.studies.setup.settings import Simulation, Source
from mpsfin.studies.setup.training import Run

_ROUNDOFF = 1e-14  # of the spot
_FINER = 8
_AMPLE_STEPS, _MOST_STEPS = 2000, 5000
_SIGNIFICANT = 2  # standard errors
CLOSED_FORM, FINE_PATHS = "the closed form", "Monte Carlo with finer time steps"
VALIDATION_DATA = "your validation data"
OWN_SAMPLES = "the model's own samples, which cannot reveal the model's errors"
CALIBRATION = "Calibration"
REMEDIES = {
    "Time stepping": "more substeps",
    "Training sample": "more paths, or Sobol points",
    "Rounding to bins": "a larger m, or the returns encoding",
    "Fit": "more paths, or a larger D_max if that is what limits the bond dimensions",
    "Bins and bond dimension": "a larger m or D_max",
    "Steps and levels": "a larger m or D_max, or leave them automatic",
    "Circuit truncation": "a larger χ on the Circuit page",
    "Oracle rounding": "more bits of precision on the QAE page",
}


@dataclass(frozen=True)
class Budget:
    """A true price, the `origin` of that price, the error that each stage adds to it, and the
    model's own price."""

    origin: str
    start: Estimate
    steps: dict[str, Estimate]
    model: Estimate
    fit: FitError | None = None

    def is_noise(self, name: str) -> bool:
        return abs(self.steps[name].value) <= _SIGNIFICANT * self.steps[name].stderr

    @property
    def largest(self) -> str:
        """The calibration counts with its typical size: misses of both signs cancel in its mean."""
        sizes = {name: abs(step.value) for name, step in self.steps.items()}
        if self.fit:
            sizes[CALIBRATION] = max(sizes[CALIBRATION], self.fit.price.stderr)
        return max(sizes, key=sizes.__getitem__)


def is_stepped(source: Source) -> bool:
    return isinstance(source, Simulation) and not source.process.is_exact(source.scheme)


def fine_paths(source: Source, report: Report = silent) -> Paths | None:
    fine = fine_simulation(source)
    return fine.training(report) if fine else None


def fine_simulation(source: Source) -> Simulation | None:
    """The best scheme and at most half the step. None where the reference has no
    stepping error, or so many steps that they cannot be doubled."""
    if not (isinstance(source, Simulation) and is_stepped(source)):
        return None
    own, best = source.steps_a_date, replace(source, scheme="qe", substeps=None)
    substeps = min(max(_FINER * own, 2 * best.steps_a_date), _AMPLE_STEPS // source.dates)
    substeps = 1 if source.process.is_exact("qe") else max(substeps, 2 * own)
    if substeps * source.dates > _MOST_STEPS:
        return None
    fine = replace(best, substeps=substeps).fresh(1)
    return replace(fine, n=max(fine.n, 2**16))


def quantised_training_paths(run: Run, paths: Paths) -> Paths:
    assert isinstance(run.model, Model)
    return quantised_paths(run.bins or run.model.codebook, paths)


def quantised_paths(codebook: Encoding, paths: Paths) -> Paths:
    """Round the paths to their bins, as a perfect fit would give them back."""
    codes = codebook.encode(paths.values)
    if codebook.is_calibrated:
        codebook = calibrate(codebook, CodeSet(codes), date_moments(paths.values))
    return paths_in(paths.market, codebook.decode(codes), paths.batches)


def true_price(
    option: Option, source: Source, fine: Paths | None, reference: Paths, is_own: bool = False
) -> tuple[str, Estimate]:
    """Return where the best known price comes from, and that price. The reference `is_own` if it
    was sampled from the model itself."""
    process = source.process
    if process is None:
        return OWN_SAMPLES if is_own else VALIDATION_DATA, price(option, reference)
    if process.closed_form_is_exact and is_european(option):
        return CLOSED_FORM, Estimate(closed_form(option, process, reference.maturity), 0)
    if fine is not None:
        return FINE_PATHS, price(option, fine)
    unmeasured = ", whose time-stepping error is not measured" * is_stepped(source)
    return f"Monte Carlo{unmeasured}", price(option, reference)


def without_roundoff(amount: Estimate, s0: float) -> Estimate:
    """Set to zero a price that comes only from amplitudes of 1e-16 left by the gates."""
    return Estimate(0, 0) if abs(amount.value) + amount.stderr < _ROUNDOFF * s0 else amount


def state_error(option: Option, true: tuple[str, Estimate], loader: Loader) -> Estimate:
    return relative_error(price_of(option, loader), true[1])


def _cleaned(steps: dict[str, Estimate], s0: float) -> dict[str, Estimate]:
    return {name: without_roundoff(step, s0) for name, step in steps.items()}


def built_budget(option: Option, run: Run, best_known: tuple[str, Estimate]) -> Budget:
    """A lattice or a build has no paths, so no sample comes between it and the truth."""
    model = price_of(option, run)
    cause = "Steps and levels" if isinstance(run.model, Lattice) else "Bins and bond dimension"
    steps = {cause: model.minus(best_known[1])}
    return Budget(*best_known, _cleaned(steps, run.model.market.s0), model)


def trained_budget(
    option: Option,
    run: Run,
    best_known: tuple[str, Estimate],
    reference: Paths,
    training: Paths,
    quantised: Paths,
) -> Budget:
    if best_known[0] == OWN_SAMPLES:  # the paths that it was trained on are not known
        own = price_of(option, run)
        return Budget("the model itself, as its file holds no process and no data", own, {}, own)
    stages = [price_of(option, stage) for stage in (reference, training, quantised, run.model)]
    true, model = best_known[1], stages[-1]
    if not is_stepped(run.settings.source):
        stages[0] = true  # the reference's own noise has no place here

    stepping, sample, _, fit = (b.minus(a) for a, b in pairwise([true, *stages]))
    steps = {
        "Time stepping": Estimate(0, 0) if stages[0] == true else stepping,
        "Training sample": sample,
        # The same paths before and after rounding: most of their noise cancels.
        "Rounding to bins": training.mean(
            discounted_payoffs(option, quantised) - discounted_payoffs(option, training)
        ),
        # The model learnt these very paths, so their noise is in both prices and not in the step.
        "Fit": Estimate(fit.value, model.stderr),
    }
    return Budget(*best_known, _cleaned(steps, reference.s0), model)


def with_calibration(budget: Budget, fit: FitError | None) -> Budget:
    """The first step then leads from the market's price to the process's, which is the `start`."""
    if fit is None:
        return budget
    return replace(budget, steps={CALIBRATION: fit.price, **budget.steps}, fit=fit)


def with_circuit(budget: Budget, plan: Plan) -> Budget:
    assert plan.rounding
    steps = {
        "Circuit truncation": price_of(plan.option, plan.loader).minus(budget.model),
        "Oracle rounding": plan.rounding.change,
    }
    if isinstance(plan.loader.loaded, Lattice):  # its loader is exact
        del steps["Circuit truncation"]
    return replace(budget, steps=budget.steps | _cleaned(steps, plan.loader.loaded.market.s0))
