"""The digital and the structured products on the index market, on built models and on lattices."""

from functools import partial
from itertools import product

import mpsfin as mf
from tests.benchmarks.markets import MARKETS
from tests.benchmarks.measuring import timed

# By dates: the dates in a period, and prices from 6 million paths of an independent simulator.
REFERENCE = {
    12: (3, (0.570767, 99.2333, -74.2396, 3.10366)),
    52: (13, (0.570746, 99.0245, -289.043, 3.10312)),
    250: (50, (0.57065, 98.8642, -1061.4, 3.48134)),
}


def options(every):
    return mf.Digital(100), mf.Autocallable(every=every), mf.Tarf(), mf.Cliquet(every=every)


def rows():
    for make, (dates, (every, wanted)) in product((mf.lattice, mf.build), REFERENCE.items()):
        model = make(MARKETS["Index"], dates, 1 / dates)
        found = [timed(partial(mf.price, option, model)) for option in options(every)]
        errors = ", ".join(f"{abs(p.value / w - 1):.2%}" for (p, _), w in zip(found, wanted))
        yield (
            f"{make.__name__}, {dates} dates: digital, autocallable, TARF, cliquet: errors; times",
            f"{errors}; " + ", ".join(f"{seconds:.1f}" for _, seconds in found) + " s",
            "1%, 0.2%, 1.5%, 1.5%" * (dates < 250),
        )
