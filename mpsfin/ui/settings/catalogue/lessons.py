"""The settings of the lessons."""

from mpsfin.ui.settings.field import choice

COURSE = {
    "lesson": choice(
        "Lesson",
        "Each lesson takes about eight minutes.",
        # In the order of the course. The numbers are link values that must keep their topics.
        {
            "why": "Why",
            "finance": "Finance",
            1: "Paths",
            "heston": "Heston",
            "monte-carlo": "Monte Carlo",
            "qubits": "Qubits",
            2: "Bits",
            "tensors": "Tensors",
            3: "Bond dimension",
            4: "Training",
            "lattice": "Lattice",
            5: "Gates",
            6: "Grover",
            "qae": "QAE",
            7: "Cost",
            "assets": "Assets",
            "advantage": "Advantage",
        },
    )
}
