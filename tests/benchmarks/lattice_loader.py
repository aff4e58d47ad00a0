"""The lattice's loader: its fault-tolerant runs, on baskets too, and the dense loader beside it."""

import math
from dataclasses import replace

import numpy as np

import mpsfin as mf
from mpsfin.market.pricing import discounted_payoffs
from mpsfin.quantum.costs.fault_tolerant import T_PER_TOFFOLI
from tests.benchmarks.markets import MARKETS, OPTIONS, true_prices
from tests.benchmarks.measuring import in_new_process
from tests.benchmarks.resources import on_a_machine, processor_time, split

INDEX = MARKETS["Index"]
BARRIER, ASIAN = mf.Barrier(100, 130), mf.Asian(100)
DAILY = {"Up-and-out call, barrier 130": (BARRIER, "6.6e9"), "Asian call": (ASIAN, "8.2e9")}
SCHEDULES = {"5 days": (5, 1 / 252), "12 months": (12, 1 / 12), "52 weeks": (52, 1 / 52)}
NOTES_MARKET = replace(INDEX, rate=mf.Curve([0.25, 1, 3], [0.02, 0.03, 0.042]))
PHOENIX = mf.Phoenix(0.02, 0.7, memory=True, step_down=0.025, first_call=4, barrier=0.6)
SCALES = [1, 1.2, 0.9, 1.1, 0.8]
ON_FIVE = {
    "Autocallable on the worst": ("worst-of", mf.Autocallable(every=4)),
    "Asian call on the average": ("average", ASIAN),
}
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


def basket_rows():
    """The `resources` group has the note on three Black-Scholes assets, and the published costs."""
    process = mf.Basket(NOTES_MARKET, SCALES[:3], 0.75, dividends=[0.015, 0.03, 0.01])
    loader = mf.to_circuit(mf.lattice(process, 12, 1 / 4))
    run, seconds = processor_time(mf.resources, PHOENIX, loader, 0.002)
    yield (
        "Three-year Phoenix on the worst of three, Heston, ±0.2% at 95%",
        f"{cost_text(run)}; counted in {seconds:.0f} s",
        "seconds",
    )
    markets = {"Black-Scholes": (mf.BlackScholes(sigma=0.25, rate=0.02), 1), "Heston": (INDEX, 2)}
    for name, (shared, substeps) in markets.items():
        for deal, (kind, option) in ON_FIVE.items():
            models = (
                mf.lattice(process, 20, 1 / 20, substeps=substeps)
                for process in (shared, mf.Basket(shared, SCALES, 0.75, kind))
            )
            one, five = (
                mf.resources(option, mf.to_circuit(model), 1e-9, 0.68, abs_error=0.2)
                for model in models
            )
            yield (
                f"{deal}, {name}, 20 dates and {20 * substeps} steps, ±0.2: from one asset to five",
                f"{t_gates_per_query(one):,.0f} to {t_gates_per_query(five):,.0f} T gates per "
                f"query, or {t_gates_per_query(five) / t_gates_per_query(one):.1f} times as many; "
                f"{one.qubits:,} to {five.qubits:,} logical qubits",
                "10 times",
            )


def t_gates_per_query(run):
    """A Grover step makes two queries."""
    return T_PER_TOFFOLI * run.circuits.step.toffolis / 2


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
    for group in (compile_rows, daily_rows, basket_rows, side_by_side_rows):
        yield from group()
