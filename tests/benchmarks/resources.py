"""The fault-tolerant cost of Wang and Kan's Asian, and of a year of daily dates at ±1%."""

import time

import mpsfin as mf
from mpsfin.quantum.costs.surface_code import SurfaceCode
from mpsfin.quantum.oracles.payoff_scale import scale_for
from mpsfin.quantum.oracles.precision import oracle_for_target
from mpsfin.studies.estimation.published_case import WANG_KAN, WANG_KAN_CASE, default_cost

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
    machines = (on_a_machine(found.footprint(side, SurfaceCode())) for side in (run, WANG_KAN))
    yield "On the default surface code: ours; theirs, second-hand", "; ".join(machines), ""


def rows():
    yield from published_rows()
    loader = mf.to_circuit(mf.build(INDEX, 252, 1 / 252))
    for name, option in DAILY.items():
        scaling = scale_for(option, loader.loaded, 0.01, 0)
        (_, rounding), seconds = processor_time(
            oracle_for_target, option, loader, scaling.scale, 0.01 * scaling.price
        )
        yield (
            f"{name}, 252 dates, χ = {loader.chi}, ±1%: choosing the oracle",
            f"{seconds:.1f} s; {rounding.bits} bits, whose change is known to "
            f"{rounding.change.stderr / rounding.target:.1%} of the target",
            "4 s",
        )
        run, seconds = processor_time(mf.resources, option, loader)
        yield (
            "Its run",
            f"{run.qubits:,} logical qubits, T count {split(run, 't_count', '.1e')}; "
            f"{on_a_machine(run.physical())}; counted in {seconds:.0f} s",
            "",
        )
