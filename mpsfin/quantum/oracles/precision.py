"""Measure what an oracle's rounding does to the price, and choose its bits from a target error.

With g the payoff that the gates compute and f the true one, the change is E[g − f]. Where the paths
can be listed, the gates run on all of them. Elsewhere they run on a sample. For a contract of one
payment, most of the rounding is in the tables of the prices. So with h the true payoff on those
rounded prices, only E[g − h] is sampled, and E[h] − E[f] is contracted. A lattice's tables
have so many more bits that it needs no such control variate.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mpsfin.base import checks
from mpsfin.base.accuracy import AccuracyWarning, how_far
from mpsfin.base.arrays import Floats
from mpsfin.base.progress import Report, part, silent
from mpsfin.base.threads import one_blas_thread
from mpsfin.market.contracts import Option, notional_of
from mpsfin.market.language.expressions import Comparison
from mpsfin.market.language.settlement import present_values
from mpsfin.market.paths import Estimate, Scenarios
from mpsfin.mps import sampling
from mpsfin.mps.expectations import contracted, is_sampled
from mpsfin.mps.path_model import PathModel
from mpsfin.quantum.loader.loader import Loader
from mpsfin.quantum.loader.path_loader import PathLoader
from mpsfin.quantum.oracles.arithmetic import (
    MAX_BITS,
    ArithmeticOracle,
    arithmetic_oracle,
    described_form,
)
from mpsfin.quantum.oracles.payoff_scale import WORTHLESS
from mpsfin.quantum.oracles.prices.ranges import price_ranges
from mpsfin.quantum.oracles.units import price_weight

FINEST_TARGET = 1e-6  # of the notional
ROUNDING_SHARE = 0.2  # of the target error
_NOISE_SHARE = 0.03  # of the target error: the standard error that the measured change may have
_BLURRED = 0.25  # of a barrier's contracted change; measured against finer grids
_MORE_PATHS_WITHOUT_CONTROL = 4


@dataclass(frozen=True)
class Rounding:
    """The `change` that an oracle of `bits` makes in a `price`, from running its gates on `paths`.

    `target` is the error that the whole run may have, in money.
    """

    bits: int
    change: Estimate
    price: float
    target: float
    paths: int

    @property
    def bound(self) -> float:
        """The size of the change, and two of its standard errors."""
        return abs(self.change.value) + 2 * self.change.stderr

    @property
    def is_small(self) -> bool:
        return _is_small(self.change, self.target)

    def warnings(self) -> Iterator[AccuracyWarning]:
        if self.change.differs_from(Estimate(0, 0), self.target):
            error = self.change.value / max(abs(self.price), self.target)
            yield AccuracyWarning(
                f"With {self.bits} bits the oracle's rounding makes the price {how_far(error)}, "
                "which is more than the target error. Use more bits, or a looser target.",
                error,
            )


def _is_small(change: Estimate, target: float) -> bool:
    is_known = change.stderr <= _NOISE_SHARE * target
    return is_known and abs(change.value) + 2 * change.stderr <= ROUNDING_SHARE * target


@one_blas_thread()
def oracle_for_target(
    option: Option,
    loader: PathLoader,
    scale: float,
    target: float,
    bits: int | None = None,
    shift: float = 0.0,
    report: Report = silent,
) -> tuple[ArithmeticOracle, Rounding]:
    """The oracle with the fewest bits whose rounding is a small part of `target`, an error in
    money; or the one with the given `bits`. The number of trials is not known beforehand, so each
    one reports half of the progress that is left."""
    report(0)
    meter = _RoundingMeter(option, loader, scale, shift, target)
    target = meter.target
    trial = meter.fewest_bits() if bits is None else checks.integer("bits", bits, 1, MAX_BITS)
    while True:
        oracle = arithmetic_oracle(option, loader, scale, trial, shift, part(report, 0, 0.2))
        is_final = bits is not None or trial == MAX_BITS
        change = meter.change(oracle, not is_final, part(report, 0.2, 0.5))
        rounding = Rounding(trial, change, meter.price, target, len(meter.exact))
        if is_final or rounding.is_small:
            return oracle, rounding
        # A bit seldom gains more than a factor of four, so some trials would be wasted.
        excess = max(abs(change.value) / ROUNDING_SHARE, change.stderr / _NOISE_SHARE) / target
        skipped = 0 if meter.is_listed else math.floor(math.log(max(excess, 1), 4))
        trial, report = min(trial + 1 + skipped, MAX_BITS), part(report, 0.5, 1)


class _RoundingMeter:
    """Measures the oracles of one contract, all on the same paths."""

    def __init__(
        self, option: Option, loader: PathLoader, scale: float, shift: float, target: float
    ) -> None:
        self._loader = loader
        model = self._model = loader.loaded
        form = self._form = described_form(option, loader)
        self._scale, self._weight = scale, price_weight(form, model.market.s0)
        self._can_jump = bool(form.find(Comparison))
        self.is_listed = 2**loader.qubits <= sampling.MAX_LISTED_PATHS
        self._has_control = (
            isinstance(loader, Loader)
            and bool(self._weight)
            and form.reads_the_price
            and not (self.is_listed or is_sampled(option, model))
        )
        self._paths: Scenarios
        if self.is_listed:
            self._words, self._paths = loader.basis_states()
        else:  # independent paths give the standard error more reliably than a few scrambles
            effort = 1 if self._has_control else _MORE_PATHS_WITHOUT_CONTROL
            self._words, self._paths = loader.draw(effort)
        self._uncapped = present_values(form, self._paths.values, model.market)
        self.exact = np.clip(self._uncapped, shift, shift + scale)
        self.price = self._paths.mean(self.exact).value
        notional = notional_of(option, model.market.s0)
        is_worthless = abs(self.price) <= WORTHLESS * notional
        self.target = max(target, (WORTHLESS if is_worthless else FINEST_TARGET) * notional)
        self._allowed_noise = _NOISE_SHARE * self.target

    def fewest_bits(self) -> int:
        """Fewer could meet the target only by luck, or could not be shown to meet it."""
        fewest = math.log2(max(self.price / self.target, 1))
        if not self._weight or (self._can_jump and not (self.is_listed or self._has_control)):
            # Rounding makes a few paths jump, and a sample needs those to be rare.
            fewest = math.log2(max(self._scale / self.target, 1)) + (-2 if self.is_listed else 3)
        elif not self.is_listed:
            # An error of half a unit either way has the variance 1/12, on the paths that pay.
            noise = self._weight * math.sqrt(np.mean(self.exact != 0) / 12 / len(self.exact))
            units = price_ranges(self._model).likely * noise / self._allowed_noise
            # A barrier adds the error of its contraction, which takes another bit.
            fewest = max(fewest, math.log2(max(units, 1)) + (1 if self._can_jump else 0))
        return int(np.clip(math.ceil(fewest), 1, MAX_BITS))

    def change(self, oracle: ArithmeticOracle, may_give_up: bool, report: Report) -> Estimate:
        """If the sampled part alone is too large or noisy, it may give up and return just that."""
        changes = oracle.payoffs(self._words, report) - self.exact
        plain = self._paths.mean(changes)
        # A barrier's rounding changes few paths by a lot, and a sample may have none of them.
        if not self._has_control or (plain.stderr <= self._allowed_noise and not self._can_jump):
            return plain
        assert oracle.rounded_points is not None and isinstance(self._loader, Loader)
        codebook = replace(self._loader.loaded.codebook, points=oracle.rounded_points)
        rounded = replace(self._loader.loaded, codebook=codebook)
        values = replace(self._loader, loaded=rounded).prices(self._words)
        control = present_values(self._form, values, self._model.market) - self._uncapped
        rest = self._paths.mean(changes - control)
        if may_give_up and not _is_small(rest, self.target):
            return rest
        fine, rough = self._prices(rounded) - self._unrounded_prices
        # Both grids blur the track's whole numbers, which at a barrier hides a part of the change.
        error = abs(fine - rough) + (_BLURRED * abs(fine) if self._can_jump else 0)
        return Estimate(rest.value + float(fine), math.hypot(rest.stderr, error))

    @cached_property
    def _unrounded_prices(self) -> Floats:
        return self._prices(self._model)

    def _prices(self, model: PathModel) -> Floats:
        return np.array([contracted(self._form, model, rough) for rough in (False, True)])
