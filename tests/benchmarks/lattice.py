"""The lattice: its errors, its Greeks, and its time beside Monte Carlo and finite differences."""

import math
from functools import partial

import numpy as np
import QuantLib as ql

import mpsfin as mf
from mpsfin.market.bumps import closed_form_greeks
from mpsfin.market.contracts import describe
from tests.benchmarks.markets import ALL_MARKETS, OPTIONS, core_and_wings, true_prices
from tests.benchmarks.measuring import best_time, in_new_process, peak_allocation, timed
from tests.mps.lattice import test_prices as cases
from tests.quantum.contracts import DoubleBarrier

INDEX, ERROR = ALL_MARKETS["Index"], 0.003
ASIAN, BARRIER = OPTIONS[1], OPTIONS[3]
EUROPEANS = tuple(option for option in OPTIONS if isinstance(option, mf.European))
RANDOM_MARKETS = 100
DOUBLE_BARRIER_PRICE = 3.23134  # from the same simulation as `cases.ON_QUARTERS`
# On a notional of 100, from the same simulation as `cases.ON_QUARTERS`.
phoenix = partial(mf.Phoenix, period_coupon=0.02, coupon_barrier=0.7, trigger=1, barrier=0.6)
watched = partial(phoenix, step_down=0, first_call=1, watch="dates")
NOTES = {
    phoenix(memory=True, step_down=0.025, first_call=4, watch="maturity"): 102.372,
    watched(memory=False): 100.016,
    watched(memory=True, initial=135, missed=2, touched=True): 90.5362,
}
MAKE_AND_PRICE = """
from tests.benchmarks.measuring import best_time
process = mf.{process!r}
model = mf.lattice(process, 250)
tasks = (
    lambda: mf.lattice(process, 250),
    lambda: mf.greeks(mf.Barrier(100, 130), model, only=("delta", "gamma")),
    lambda: mf.price(mf.Asian(100), model),
)
print("; ".join(f"{{best_time(task):.3f}} s" for task in tasks))
"""


def errors():
    for name, process in ALL_MARKETS.items():
        cells = []
        for dates in (12, 52, 250):
            model = mf.lattice(process, dates, 1 / dates)
            found = [mf.price(option, model).value for option in OPTIONS]
            core, wings = core_and_wings(found, true_prices(name, dates))
            cells.append(f"{core:.2%}, {wings:.2%} (D = {model.levels}, {model.step_count} steps)")
        yield f"{name}: core, wings at 12, 52 and 250 dates", "; ".join(cells), "0.3%, 1%"

    cliquet = mf.price(cases.NARROW_CLIQUET, mf.lattice(cases.ROUGH, 36, 1 / 12)).value
    error = cliquet / cases.NARROW_CLIQUET_PRICE - 1
    yield "A cliquet of 36 months, each within ±1%", f"{cliquet:.3f}, {error:+.2%}", "1%"

    model = mf.lattice(cases.ON_A_CURVE, cases.QUARTERS)
    worst = max(abs(mf.price(o, model).value / true - 1) for o, true in cases.ON_QUARTERS.items())
    yield "Three years of uneven quarters on a curve: worst option", f"{worst:.2%}", "0.5%"
    worst = max(abs(mf.price(note, model).value - true) for note, true in NOTES.items())
    yield "The same dates: worst of three Phoenix notes", f"{100 * worst:.1f} bp", "5 bp"
    error = mf.price(DoubleBarrier(), model).value / DOUBLE_BARRIER_PRICE - 1
    yield "The same dates: a call that is lost at 80 or 130", f"{error:+.2%}", "0.5%"


