"""The model's paths beside the reference's: each date's distribution, and correlations."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import uniform_filter1d

from mpsfin.base.arrays import Floats
from mpsfin.market.contracts import European
from mpsfin.market.paths import Estimate, Paths
from mpsfin.mps import sampling
from mpsfin.mps.expectations import is_sampled
from mpsfin.mps.lattice.model import Lattice
from mpsfin.mps.model import Model
from mpsfin.mps.path_model import Law, PathModel
from mpsfin.mps.quality import kept_for_validation
from mpsfin.mps.quantisers import midpoints
from mpsfin.studies.setup.training import Run

FAN_QUANTILES = (0.01, 0.1, 0.5, 0.9, 0.99)
BARS = 48
SAMPLED_PATHS = DISTANCE_PATHS = 2**17
_TAIL = 2e-4
_MODEL_TAIL = 1e-3
_MOST_WIDENING = 0.5  # of the reference's range, on either side
_MOST_ATOMS = 64
_NARROWEST_BIN = 1 / 64  # of the whole range
_PLACES_PER_BAR, _EDGE_REACH = 32, 12  # an edge may move by so many of these places
_MOST_LAGS = 20
_FAN_PATHS = 24
_MOST_PRICES = 2**23  # correlations hold five copies of the paths

Span = tuple[float, float]


@dataclass(frozen=True)
class Histogram:
    edges: Floats
    density: Floats

    @property
    def centres(self) -> Floats:
        return midpoints(self.edges)

    @property
    def widths(self) -> Floats:
        return np.diff(self.edges)


@dataclass(frozen=True)
class Marginal:
    """One date's two distributions, and their Wasserstein distance in standard deviations.

    `off_axis` is the model's probability beyond the outer edges of the reference's histogram.
    """

    date: int
    reference: Histogram
    model: Histogram
    distance: float
    off_axis: float


@dataclass(frozen=True)
class Dynamics:
    """Quantiles and example paths from the spot on, and correlations by lag from 1."""

    times: Floats
    quantiles: Floats
    examples: Floats
    clustering: tuple[Estimate, ...]
    leverage: tuple[Estimate, ...]


def usual_dates(dates: int) -> tuple[int, ...]:
    return tuple(sorted({1, (dates + 1) // 2, dates}))


def sample_size(model: Model | Lattice) -> int:
    if isinstance(model, Lattice):
        return min(model.affordable_paths, SAMPLED_PATHS)
    return sampling.affordable_paths(model.tensors, SAMPLED_PATHS)


def model_paths(run: Run) -> Paths:
    return run.model.sample(sample_size(run.model))


def has_contracted_marginals(model: Model | Lattice) -> bool:
    """Whether the model is too long for a full sample, and can be contracted instead."""
    is_long = sample_size(model) < SAMPLED_PATHS
    return is_long and not is_sampled(European(), model)


def marginals(
    dates: tuple[int, ...], reference: Paths, model: Paths | Run | Model, finest: int = 140
) -> tuple[Marginal, ...]:
    """Compare the two distributions on each of the rising dates. A model is contracted, not
    sampled. `finest` caps the bins of the reference's curve."""
    found = []
    for date, made in zip(dates, _laws(dates, model), strict=True):
        wanted = reference.values[:, date - 1]
        distance = _distance(_law(wanted[:DISTANCE_PATHS]), made) / (wanted.std() or 1.0)
        bins = int(np.clip(2.5 * np.cbrt(reference.n), 12, finest))
        span = _common_span(wanted, made)
        curve = _histogram(_law(wanted), _edges(wanted, span, bins))
        bars = _histogram(made, _bar_edges(made, span))
        low, high = curve.edges[[0, -1]]
        off_axis = float(made[1][(made[0] < low) | (made[0] > high)].sum())
        found.append(Marginal(date, curve, bars, distance, off_axis))
    return tuple(found)


def _common_span(wanted: Floats, made: Law) -> Span:
    """The reference's range, widened where the model goes beyond it.

    At ρ = −1 the true price has an upper bound, which the model's rounded returns overshoot.
    """
    low, high = _span(wanted, _TAIL)
    order = np.argsort(made[0])
    below = np.maximum.accumulate(np.cumsum(made[1][order]))  # a mass can be slightly negative
    ends = np.searchsorted(below, below[-1] * np.array([_MODEL_TAIL, 1 - _MODEL_TAIL]))
    lowest, highest = made[0][order[ends]]
    margin, reach = 1e-3 * (high - low), _MOST_WIDENING * (high - low)
    return (
        float(np.clip(lowest - margin, low - reach, low)),
        float(np.clip(highest + margin, high, high + reach)),
    )


def _law(sample: Floats) -> Law:
    return sample, np.full(len(sample), 1 / len(sample))


def _laws(dates: tuple[int, ...], source: Paths | Run | Model) -> Iterable[Law]:
    if isinstance(source, Paths):
        return (_law(source.values[:, date - 1]) for date in dates)
    return laws_on(dates, source.model if isinstance(source, Run) else source)


