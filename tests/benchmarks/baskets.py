"""Several assets: the lattice's sampled prices, and the paper's method with a site for each."""

import numpy as np

import mpsfin as mf
from tests.benchmarks.measuring import best_time, in_new_process, span, timed
from tests.helpers import relative_errors
from tests.market.test_baskets import INDEX
from tests.mps.test_baskets import ON_THREE_INDICES, TIMES, three_indices
from tests.quantum.contracts import DoubleBarrier
from tests.two_assets import PUBLISHED, published_case

PRICES = ON_THREE_INDICES | {DoubleBarrier(): (3.18926, 3.78644)}
WORST_OF = (mf.European(100), mf.European(100, "put"), mf.Asian(100), mf.Lookback(100))
FIRST_PRICE = """
from tests.mps.test_baskets import TIMES, three_indices
times = [time.perf_counter()]
model = mf.lattice(three_indices(), TIMES)
for work in (mf.price, mf.price, mf.greeks):
    work(mf.Phoenix(), model)
    times.append(time.perf_counter())
print("; ".join(f"{b - a:.2f} s" for a, b in zip(times, times[1:])))
"""


def lattices():
    for column, kind in enumerate(("worst-of", "average")):
        model, notes, options = mf.lattice(three_indices(kind), TIMES), [], []
        for option, wanted in PRICES.items():
            found, true = mf.price(option, model), wanted[column]
            if isinstance(option, mf.Phoenix):
                notes.append([100 * abs(found.value - true), 100 * found.stderr])
            else:
                options.append([abs(found.value / true - 1), found.stderr / true])
        (note, note_noise), (option, option_noise) = np.max(notes, 0), np.max(options, 0)
        yield (
            f"Three indices, {kind}: worst of three notes; of six options (standard errors)",
            f"{note:.1f} bp ({note_noise:.1f}); {option:.2%} ({option_noise:.2%})",
            "10 bp; 1%",
        )
    printed, memory = in_new_process(FIRST_PRICE)
    yield "Its Phoenix: first price; a further one; Greeks", f"{printed}; {memory:.2f} GB", "5 s"

    errors = []
    for option, basket, maturity, price in (published_case(*case) for case in PUBLISHED):
        errors.append(abs(mf.price(option, mf.lattice(basket, 1, maturity)).value / price - 1))
    yield f"{len(errors)} published prices on two assets: the worst", f"{max(errors):.2%}", "1%"

    def sampled(process):
        return best_time(lambda: mf.price(mf.Phoenix(), mf.lattice(process, TIMES), n=2**16), 2)

    one, five = sampled(INDEX), sampled(mf.Basket(INDEX, [1, 1.2, 0.9, 1.1, 0.8]))
    yield "A sampled price, from one asset to five", f"{five / one:.1f} × the time", "8 ×"


def trained():
    for name, process, dt in (("Index, quarterly", INDEX, 0.25), ("Paper", mf.Heston(), 0.004)):
        errors = []
        for seed in range(3):
            paths = mf.simulate(mf.Basket(process, [1, 1.2, 0.9], 0.75), 4, dt, seed=seed)
            model, seconds = timed(lambda paths=paths, seed=seed: mf.fit(paths, seed=seed))
            errors.append(np.abs(relative_errors(WORST_OF, model, paths)).max())
        yield (
            f"{name}: trained on three assets and four dates, worst of four prices, 3 seeds",
            f"{span(errors, '.2%')}; {seconds:.1f} s; bonds {model.bond_dims}",
            "1%",
        )


def rows():
    yield from lattices()
    yield from trained()
