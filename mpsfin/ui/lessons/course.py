"""The lessons by their link values, each with its controls and the page that continues it."""

from collections.abc import Iterable

from mpsfin.market.contracts import Asian, Barrier
from mpsfin.studies import lessons as study
from mpsfin.ui.lessons import (
    estimation_views,
    market_views,
    mps_views,
    quantum_views,
    speed_up_views,
)
from mpsfin.ui.lessons.lesson import Control, Lesson


def _slider(
    label: str, help: str, values: Iterable[float], start: float, unit: str = ""
) -> Control:
    def spelled(value: float) -> str:
        return f"{value * (100 if unit == '%' else 1):,g}{unit}".replace("-", "−")

    return Control(label, help, {spelled(value): value for value in values}, spelled(start))


def _target(values: Iterable[float], start: float) -> Control:
    meaning = "How far the 95% confidence interval may reach to either side, relative to the price."
    return _slider("Target error", meaning, values, start, "%")


def _max_bond(values: Iterable[int], start: int) -> Control:
    return _slider("Max bond dimension", "The largest size of the MPS's matrices.", values, start)


def _dates(values: Iterable[int], start: int) -> Control:
    return _slider("Monitoring dates", "The number of daily prices in a path.", values, start)


_STRIKE = _slider("Strike", "The price at which the call lets you buy.", range(80, 125, 5), 100)
_TARGETS = (0.1, 0.05, 0.02, 0.01, 0.005, 0.002, 0.001)
_CLOCK_RATES = {"10 kHz": 1e4, "100 kHz": 1e5, "1 MHz": 1e6, "10 MHz": 1e7, "100 MHz": 1e8}

# The settings that the lessons' code fixes, as the other pages name them.
_BLACK_SCHOLES_YEAR = {"process": "black-scholes", "sigma": 0.2, "dates": 12, "maturity": 1}
_HESTON_YEAR = {"kappa": 2, "dates": 12, "maturity": 1, "contract": "european"}
_INDEX_DAILY = {"kappa": 2, "xi": 0.6, "dates": 252, "maturity": 1}
_WORST_OF_PUT = {"xi": 0.6, "assets": 5, "basket": "worst-of", "kind": "put", "strike": 100}
_SMALL_LOADER = {"n": 2**15, "m": 3, "chi": 4}
_ASIAN_BY_QAE = {**_SMALL_LOADER, "contract": "asian", "strike": 100, "engine": "contraction"}