def laws_on(dates: Sequence[int], model: PathModel) -> Iterator[Law]:
    """The distributions on these rising dates, from one forward sweep."""
    if list(dates) == [model.dates]:
        return iter([model.last_law])
    needed = range(1, max(dates, default=0) + 1)
    if isinstance(model, Lattice) and model.steps:  # it need not list the other dates' prices
        return (law() for date, law in zip(needed, model.steps.laws(rough=False)) if date in dates)
    return (law for date, law in zip(needed, model.laws()) if date in dates)


def _distance(first: Law, second: Law) -> float:
    """The Wasserstein distance. SciPy's refuses a contraction's slightly negative masses."""
    values = np.concatenate([first[0], second[0]])
    order = np.argsort(values)
    surplus = np.cumsum(np.concatenate([first[1], -second[1]])[order])
    return float(np.abs(surplus[:-1]) @ np.diff(values[order]))


def dynamics(paths: Paths) -> Dynamics:
    if paths.values.size > _MOST_PRICES:
        paths = kept_for_validation(paths)
    quantiles = np.quantile(paths.values[:: max(1, paths.n >> 17) | 1], FAN_QUANTILES, axis=0)
    returns = np.column_stack([_returns(paths, date) for date in range(paths.dates)])
    signs, sizes = _standardised(returns), _standardised(np.abs(returns))
    lags = range(1, min(paths.dates, _MOST_LAGS + 1))

    def correlations(earlier: Floats) -> tuple[Estimate, ...]:
        products = (np.einsum("nj,nj->n", earlier[:, :-lag], sizes[:, lag:]) for lag in lags)
        return tuple(paths.mean(p / (paths.dates - lag)) for lag, p in zip(lags, products))

    examples = paths.values[:: max(1, paths.n // _FAN_PATHS) + 1][:_FAN_PATHS]
    from_spot = (np.insert(rows, 0, paths.s0, axis=1) for rows in (quantiles, examples))
    times = np.array([0, *paths.market.times])
    return Dynamics(
        times, next(from_spot), next(from_spot), correlations(sizes), correlations(signs)
    )


def _returns(paths: Paths, date: int) -> Floats:
    before = paths.values[:, date - 1] if date else np.full(paths.n, paths.s0)
    return np.divide(paths.values[:, date], before, out=np.ones(paths.n), where=before > 0) - 1


def _standardised(columns: Floats) -> Floats:
    spread = columns.std(axis=0)
    return (columns - columns.mean(axis=0)) / np.where(spread > 1e-8, spread, np.inf)


def _span(values: Floats, tail: float) -> Span:
    low, high = np.quantile(values, [tail, 1 - tail])
    margin = 1e-3 * max(high - low, abs(high), 1e-6)
    return low - margin, high + margin


def _edges(made: Floats, span: Span, bins: int) -> Floats:
    """Choose bins, one for each value if the model has only a few: even bins show a comb."""
    low, high = span
    atoms = np.sort(made)
    atoms = atoms[np.diff(atoms, prepend=-np.inf) > 1e-7 * (high - low)]
    if not 1 < len(atoms) <= _MOST_ATOMS:
        return np.linspace(low, high, bins + 1)
    inner = midpoints(atoms)
    edges = [2 * atoms[0] - inner[0]]
    for edge in inner:  # values that nearly coincide share a bin, or its density would dwarf all
        if edge - edges[-1] >= _NARROWEST_BIN * (high - low):
            edges.append(edge)
    return np.array(
        [*edges, max(2 * atoms[-1] - inner[-1], edges[-1] + _NARROWEST_BIN * (high - low))]
    )


def _bar_edges(made: Law, span: Span) -> Floats:
    """On early dates the model's prices come in clusters, and an even bar may hold one too many.

    So each edge moves a little, to where the model's cumulative probability equals its own average
    over a bar's width. That is the midpoint between two clusters. The reference has no say in it.
    """
    edges = _edges(made[0], span, BARS)
    if len(edges) != BARS + 1 or not np.allclose(np.diff(edges), edges[1] - edges[0], atol=0):
        return edges
    places = np.linspace(edges[0], edges[-1], BARS * _PLACES_PER_BAR + 1)
    below = np.cumsum([0, *np.histogram(made[0], places, weights=made[1])[0]])
    excess = np.abs(below - uniform_filter1d(below, _PLACES_PER_BAR + 1, mode="nearest"))
    even, moves = _PLACES_PER_BAR * np.arange(1, BARS), np.arange(-_EDGE_REACH, _EDGE_REACH + 1)
    mass = np.maximum(below[even + _PLACES_PER_BAR] - below[even - _PLACES_PER_BAR], 1e-12)
    # The second term keeps the bars of a smooth distribution even.
    cost = excess[even[:, None] + moves] / mass[:, None] + 1e-3 * np.abs(moves)
    return places[[0, *(even + moves[cost.argmin(axis=1)]), -1]]


def _histogram(law: Law, edges: Floats) -> Histogram:
    masses = np.histogram(law[0], edges, weights=law[1])[0]
    return Histogram(edges, np.maximum(masses, 0) / np.diff(edges))
