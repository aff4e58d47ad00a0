"""Built models of a year: their errors, time and memory."""

import mpsfin as mf
from tests.benchmarks.markets import HARD_MARKETS, MARKETS, OPTIONS, core_and_wings, true_prices
from tests.benchmarks.measuring import in_new_process

BUILD_AND_PRICE = """
import warnings
from tests.benchmarks.markets import MARKETS, OPTIONS
warnings.simplefilter("ignore")
times = [time.perf_counter()]
model = mf.build(MARKETS[{name!r}], 250, 1 / 250)
for option in (None, *OPTIONS):
    option and mf.price(option, model)
    times.append(time.perf_counter())
spans = [b - a for a, b in zip(times, times[1:])]
print(f"{{spans[0]:.1f}} s; {{max(spans[1:]):.2f}} s")
"""


def accuracy():
    for name, process in {**MARKETS, **HARD_MARKETS}.items():
        cells = []
        for dates in (12, 52, 250):
            model = mf.build(process, dates, 1 / dates)
            found = [mf.price(option, model).value for option in OPTIONS]
            core, wings = core_and_wings(found, true_prices(name, dates))
            cells.append(f"{core:.2%}, {wings:.2%} (D = {max(model.bond_dims)})")
        yield f"{name}: core, wings at 12, 52 and 250 dates", "; ".join(cells), "0.5%, 1.5%"


def speed():
    for name in ("Index", "Stressed"):
        printed, memory = in_new_process(BUILD_AND_PRICE.format(name=name))
        yield (
            f"{name}, 250 dates: build; slowest price",
            f"{printed}; {memory:.2f} GB",
            "10 s; 1 s; 1.5 GB",
        )


def rows():
    yield from accuracy()
    yield from speed()
