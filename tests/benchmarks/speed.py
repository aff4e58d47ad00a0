"""Times of the classical stages, beside peers that run here too."""

import numpy as np
import QuantLib as ql

import mpsfin as mf
from mpsfin.base.threads import one_blas_thread
from mpsfin.market.closed_form import european_prices
from tests.benchmarks.measuring import best_time, in_new_process, peak_allocation, timed
from tests.helpers import FOUR, relative_errors

LARGEST = """
paths = mf.simulate(mf.Heston(), n=10_000, scheme="euler", sampler="random")
times = []
model = mf.fit(paths, 6, 150, "paper", epochs=3, cutoff=1e-4, start="uniform", closing_sweeps=0,
               held_out=paths, on_step=lambda _: times.append(time.perf_counter()))
print(f"{times[-1] - times[-9]:.1f} s, bonds {model.bond_dims}")
"""


def quantlib_monte_carlo(paths):
    today = ql.Settings.instance().evaluationDate = ql.Date(2, 1, 2020)
    flat = ql.YieldTermStructureHandle(ql.FlatForward(today, 0.0, ql.Actual365Fixed()))
    process = ql.HestonProcess(
        flat, flat, ql.QuoteHandle(ql.SimpleQuote(100)), 0.04, 1, 0.04, 2, -0.7
    )
    option = ql.VanillaOption(
        ql.PlainVanillaPayoff(ql.Option.Call, 100), ql.EuropeanExercise(today + 7)
    )
    option.setPricingEngine(
        ql.MCEuropeanHestonEngine(process, "ld", timeSteps=5, requiredSamples=paths)
    )
    return option.NPV()


@one_blas_thread()
def plain_epoch(codes, tensors, d_max):
    """One epoch of the paper's appendix as it reads: a dense gradient and a dense SVD at each bond."""
    size, count = tensors[0].shape[1], len(codes)

    def product(chain, columns):
        vectors = np.ones((count, 1))
        for tensor, column in zip(chain, columns):
            vectors = np.einsum("na,anb->nb", vectors, tensor[:, column])
        return vectors

    bonds = range(len(tensors) - 1)
    for j, towards_left in [*((j, True) for j in bonds[::-1]), *((j, False) for j in bonds)]:
        left = product(tensors[:j], codes.T[:j])
        right = product([t.T for t in tensors[: j + 1 : -1]], codes.T[: j + 1 : -1])
        merged = np.tensordot(tensors[j], tensors[j + 1], 1).transpose(1, 2, 0, 3)
        pairs = codes[:, j], codes[:, j + 1]
        amplitudes = np.einsum("na,nab,nb->n", left, merged[pairs], right)
        pulls = np.zeros_like(merged)
        np.add.at(pulls, pairs, left[:, :, None] * (right / amplitudes[:, None])[:, None])
        matrix = (merged + pulls / count).transpose(2, 0, 1, 3).reshape(left.shape[1] * size, -1)
        u, s, v = np.linalg.svd(matrix, full_matrices=False)
        s = s[:d_max] / np.linalg.norm(s[:d_max])
        u, v = (
            (u[:, :d_max] * s, v[:d_max])
            if towards_left
            else (u[:, :d_max], s[:, None] * v[:d_max])
        )
        tensors[j : j + 2] = u.reshape(-1, size, len(s)), v.reshape(len(s), size, -1)


def rows():
    ours = best_time(lambda: mf.price(FOUR[0], mf.simulate(mf.Heston())))
    peer = best_time(lambda: quantlib_monte_carlo(2**17))
    yield (
        "Simulate and price 2^17 Sobol paths",
        f"{1000 * ours:.0f} ms, {ours / peer:.2f} of QuantLib's time",
        "",
    )
    options = [mf.European(strike) for strike in np.linspace(90, 110, 41)]
    yield (
        "Heston's closed form, 41 strikes",
        f"{1000 * best_time(lambda: european_prices(options, mf.Heston(), 0.02)):.1f} ms",
        "milliseconds",
    )

    paths = mf.simulate(mf.Heston())
    yield "The default fit", f"{best_time(lambda: mf.fit(paths)):.2f} s", "3 s"

    few = mf.simulate(mf.Heston(), n=10_000, scheme="euler", sampler="random")
    recipe = {
        "m": 6,
        "d_max": 32,
        "encoding": "paper",
        "cutoff": 1e-4,
        "closing_sweeps": 0,
        "held_out": few,
    }
    model, ours = timed(lambda: mf.fit(few, epochs=3, start="uniform", **recipe))
    peer = timed(lambda: plain_epoch(model.encode(few.values), list(model.tensors), 32))[1]
    yield (
        "An epoch at m = 6, D_max = 32",
        f"{ours / 3:.2f} s, {ours / 3 / peer:.3f} of the plain trainer's time",
        "",
    )
    printed, memory = in_new_process(LARGEST)
    yield (
        "An epoch at m = 6, D_max = 150, 10,000 paths",
        f"{printed}, {memory:.2f} GB",
        "15 s, 2 GB",
    )
    model = mf.fit(few, epochs=3, start="uniform", **{**recipe, "d_max": 150})
    floored = mf.Paths(model.decode(model.encode(few.values)))
    yield (
        "That model against its floored training paths, worst of four",
        f"{np.abs(relative_errors(FOUR, model, floored)).max():.1%}",
        "5%",
    )

    def chain(dates, n):
        return lambda: mf.fit(mf.simulate(mf.Heston(), dates, n=n))

    for what, small, large in (
        ("paths, 2^16 to 655,360", chain(12, 2**16), chain(12, 655_360)),
        ("dates, 5 to 50", chain(5, 2**17), chain(50, 2**17)),
        ("dates, 25 to 250 (2^15 paths)", chain(25, 2**15), chain(250, 2**15)),
    ):
        time_ratio = timed(large)[1] / best_time(small, 2)
        memory_ratio = peak_allocation(large) / peak_allocation(small)
        yield (
            f"Ten times the {what}",
            f"{time_ratio:.1f} × the time, {memory_ratio:.1f} × the memory",
            "13 ×",
        )
