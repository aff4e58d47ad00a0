"""A visitor's own paths as a source, and the size of model that they can support."""

import math
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from mpsfin.base import accuracy, checks
from mpsfin.base.progress import Report, silent, steady
from mpsfin.base.randomness import Stream, generator
from mpsfin.files.path_files import PathTable
from mpsfin.market.contracts import Option
from mpsfin.market.market import Market
from mpsfin.market.paths import Estimate, Paths, paths_in
from mpsfin.market.windows import HELD_OUT_SHARE, LEAST_HELD_OUT, Windows, windows, years_a_step
from mpsfin.mps.encodings import gross_returns
from mpsfin.mps.expectations import prices as prices_on
from mpsfin.mps.model import Model
from mpsfin.mps.recipe import Recipe
from mpsfin.mps.training.fitting import fit
from mpsfin.studies.accuracy.distributions import dynamics
from mpsfin.studies.setup.terms import at_the_money
from mpsfin.studies.setup.training import Run, supported_m

MAX_PRICES = 2**24
_BONDS = (1, 2, 3, 4)
_BOOTSTRAP_PRICES = 2**20
_SCORED_PRICES = 2**19


@dataclass(frozen=True, eq=False)
class Dataset:
    """A visitor's paths. It equals only itself, so no result from it is shared with others.

    `code` is Python that sets `training` and `reference` to these paths again.
    """

    name: str
    paths: Paths = field(repr=False)
    test_paths: Paths = field(repr=False)
    code: str = field(repr=False)
    process: None = None
    seconds: float = 0.0

    @property
    def market(self) -> Market:
        return self.paths.market

    @property
    def dates(self) -> int:
        return self.paths.dates

    @property
    def n(self) -> int:
        return self.paths.n

    @property
    def spread(self) -> float:
        return float(self.paths.values[:, -1].std() / self.paths.s0)

    @property
    def period_gap(self) -> str | None:
        """Words for a difference between the two sets that no model can remove, if there is one."""
        test_spread = self.test_paths.values[:, -1].std() / self.paths.s0
        are_alike = math.isclose(self.spread, test_spread, rel_tol=0.1)
        if are_alike or not isinstance(self.paths, Windows):
            return None
        return (
            f"The two periods differ: the return over a window has a standard deviation of "
            f"{self.spread:.2%} in the training period and {test_spread:.2%} in the "
            "validation period. Prices will differ by about that ratio, whatever m and D_max are."
        )

    def training(self, report: Report = silent) -> Paths:
        return self.paths

    def held_out(self) -> Paths:
        return self.test_paths

    def reference(self, report: Report = silent) -> Paths:
        return self.test_paths


def _check_size(n: int, dates: int) -> None:
    if n * dates > MAX_PRICES:
        raise checks.InputError(
            f"{n:,} paths of {dates} dates are {n * dates:,} prices; the dashboard takes "
            f"{MAX_PRICES:,}. Use fewer dates, or fewer rows."
        )


def from_history(
    name: str,
    prices: pd.Series,
    reading: dict[str, str],
    dates: int,
    rate: float,
    dividend: float,
    risk_neutral: bool,
) -> Dataset:
    _check_size(len(prices), dates)
    terms = f"{dates}, rate={rate!r}, dividend={dividend!r}, risk_neutral={risk_neutral}"
    how = ", ".join(f"{key}={value!r}" for key, value in reading.items())
    code = f"prices = mf.read_prices({name!r}, {how})\n"
    code += f"training, reference = mf.windows(prices, {terms})"
    dt = years_a_step(prices)  # given, as the page shows the warning about uneven steps itself
    parts = windows(prices, dates, dt, rate, dividend, risk_neutral=risk_neutral)
    return Dataset(name, *parts, code)


def from_table(name: str, table: PathTable, decimal: str | None, market: Market) -> Dataset:
    n, dates = table.values.shape
    _check_size(n, dates)
    if (count := round(HELD_OUT_SHARE * n)) < LEAST_HELD_OUT:
        raise checks.InputError(
            f"The file has {n} paths; at least {4 * LEAST_HELD_OUT} are needed. Add more rows."
        )
    rows = table.values[np.random.default_rng(0).permutation(n)]  # they may have been sorted
    terms = ", ".join(map(repr, (market.s0, market.dt, market.rate, market.dividend)))
    code = (
        f"values = mf.read_paths({name!r}, {terms}, decimal={decimal!r}).values\n"
        "rows = values[np.random.default_rng(0).permutation(len(values))]\n"
        f"training, reference = (mf.Paths(part, {terms}) for part in (rows[{count}:], "
        f"rows[:{count}]))"
    )
    return Dataset(name, paths_in(market, rows[count:]), paths_in(market, rows[:count]), code)


@accuracy.unchecked()  # sizes that are too small are tried on purpose
def choose_size(data: Dataset, report: Report = silent) -> Recipe:
    """The smallest size with the least validation loss. Very large sets are judged on a part."""
    most = max(_SCORED_PRICES // data.dates, 2000)
    training, test_paths = (
        paths_in(p.market, p.values[:: p.n // most + 1]) for p in (data.paths, data.test_paths)
    )
    bits, losses = range(1, min(supported_m(training.n), 5) + 1), {}
    for m in bits:
        for d_max in _BONDS if data.dates > 1 else (1,):
            on_step = steady(report, (m - 1) / len(bits))
            model = fit(training, m, d_max, cutoff=0, held_out=test_paths, on_step=on_step)
            losses[m, d_max] = round(_density_loss(model, training, test_paths), 3)
    return Recipe(*min(losses, key=losses.__getitem__), cutoff=0.0)


def _density_loss(model: Model, training: Paths, test_paths: Paths) -> float:
    """The validation loss of the returns' density, which can be compared between values of m.

    Each bin's probability is spread evenly over it. The outer bins end with the data.
    """
    codes, widths = model.codebook.encode(test_paths.values), 0.0
    for date, edges in enumerate(model.codebook.edges):
        seen = np.concatenate([gross_returns(p.values, date, p.s0) for p in (training, test_paths)])
        ends = np.concatenate([[min(seen.min(), edges[0])], edges, [max(seen.max(), edges[-1])]])
        widths += float(np.log(np.maximum(np.diff(ends), 1e-9))[codes[date]].mean())
    return model.history[-1].held_out_loss + widths


def bootstrap(paths: Paths) -> Paths:
    """Make paths by drawing each date's return on its own from that date's training returns."""
    rng, n = generator(0, Stream.SAMPLING), max(_BOOTSTRAP_PRICES // paths.dates, 2**13)
    returns = [
        rng.choice(gross_returns(paths.values, date, paths.s0), n) for date in range(paths.dates)
    ]
    return paths_in(paths.market, paths.s0 * np.cumprod(returns, axis=0).T)


def beside_bootstrap(
    data: Dataset, run: Run, sampled: Paths
) -> dict[Option | str, tuple[Estimate, ...]]:
    """Prices and lag-one correlations of the held-out and training paths, the MPS and the
    bootstrap. The MPS's prices are contracted, and its correlations come from `sampled`."""
    sources = (data.test_paths, data.paths, sampled, bootstrap(data.paths))
    options = list(at_the_money(data).options().values())
    columns = [prices_on(options, run.model if paths is sampled else paths) for paths in sources]
    rows: dict[Option | str, tuple[Estimate, ...]] = dict(zip(options, zip(*columns)))
    if data.dates > 1:
        found = [dynamics(paths) for paths in sources]
        rows["Volatility clustering"] = tuple(one.clustering[0] for one in found)
        rows["Leverage effect"] = tuple(one.leverage[0] for one in found)
    return rows
