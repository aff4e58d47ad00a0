"""The settings of the loader, and of the device that runs it."""

from mpsfin.ui.settings.field import choice

CIRCUIT = {
    "chi": choice(
        "Bond dimension χ",
        "The largest bond dimension between the circuit's qubits. Doubling it costs three to four "
        "times the gates. Automatic takes the smallest χ that keeps the MPS's prices, and Exact "
        "prepares the MPS with no truncation.",
        {"auto": "Automatic", **{2**k: str(2**k) for k in range(7)}, "exact": "Exact"},
    ),
    "tolerance": choice(
        "Infidelity tolerance",
        "The fidelity that may be lost at each qubit, so that the gates that matter least can be "
        "dropped.",
        {0.0: "None", 1e-4: "0.01%", 3e-4: "0.03%", 1e-3: "0.1%", 3e-3: "0.3%"},
    ),
    "topology": choice(
        "Coupling map",
        "The pairs of qubits on which the device has a two-qubit gate.",
        {"line": "Line", "heavy-hex": "Heavy-hex", "all-to-all": "All-to-all"},
    ),
    "native": choice(
        "Two-qubit gate",
        "The device's native two-qubit gate. The other basis gates are RZ, √X and X.",
        {"cz": "CZ", "ecr": "ECR"},
    ),
    "level": choice(
        "Optimisation level",
        "The optimisation level of Qiskit's transpiler.",
        {k: str(k) for k in range(4)},
        1,
    ),
}
