"""What a lesson consists of: its prose, its controls, its code and its figure."""

import inspect
import re
import textwrap
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from importlib import resources
from typing import Any

from mpsfin.market.contracts import Option
from mpsfin.studies.lessons import Results
from mpsfin.ui.widgets.charts import Figure

Chosen = Mapping[str, Any]
Link = tuple[str, dict[str, object]]  # a route and its settings

_IMPORTS = {
    "itertools.": "import itertools",
    "time.": "import time",
    "np.": "import numpy as np",
    "QuantumCircuit(": "from qiskit import QuantumCircuit",
    "StatevectorSampler(": "from qiskit.primitives import StatevectorSampler",
    "Statevector(": "from qiskit.quantum_info import Statevector",
    "mf.": "import mpsfin as mf",
}


@dataclass(frozen=True)
class Control:
    """A choice among `options`, which map each label to its value. `start` is a label."""

    label: str
    help: str
    options: Mapping[str, Any]
    start: str
    is_slider: bool = True


@dataclass(frozen=True)
class View:
    """One or two charts side by side, with a sentence below them.

    Above them may stand a `diagram`, and a `formula` in LaTeX.
    """

    charts: list[Figure]
    caption: str
    diagram: Figure | None = None
    formula: str = ""


@dataclass(frozen=True)
class Prose:
    title: str
    body: str
    question: str
    choices: tuple[str, ...]
    right_choice: str
    answer: str


@dataclass(frozen=True)
class Lesson:
    """`compute` takes some of the controls by name, and `view` takes all that it returns.

    The prose is in the Markdown file that is named after `compute`. `trial` has the labels of the
    settings at which the figure answers its question. `onward` gives the page of the dashboard that
    continues the lesson.
    """

    compute: Callable[..., Results]
    view: Callable[..., View]
    controls: Mapping[str, Control]
    trial: Mapping[str, str]
    onward: Callable[[Chosen], Link] | None = None

    @property
    def name(self) -> str:
        return self.compute.__name__

    def prose(self) -> Prose:
        lesson, question, answer = re.split(r"\n## (?:Question|Answer)\n", read(self.name))
        title, body = lesson.removeprefix("# ").split("\n", 1)
        asked, listed = question.strip().split("\n\n")
        choices = re.findall(r"- \[([ x])\] (.+)", listed)
        (right,) = (choice for mark, choice in choices if mark == "x")
        labels = tuple(choice for _, choice in choices)
        return Prose(title, body, " ".join(asked.split()), labels, right, " ".join(answer.split()))

    def untried(self, chosen: Chosen) -> dict[str, str]:
        """The part of the `trial` that is not yet set."""
        return {
            name: label
            for name, label in self.trial.items()
            if chosen[name] != self.controls[name].options[label]
        }

    def arguments(self, chosen: Chosen) -> dict[str, Any]:
        return {name: chosen[name] for name in inspect.signature(self.compute).parameters}

    def listing(self, chosen: Chosen) -> str:
        """The body of `compute` as a script that prints its results, for the chosen values."""
        body = textwrap.dedent(inspect.getsource(self.compute).split("\n", 1)[1])
        body = re.sub(r"^return (.+?)(  #.*)?$", r"print(\1)\2", body, flags=re.MULTILINE)
        imports = [statement for sign, statement in _IMPORTS.items() if sign in body]
        given = self.arguments(chosen)
        values = ", ".join(
            f"mf.{v!r}" if isinstance(v, Option) else repr(v) for v in given.values()
        )
        return "\n".join([*imports, "", f"{', '.join(given)} = {values}", body])


def read(name: str) -> str:
    return (resources.files(__package__) / "prose" / f"{name}.md").read_text(encoding="utf-8")