def random_markets():
    """Europeans at the forward and a standard deviation to each side, against the closed form."""
    rng, found = np.random.default_rng(0), []
    for _ in range(RANDOM_MARKETS):
        lowest, highest = (0.005, 0.2, 0.01, 0.05, 0.02, 1), (0.3, 8, 0.2, 2, 5, 250)
        *parameters, maturity, dates = np.exp(rng.uniform(np.log(lowest), np.log(highest)))
        process = mf.Heston(100, *parameters, rng.uniform(-0.95, 0.7))
        model = mf.lattice(process, int(dates), maturity / int(dates))
        move = math.exp(2.5 * mf.closed_form(mf.European(100), process, maturity) / 100)
        options = mf.European(100), mf.European(100 * move), mf.European(100 / move, "put")
        exact = [mf.closed_form(option, process, maturity) for option in options]
        found.append([mf.price(o, model).value / true - 1 for o, true in zip(options, exact)])
    worst = np.abs(found).max(axis=0)
    yield (
        f"{RANDOM_MARKETS} random markets: worst European at the forward; away from it",
        f"{worst[0]:.2%}; {worst[1:].max():.2%}",
        "0.3%; 1%",
    )


def greeks():
    names = "delta", "gamma", "vega"
    for name, process in ALL_MARKETS.items():
        exact = {option: closed_form_greeks(option, process, 1) for option in EUROPEANS}
        relative = []
        for dates in (12, 52, 250):
            model = mf.lattice(process, dates, 1 / dates)
            for option, wanted in exact.items():
                if wanted["price"] > 0.1:
                    found = mf.greeks(option, model, only=names)
                    relative.append([getattr(found, greek) / wanted[greek] - 1 for greek in names])
        worst = ", ".join(f"{error:.2%}" for error in np.abs(relative).max(axis=0))
        yield f"{name}: worst delta, gamma and vega of Europeans", worst, "0.5%, 2%, 1%"


def quantlib_seconds(price):
    """Its pseudo-random Heston engine for Asians, with antithetic paths, scaled to the error."""
    today = ql.Settings.instance().evaluationDate = ql.Date(2, 1, 2020)
    flat = ql.YieldTermStructureHandle(ql.FlatForward(today, 0.0, ql.Actual365Fixed()))
    # Dates are whole days, so the same process runs on a clock of 250 days.
    s, spot = 365 / 250, ql.QuoteHandle(ql.SimpleQuote(100))
    process = ql.HestonProcess(flat, flat, spot, 0.04 * s, 2 * s, 0.04 * s, 0.6 * s, -0.7)
    payoff, fixings = ql.PlainVanillaPayoff(ql.Option.Call, 100), [today + j for j in range(1, 251)]
    option = ql.DiscreteAveragingAsianOption(
        ql.Average.Arithmetic, 0, 0, fixings, payoff, ql.EuropeanExercise(fixings[-1])
    )
    option.setPricingEngine(
        ql.MCDiscreteArithmeticAPHestonEngine(
            process, "pr", antitheticVariate=True, requiredSamples=20_000, seed=1, timeSteps=250
        )
    )
    value, seconds = timed(option.NPV)
    assert abs(value - price) < 4 * option.errorEstimate()
    return seconds * (1.96 * option.errorEstimate() / (ERROR * price)) ** 2


def sobol_seconds(option, price):
    """To simulate and to price on the fewest paths that have the error, at 95%."""
    for n in 2 ** np.arange(10, 20):
        runs = [timed(lambda s=s, n=n: mf.simulate(INDEX, 250, 1 / 250, n, s)) for s in range(2)]
        found = [timed(lambda paths=paths: mf.price(option, paths)) for paths, _ in runs]
        if 1.96 * np.sqrt(np.mean([estimate.stderr**2 for estimate, _ in found])) <= ERROR * price:
            break
    return runs[-1][1], found[-1][1]


