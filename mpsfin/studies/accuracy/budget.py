"""The error budget: from the true price to the circuit's, one cause at a time."""

from dataclasses import dataclass, replace

import numpy as np

from mpsfin.base.progress import Report, silent
from mpsfin.market.contracts import Option
from mpsfin.market.paths import Estimate, Paths, paths_in
from mpsfin.market.pricing import discounted_payoffs
from mpsfin.mps.bin_adjustment import calibrate, date_moments
from mpsfin.mps.encodings import Encoding
from mpsfin.mps.lattice.model import Lattice
from mpsfin.mps.model import Model
from mpsfin.mps.sampling import CodeSet
from mpsfin.quantum.estimation.planning import Plan
from mpsfin.studies.accuracy.prices import price_of
from mpsfin.studies.accuracy.quoted import FitError
from mpsfin.studies.accuracy.reference import OWN_SAMPLES, ReferencePrice, reference_simulation
from mpsfin.studies.setup.settings import Simulation, Source
from mpsfin.studies.setup.training import Run

_ROUNDOFF = 1e-14  # of the spot
_SIGNIFICANT = 2  # standard errors
CALIBRATION, TIME_STEPPING, TRAINING_PATHS = "Calibration", "Time stepping", "Training paths"
REMEDIES = {
    TIME_STEPPING: "more substeps",
    TRAINING_PATHS: "more paths, Sobol points or more substeps",
    "Rounding to bins": "a larger m, or the returns encoding",
    "Fit": "more paths, or a larger D_max if that is what limits the bond dimensions",
    "Bins and bond dimension": "a larger m or D_max",
    "Steps and levels": "a larger m or D_max, or leave them automatic",
    "Circuit truncation": "a larger χ on the Circuit page",
    "Oracle rounding": "more bits of precision on the QAE page",
}


@dataclass(frozen=True)
class Budget:
    """A reference price, the error that each stage adds to it, and the model's own price."""

    reference: ReferencePrice
    steps: dict[str, Estimate]
    model: Estimate
    fit: FitError | None = None

    @property
    def start(self) -> Estimate:
        return self.reference.price

    def is_noise(self, name: str) -> bool:
        return abs(self.steps[name].value) <= _SIGNIFICANT * self.steps[name].stderr

    @property
    def largest(self) -> str:
        """The calibration counts with its typical size: misses of both signs cancel in its mean."""
        sizes = {name: abs(step.value) for name, step in self.steps.items()}
        if self.fit:
            sizes[CALIBRATION] = max(sizes[CALIBRATION], self.fit.price.stderr)
        return max(sizes, key=sizes.__getitem__)


def has_chosen_steps(source: Source) -> bool:
    """Whether the visitor has chosen longer time steps than those of the reference paths."""
    if not isinstance(source, Simulation) or source.process.is_exact(source.scheme):
        return False
    if source.scheme == "euler":
        return True
    return (
        source.substeps is not None and source.substeps < reference_simulation(source).steps_a_date
    )


def same_steps_paths(source: Source, report: Report = silent) -> Paths | None:
    """Many independent paths with the visitor's steps, which tell their bias from the training
    sample's noise. None where the steps are automatic."""
    return source.reference(report) if has_chosen_steps(source) else None


def quantised_training_paths(run: Run, paths: Paths) -> Paths:
    assert isinstance(run.model, Model)
    return quantised_paths(run.bins or run.model.codebook, paths)


def quantised_paths(codebook: Encoding, paths: Paths) -> Paths:
    """Round the paths to their bins, as a perfect fit would give them back."""
    by_asset = []
    for index, bins in enumerate(codebook.assets):
        values = paths.asset(index).values
        codes = bins.encode(values)
        if bins.is_calibrated:
            bins = calibrate(bins, CodeSet(codes), date_moments(values))
        by_asset.append(bins.decode(codes))
    prices = np.stack(by_asset, axis=-1) if paths.composition else by_asset[0]
    return paths_in(paths.market, prices, paths.batches)


def without_roundoff(amount: Estimate, s0: float) -> Estimate:
    """Set to zero a price that comes only from amplitudes of 1e-16 left by the gates."""
    return Estimate(0, 0) if abs(amount.value) + amount.stderr < _ROUNDOFF * s0 else amount


def _cleaned(steps: dict[str, Estimate], s0: float) -> dict[str, Estimate]:
    return {name: without_roundoff(step, s0) for name, step in steps.items()}


def built_budget(run: Run, reference: ReferencePrice, model: Estimate) -> Budget:
    """A lattice or a build has no paths, so no sample comes between it and the reference."""
    cause = "Steps and levels" if run.settings.is_lattice else "Bins and bond dimension"
    steps = {cause: model.minus(reference.price)}
    return Budget(reference, _cleaned(steps, run.model.market.s0), model)


def trained_budget(
    option: Option,
    reference: ReferencePrice,
    model: Estimate,
    same_steps: Paths | None,
    training: Paths,
    quantised: Paths,
) -> Budget:
    if reference.origin == OWN_SAMPLES:  # the paths that it was trained on are not known
        origin = "the model itself, as its file holds no process and no data"
        return Budget(ReferencePrice(model, origin, False), {}, model)
    steps, start = {}, reference.price
    if same_steps is not None:
        start = price_of(option, same_steps)
        steps[TIME_STEPPING] = start.minus(reference.price)
    before, after = (discounted_payoffs(option, paths) for paths in (training, quantised))
    steps |= {
        TRAINING_PATHS: training.mean(before).minus(start),
        # The same paths before and after rounding: most of their noise cancels.
        "Rounding to bins": training.mean(after - before),
        # The model learnt these very paths, so their noise is in both prices and not in the step.
        "Fit": Estimate(model.value - float(after.mean()), model.stderr),
    }
    return Budget(reference, _cleaned(steps, training.s0), model)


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
