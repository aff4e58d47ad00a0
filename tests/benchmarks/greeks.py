"""Greeks from built models: errors against the closed form and quadrature, and CPU time."""

import time

import numpy as np

import mpsfin as mf
from mpsfin.market.bumps import GREEKS, closed_form_greeks
from tests.benchmarks.markets import ALL_MARKETS, MARKETS
from tests.mps.quadrature import knock_out_greeks

EUROPEANS = (mf.European(80, "put"), *map(mf.European, (90, 100, 110, 120)))
TIMED = (mf.Asian(100), mf.Barrier(100, 130), mf.Autocallable(), mf.Tarf(), mf.Cliquet())
TARGETS = "1%, 3%, 2%, none"


def cpu_timed(option, model):
    started = time.process_time()
    mf.greeks(option, model)
    return time.process_time() - started


def worst(options, model, exact):
    found = [[getattr(g, name) for name in GREEKS] for g in (mf.greeks(o, model) for o in options)]
    errors = np.abs(np.array(found) / [exact(option) for option in options] - 1).max(axis=0)
    return ", ".join(f"{error:.1%}" for error in errors)


def europeans(name, process, dates):
    def exact(option):
        return [*closed_form_greeks(option, process, 1).values()][1:]

    model = mf.build(process, dates, 1 / dates)
    first = cpu_timed(mf.European(100), model)
    yield f"{name}, {dates} dates: delta, gamma, vega, rho", worst(EUROPEANS, model, exact), TARGETS
    if name == "Index":
        times = ", ".join(f"{type(o).__name__} {cpu_timed(o, model):.1f} s" for o in TIMED)
        yield f"CPU time, {dates} dates", f"First European {first:.1f} s; then {times}", ""


def barriers(dates):
    process = MARKETS["Black-Scholes"]
    options = [mf.Barrier(100, level, knock="down-and-out") for level in (99.9, 99.5, 99)]
    model = mf.build(process, dates, 1 / dates)
    errors = worst(options, model, lambda o: knock_out_greeks(o, process, dates, 1 / dates, 3000))
    return f"Down-and-out within 1% of the spot, {dates} dates", errors, ""


def rows():
    for name in ("Index", "Stressed", "The paper's"):
        for dates in (12, 250):
            yield from europeans(name, ALL_MARKETS[name], dates)
    yield from map(barriers, (12, 250))
