"""The fault-tolerant cost of two published cases, and of a year of daily dates at ±1%."""

import time

import mpsfin as mf
from mpsfin.studies.estimation.published_case import (
    WANG_KAN,
    WANG_KAN_CASE,
    WORST_OF_CASE,
    default_cost,
    worst_of_cost,
)

INDEX = mf.Heston(v0=0.04, kappa=2, theta=0.04, xi=0.6, rho=-0.7)
DAILY = {"Up-and-out call, barrier 130": mf.Barrier(100, 130), "Asian call": mf.Asian(100)}


def processor_time(work, *arguments):
    started = time.process_time()
    return work(*arguments), time.process_time() - started


def split(run, name, form):
    parts = (format(getattr(part, name), form) for part in (run.loader, run.oracle, run.reflection))
    return f"{getattr(run, name):{form}} ({', '.join(parts)})"


def on_a_machine(footprint):
    return f"{footprint.qubits / 1e6:.1f} million qubits, {footprint.hours:,.1f} hours"


def published_rows():
    found, seconds = processor_time(default_cost, WANG_KAN_CASE)
    run = found.run
    yield (
        "Wang and Kan's Asian: the default lattice",
        f"{found.model.levels} levels, a smile right to {found.smile_error:.3f} vol points, {run.bits} bits, {run.loader_calls:,} queries; {seconds:.0f} s",
        "",
    )
    yield "Its T count (loader, oracle, reflection)", split(run, "t_count", ".1e"), "4.8e9"
    yield "Its logical qubits", split(run, "qubits", ","), "2,200"
    yield "Its T-depth", split(run, "t_depth", ".1e"), ""
    longest = run.t_count * run.loader_calls_range[1] / run.loader_calls
    yield "Its T count, scaled to the longest of 31 runs", f"{longest:.1e}", ""
    sizes = ", ".join(f"{name.lower()} {size:.3f}" for name, size in found.errors.items())
    yield "Its total error", f"{sum(found.errors.values()):.3f}: {sizes}", "0.25"
    theirs = run.physical().code.footprint(WANG_KAN.qubits, WANG_KAN.t_count, run.fault_budget)
    machines = map(on_a_machine, (run.physical(), theirs))
    yield "On the default surface code: ours; theirs, second-hand", "; ".join(machines), ""


def worst_of_rows():
    found, seconds = processor_time(worst_of_cost, WORST_OF_CASE)
    run, error = found.run, found.model_error.scaled(100)
    yield (
        "An autocallable on the worst of three, 20 dates, to 0.2% of its notional at 68%: T count",
        f"{split(run, 't_count', '.1e')}; {run.loader_calls:,} queries; counted in {seconds:.0f} s",
        "2.5e8",
    )
    yield (
        "Its logical qubits",
        f"{split(run, 'qubits', ',')}; {on_a_machine(run.physical())}",
        "1,000",
    )
    yield "The error of its loaded state", f"{error.value:+.1f} ± {error.stderr:.1f} bp", "10 bp"


def rows():
    yield from published_rows()
    yield from worst_of_rows()
    loader = mf.to_circuit(mf.lattice(INDEX, 252, 1 / 252))
    for name, option in DAILY.items():
        run, seconds = processor_time(mf.resources, option, loader)
        yield (
            f"{name}, 252 dates on the lattice, ±1%",
            f"{run.qubits:,} logical qubits, T count {split(run, 't_count', '.1e')}; "
            f"{on_a_machine(run.physical())}; counted in {seconds:.0f} s",
            "",
        )
