"""The settings of amplitude estimation, and of its resource estimate."""

from mpsfin.ui.settings.field import choice, whole

QAE = {
    "method": choice(
        "Estimator",
        "Iterative has a guaranteed interval. Likelihood fits all rounds at once. Canonical uses "
        "phase estimation and more qubits.",
        {"iterative": "Iterative", "likelihood": "Likelihood", "canonical": "Canonical"},
    ),
    "rel_error": choice(
        "Target error",
        "Half the width of the interval, relative to the price.",
        {e: f"{100 * e:g}%" for e in (0.1, 0.05, 0.02, 0.01, 0.005, 0.002, 0.001)},
        0.01,
    ),
    "max_power": choice(
        "Max Grover iterations",
        "The most Grover iterations in one shot. A cap makes Aer quick, but the run then needs "
        "more oracle queries. Automatic keeps Aer to about ten seconds, and caps no other engine.",
        {"auto": "Automatic", **{2**k: str(2**k) for k in range(7)}, "none": "No cap"},
    ),
    "confidence": choice(
        "Confidence",
        "How often the interval should hold the circuit price.",
        {c: f"{c:.0%}" for c in (0.9, 0.95, 0.99)},
        0.95,
    ),
    "bits": whole(
        "Bits of precision",
        "The payoff circuit resolves the range of likely prices to this many binary digits. "
        "Empty: the fewest whose rounding is within a fifth of the target error.",
        None,
        4,
        20,
    ),
    "gate_rate": choice(
        "Logical clock rate, for layers",
        "For the dashed line in the chart: a machine that does a whole layer of T gates this many "
        "times a second, with no limit on its T states. No such machine exists.",
        {1e3: "1 kHz", 1e4: "10 kHz", 1e5: "100 kHz", 1e6: "1 MHz", 1e7: "10 MHz", 1e8: "100 MHz"},
        1e6,
    ),
    "run": whole("Run", "Each run draws other shots.", 0, 0, 10**9),
    "engine": choice(
        "Engine",
        "Aer simulates every gate. Contraction runs no gate, and draws the shots from the "
        "circuit's exact distribution at any width. Automatic takes Aer if it is expected within "
        "a minute. A coarser model has fewer qubits per date, and other prices.",
        {
            "auto": "Automatic",
            "aer": "Aer",
            "contraction": "Contraction",
            "coarser": "Aer, coarser model",
        },
    ),
    "oracle": choice(
        "Payoff table",
        "A circuit of up to 22 qubits reads its payoffs from a table. That can hold what the "
        "arithmetic oracle computes on each path, so that the run has the rounding of the circuit "
        "that is costed. Wider circuits always use the arithmetic oracle.",
        {"auto": "Exact payoffs", "rounded": "The arithmetic oracle's output"},
    ),
    "physical_error": choice(
        "Physical error rate",
        "The error rate of every physical operation under the surface code.",
        {1e-3: "0.1%", 3e-4: "0.03%", 1e-4: "0.01%", 1e-5: "0.001%"},
    ),
    "cycle_seconds": choice(
        "Code cycle",
        "The time of one round of syndrome measurements. Superconducting qubits take about a "
        "microsecond, and ions or atoms about a millisecond.",
        {1e-7: "0.1 µs", 4e-7: "0.4 µs", 1e-6: "1 µs", 1e-5: "10 µs", 1e-3: "1 ms"},
        4e-7,
    ),
}