def finite_differences(true):
    """QuantLib's error and seconds on the barrier, on the first of some grids that has the error.

    Its engine watches the barrier at all times. The shift of Broadie, Glasserman and Kou stands in
    for daily dates.
    """
    today = ql.Settings.instance().evaluationDate = ql.Date(2, 1, 2021)
    flat = ql.YieldTermStructureHandle(ql.FlatForward(today, 0.0, ql.Actual365Fixed()))
    parameters = INDEX.v0, INDEX.kappa, INDEX.theta, INDEX.xi, INDEX.rho
    spot = ql.QuoteHandle(ql.SimpleQuote(INDEX.s0))
    model = ql.HestonModel(ql.HestonProcess(flat, flat, spot, *parameters))
    barrier = BARRIER.barrier * math.exp(0.5826 * math.sqrt(INDEX.v0 / 250))
    payoff = ql.PlainVanillaPayoff(ql.Option.Call, BARRIER.strike)
    option = ql.BarrierOption(
        ql.Barrier.UpOut, barrier, 0, payoff, ql.EuropeanExercise(today + 365)
    )
    for points in (25, 50, 100, 200):
        option.setPricingEngine(ql.FdHestonBarrierEngine(model, points, 2 * points, points // 2))
        value, seconds = timed(option.NPV)
        if abs(value / true - 1) <= ERROR:
            break
    return value / true - 1, seconds


def speed():
    for name, process in ALL_MARKETS.items():
        printed, memory = in_new_process(MAKE_AND_PRICE.format(process=process))
        yield (
            f"{name}, 250 dates: making it; a barrier with delta and gamma; an Asian",
            f"{printed}; {1000 * memory:.0f} MB",
            "0.2 s; 0.15 s; 0.5 s; 400 MB",
        )

    def make_and_price(option, dates):
        return lambda: mf.price(option, mf.lattice(INDEX, dates))

    for option, true in zip(OPTIONS[1:4], true_prices("Index", 250)[1:4]):
        ours, sobol = best_time(make_and_price(option, 250)), sum(sobol_seconds(option, true))
        peer = ""
        if option is ASIAN:
            peer = f". QuantLib's Monte Carlo takes {quantlib_seconds(true):.0f} s"
        if option is BARRIER:
            error, seconds = finite_differences(true)
            peer = f". QuantLib's finite differences take {seconds:.2f} s, and are {error:+.2%} off"
        yield (
            f"Making it and the {describe(option)}, against Sobol paths at 0.3%",
            f"{ours:.2f} s, {ours / sobol:.2f} of their {sobol:.1f} s{peer}",
            "0.2 of their time",
        )

    for dates in (25, 200):
        few, many = make_and_price(ASIAN, dates), make_and_price(ASIAN, 10 * dates)
        seconds, memory = (measure(many) / measure(few) for measure in (best_time, peak_allocation))
        yield (
            f"Making it and an Asian, from {dates} to {10 * dates:,} daily dates",
            f"{seconds:.1f} × the time, {memory:.1f} × the memory",
            "12 ×",
        )

    for name, note, dates in (
        ("12 uneven quarters", mf.Phoenix(), cases.QUARTERS),
        ("756 dates, with a daily barrier", mf.Phoenix(every=63, watch="dates"), 756),
    ):
        model = mf.lattice(cases.ON_A_CURVE, dates, 1 / 252)
        risk = best_time(partial(mf.greeks, note, model, only=("delta", "gamma")), 2)
        solving = timed(partial(mf.solve, note, "period_coupon", model, 98))[1]
        yield (
            f"A three-year Phoenix on {name}: price, delta and gamma; solving for its coupon",
            f"{risk:.2f} s; {solving:.2f} s",
            "1 s; 3 s",
        )

    model = mf.lattice(INDEX, 1260, 1 / 252)
    worst = max(abs(mf.price(o, model).value / mf.closed_form(o, INDEX, 5) - 1) for o in EUROPEANS)
    seconds = timed(lambda: mf.price(BARRIER, mf.lattice(INDEX, 1260, 1 / 252)))[1]
    yield (
        "Five years of daily dates: worst European; making it and a barrier",
        f"{worst:.2%}; {seconds:.2f} s (D = {model.levels})",
        "",
    )


def rows():
    for part in (errors, random_markets, greeks, speed):
        yield from part()
