"""The lattice's loader: its fault-tolerant runs, and the dense loader beside it."""

import math

import numpy as np

import mpsfin as mf
from mpsfin.market.pricing import discounted_payoffs
from mpsfin.studies.estimation.published_case import WANG_KAN_CASE, default_cost
from tests.benchmarks.markets import MARKETS, OPTIONS, true_prices
from tests.benchmarks.measuring import in_new_process
from tests.benchmarks.resources import on_a_machine, processor_time, split

INDEX = MARKETS["Index"]
BARRIER, ASIAN = mf.Barrier(100, 130), mf.Asian(100)
DAILY = {"Up-and-out call, barrier 130": (BARRIER, "6.6e9"), "Asian call": (ASIAN, "8.2e9")}
SCHEDULES = {"5 days": (5, 1 / 252), "12 months": (12, 1 / 12), "52 weeks": (52, 1 / 52)}
COMPILE = f"""
from mpsfin import Heston, to_circuit
model = mf.lattice({INDEX!r}, 250, 1 / 250)
started = time.process_time()
loader = to_circuit(model)
counted = loader.cx_count, time.process_time() - started
loader.circuit
print(loader.qubits, *counted, time.process_time() - started)
"""


def simulated_prices(options, dates, dt, substeps):
    """With their standard errors, from 2²⁰ Sobol paths."""
    samples = (mf.simulate(INDEX, dates, dt, 2**16, s, substeps=substeps) for s in range(16))
    found = np.array([[discounted_payoffs(o, paths).mean() for o in options] for paths in samples])
    return list(zip(found.mean(axis=0), found.std(axis=0, ddof=1) / 4))


def true_asian_and_barrier(dates, dt):
    if math.isclose(dates * dt, 1):
        return [true_prices("Index", dates)[OPTIONS.index(o)] for o in (ASIAN, BARRIER)]
    return [price for price, _ in simulated_prices([ASIAN, BARRIER], dates, dt, substeps=8)]


def cost_text(run):
    return (
        f"T count {split(run, 't_count', '.2e')} on {run.qubits:,} logical qubits; T-depth "
        f"{run.t_depth:.1e}; {run.loader_calls:,} queries; {run.bits} bits, and {run.angle_bits} "
        f"for the angles; the longest of 31 runs, scaled, "
        f"{run.t_count * run.loader_calls_range[1] / run.loader_calls:.1e}; "
        f"{on_a_machine(run.physical())}"
    )


def compile_rows():
    printed, gigabytes = in_new_process(COMPILE)
    qubits, cx_count, counted, built = map(float, printed.split())
    yield (
        "Index, 250 dates: compiling; with the whole Qiskit circuit",
        f"{counted:.2f} s; {built:.2f} s and {1000 * gigabytes:.0f} MB, for {cx_count:,.0f} CX "
        f"gates on {qubits:,.0f} qubits",
        "1 s, 400 MB",
    )


def daily_rows():
    loader = mf.to_circuit(mf.lattice(INDEX, 252, 1 / 252))
    truths = simulated_prices([option for option, _ in DAILY.values()], 252, 1 / 252, substeps=1)
    for (name, (option, target)), (truth, stderr) in zip(DAILY.items(), truths):
        run, seconds = processor_time(mf.resources, option, loader)
        yield (
            f"{name}, index, 252 dates, ±1% at 95%",
            f"{cost_text(run)}; counted in {seconds:.0f} s",
            f"{target} on 2,000",
        )
        yield (
            "Its price on the rounded lattice, against the true one",
            f"{run.price:.4f} against {truth:.4f} ± {stderr:.4f}: {run.price / truth - 1:+.2%}, of "
            f"which the angles make {run.angle_error / truth:+.3%}",
            "0.5%",
        )


def published_rows():
    found, truth = default_cost(WANG_KAN_CASE), WANG_KAN_CASE.true_price
    yield "Wang and Kan's Asian, on the default lattice", cost_text(found.run), "4.8e9"
    yield (
        "Its price on the rounded lattice less the true one; what the lattice was allowed",
        f"{found.run.price - truth.value:+.4f} ± {truth.stderr}; {found.errors['The lattice']:.3f}",
        "",
    )
    yield "Its smile, within two deviations", f"{found.smile_error:.3f} vol points", "0.1"


def side_by_side_rows():
    for name, (dates, dt) in SCHEDULES.items():
        asian, barrier = true_asian_and_barrier(dates, dt)
        models = {
            "the dense loader": mf.build(INDEX, dates, dt),
            "the lattice's": mf.lattice(INDEX, dates, dt),
            "the lattice's with substeps=1": mf.lattice(INDEX, dates, dt, substeps=1),
        }
        for kind, model in models.items():
            loader = mf.to_circuit(model)
            run = mf.resources(ASIAN, loader)
            yield (
                f"Asian call, index, {name}, ±1%: {kind}",
                f"{loader.qubits:,} qubits and {loader.cx_count:,} CX gates; T count "
                f"{run.t_count:.1e} on {run.qubits:,} logical qubits; price "
                f"{run.price / asian - 1:+.2%}, and the up-and-out call's "
                f"{mf.price(BARRIER, loader).value / barrier - 1:+.2%}",
                "",
            )


def rows():
    for group in (compile_rows, daily_rows, published_rows, side_by_side_rows):
        yield from group()
