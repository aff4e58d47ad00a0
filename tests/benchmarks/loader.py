"""Gates against accuracy in the paper's case, beside mps-to-circuit, and on long schedules."""

import json
import tempfile
from pathlib import Path

import numpy as np
from qiskit import transpile
from qiskit.quantum_info import Statevector

import mpsfin as mf
from mpsfin.mps import network
from mpsfin.quantum.loader import qubit_chain
from tests.benchmarks.accuracy import worst
from tests.benchmarks.markets import MARKETS, OPTIONS, core_and_wings, true_prices
from tests.benchmarks.measuring import in_new_process, papers_model, papers_reference, span, timed
from tests.helpers import FOUR, state_on_aer

WINGS = (mf.European(102), mf.European(97, "put"))
UNSEEN = (
    mf.European(96, "put"),
    mf.European(103),
    mf.Asian(101),
    mf.Lookback(None),
    mf.Lookback(99, "put"),
    mf.Barrier(100, 97, "put", "down-and-out"),
)
CHOICES = (
    ("χ chosen by prices", {}, "135 CX"),
    ("χ = 4, not tuned", {"chi": 4, "tuned": False}, ""),
    ("χ = 4, tolerance 0.0005", {"chi": 4, "tolerance": 5e-4}, "100 CX, 1%"),
    ("χ = 8, tolerance 0.0003", {"chi": 8, "tolerance": 3e-4}, "200 CX, wings 2%"),
    ("χ = 8", {"chi": 8}, "400 CX, 0.5%, wings 2%, 10 s"),
)

COMPILE = """
import json, warnings
warnings.simplefilter("ignore")
mf.to_circuit
model, started = mf.load({model!r}), time.process_time()
loader = mf.to_circuit(model)
compiled = time.process_time()
loader.circuit
times = compiled - started, time.process_time() - compiled
loader.loaded.save({loaded!r})
print(json.dumps([loader.chi, loader.cx_count, loader.fidelity, *times]))
"""


def long_loader(markets=("Index", "Stressed"), schedules=(25, 250)):
    """The default loader of a built model of one year, each compiled in a process of its own.
    These two markets need the largest χ."""
    for name in markets:
        for dates in schedules:
            model = mf.build(MARKETS[name], dates, 1 / dates)
            with tempfile.TemporaryDirectory() as folder:
                files = {key: str(Path(folder, f"{key}.mpsfin")) for key in ("model", "loaded")}
                model.save(files["model"])
                printed, memory = in_new_process(COMPILE.format(**files))
                loaded = mf.load(files["loaded"])
            chi, cx, fidelity, seconds, gates = json.loads(printed)
            found, own = (
                np.array([mf.price(o, m).value for o in OPTIONS]) for m in (loaded, model)
            )
            true, added = (
                core_and_wings(found, wanted) for wanted in (true_prices(name, dates), own)
            )
            yield (
                f"{name}, {dates} dates",
                f"χ = {chi}, {cx:,} CX, fidelity {fidelity:.3f}; core {true[0]:.2%}, wings "
                f"{true[1]:.2%} (against its model {added[0]:.2%}, {added[1]:.2%}); "
                f"{seconds:.1f} s, and {gates:.1f} s for the circuit; {memory:.2f} GB",
                "1%, 3%; 30 s; 1.5 GB",
            )


def rows():
    yield from papers_case()
    yield from long_loader()


def papers_case():
    from mps_to_circuit import mps_to_circuit  # here, so that long_loader runs without it

    cases = [
        (papers_model(s, seed), papers_reference(s)) for s in ("qe", "euler") for seed in range(2)
    ]
    for name, settings, target in CHOICES:
        loaders, times = zip(
            *(timed(lambda m=m, s=settings: mf.to_circuit(m, **s)) for m, _ in cases)
        )
        four, wings, unseen = (
            max(worst(options, loader, case[1]) for loader, case in zip(loaders, cases))
            for options in (FOUR, WINGS, UNSEEN)
        )
        cx = span([loader.cx_count for loader in loaders], "d")
        yield (
            f"{name}, worst of QE and Euler, 2 seeds each",
            f"{cx} CX; four prices {four:.2%}, wings {wings:.1%}, six others {unseen:.1%}; {max(times):.1f} s",
            target,
        )

    model = papers_model()
    ours = mf.to_circuit(model, 4)
    chain = qubit_chain.split_dates(model.tensors, ours.code_of_word, 4)
    peer = transpile(
        mps_to_circuit(chain, shape="lpr"), basis_gates=["cx", "u"], optimization_level=3
    )
    peer_cx = peer.count_ops()["cx"]
    yield (
        "mps-to-circuit on the same chain at χ = 4",
        f"{peer_cx} CX; ours is {ours.cx_count / peer_cx:.2f} of it",
        "",
    )

    exact, seconds = timed(lambda: mf.to_circuit(model, None))
    wanted = network.dense([tensor[:, exact.code_of_word] for tensor in model.tensors]).ravel()
    lost = (
        1 - abs(np.vdot(wanted, Statevector(state_on_aer(exact.circuit)).reverse_qargs().data)) ** 2
    )
    yield (
        "The exact loader, on Aer",
        f"{exact.cx_count} CX, {seconds:.1f} s; 1 − fidelity = {abs(lost):.0e}",
        "1e-9",
    )

    models = [mf.fit(mf.simulate(mf.Heston(), dates, n=2**15)) for dates in (5, 25)]
    short, long = (timed(lambda m=m: mf.to_circuit(m, 4))[1] for m in models)
    yield "Compiling 5 and 25 dates at χ = 4", f"{short:.1f} s and {long:.1f} s", "linear"