LESSONS: dict[int | str, Lesson] = {
    "why": Lesson(
        study.why,
        speed_up_views.why,
        {"error": _target((0.01, 0.003, 0.001), 0.01)},
        {"error": "0.1%"},
    ),
    "finance": Lesson(
        study.finance,
        market_views.finance,
        {
            "rate": _slider(
                "Interest rate", "Per year, continuously compounded.", (0, 0.02, 0.05, 0.1), 0, "%"
            ),
            "strike": _STRIKE,
        },
        {"rate": "10%"},
        lambda chosen: ("prices", {**_BLACK_SCHOLES_YEAR, "contract": "european", **chosen}),
    ),
    1: Lesson(
        study.payoffs,
        market_views.payoffs,
        {
            "strike": _STRIKE,
            "contract": Control(
                "Highlight",
                "The paths on which this call pays are drawn in colour.",
                {name.capitalize(): name for name in market_views.CALLS},
                "European",
                is_slider=False,
            ),
        },
        {"strike": "120"},
        lambda chosen: ("prices", {**_BLACK_SCHOLES_YEAR, **chosen}),
    ),
    "heston": Lesson(
        study.heston,
        market_views.heston,
        {
            "xi": _slider(
                "Vol of vol ξ",
                "How strongly the variance fluctuates.",
                (0, 0.2, 0.4, 0.6, 0.8),
                0.6,
            ),
            "rho": _slider(
                "Correlation ρ",
                "The correlation between the shocks to the price and to the variance.",
                (-0.9, -0.7, -0.3, 0, 0.3, 0.7),
                0,
            ),
        },
        {"rho": "−0.7"},
        lambda chosen: ("prices", {**_HESTON_YEAR, **chosen}),
    ),
    "monte-carlo": Lesson(
        study.monte_carlo,
        market_views.monte_carlo,
        {"n": _slider("Paths", "The paths in each run.", (250, 1000, 4000, 16_000, 64_000), 1000)},
        {"n": "16,000"},
    ),
    "qubits": Lesson(
        study.qubits,
        quantum_views.qubits,
        {
            "degrees": _slider("Angle φ", "The angle of each RY gate.", range(0, 181, 30), 90, "°"),
            "rotations": _slider("RY gates", "How often the gate is applied.", range(1, 5), 1),
        },
        {"degrees": "90°", "rotations": "2"},
    ),
    2: Lesson(
        study.bits,
        mps_views.bits,
        {"m": _slider("Qubits per date", "Each qubit doubles the number of bins.", range(2, 7), 4)},
        {"m": "6"},
        lambda chosen: ("prices", {"encoding": "paper", "n": 2**14, "d_max": 4, **chosen}),
    ),
    "tensors": Lesson(
        study.tensors, mps_views.tensors, {"dates": _dates(range(3, 13), 3)}, {"dates": "6"}
    ),
    3: Lesson(
        study.bond_dimension,
        mps_views.bond_dimension,
        {"d_max": _max_bond(range(1, 5), 4)},
        {"d_max": "1"},
        lambda chosen: ("distributions", {"n": 2**15, **chosen}),
    ),
    4: Lesson(
        study.training,
        mps_views.training,
        {
            "n": _slider(
                "Paths",
                "Seven eighths are used for training, and the rest for validation.",
                (500, 2000, 8000, 32_000),
                2000,
            ),
            "d_max": _max_bond((1, 2, 4, 8, 16), 2),
        },
        {"n": "2,000", "d_max": "16"},
        lambda chosen: ("train", {"cutoff": 0, "epochs": 2, **chosen}),
    ),
    "lattice": Lesson(
        study.lattice,
        mps_views.lattice,
        {
            "levels": _slider(
                "Variance levels", "The lattice's bond dimension.", (1, 2, 4, 8, 16, 30), 1
            )
        },
        {"levels": "8"},
        lambda chosen: ("train", {**_INDEX_DAILY, "model": "lattice", "d_max": chosen["levels"]}),
    ),
    5: Lesson(
        study.gates,
        quantum_views.gates,
        {
            "chi": _slider(
                "Bond dimension χ", "The largest bond dimension between qubits.", (1, 2, 4, 8), 2
            ),
            "dates": _dates(range(3, 9), 4),
        },
        {"chi": "4"},
        lambda chosen: ("circuit", {**_SMALL_LOADER, "contract": "lookback", **chosen}),
    ),
    6: Lesson(
        study.grover,
        quantum_views.grover,
        {
            "steps": _slider("Grover steps k", "Each step makes two oracle queries.", range(7), 0),
            "m": Control(
                "Equally likely prices",
                "The call pays on only one of them.",
                {str(2**m): m for m in (2, 3, 4)},
                "4",
            ),
        },
        {"steps": "1", "m": "4"},
    ),
    "qae": Lesson(
        study.estimation,
        estimation_views.estimation,
        {"error": _target(_TARGETS, 0.05)},
        {"error": "0.1%"},
        lambda chosen: ("qae", {**_ASIAN_BY_QAE, "rel_error": chosen["error"]}),
    ),
    7: Lesson(
        study.cost,
        speed_up_views.cost,
        {
            "error": _target(_TARGETS, 0.01),
            "clock": Control(
                "Logical clock rate", "Layers of T gates per second.", _CLOCK_RATES, "10 kHz"
            ),
        },
        {"error": "1%", "clock": "10 MHz"},
        lambda chosen: (
            "qae",
            {**_ASIAN_BY_QAE, "rel_error": chosen["error"], "gate_rate": chosen["clock"]},
        ),
    ),
    "assets": Lesson(
        study.assets,
        speed_up_views.assets,
        {
            "correlation": _slider(
                "Correlation", "Between the returns of any two assets.", (0.5, 0.7, 0.9, 0.99), 0.9
            )
        },
        {"correlation": "0.5"},
        lambda chosen: ("prices", {**_HESTON_YEAR, **_WORST_OF_PUT, **chosen}),
    ),
    "advantage": Lesson(
        study.advantage,
        speed_up_views.advantage,
        {
            "option": Control(
                "Contract",
                "Both are five-day calls struck at 100.",
                {"Asian": Asian(100), "Up-and-out barrier": Barrier(100, 103)},
                "Asian",
                is_slider=False,
            )
        },
        {"option": "Up-and-out barrier"},
    ),
}
