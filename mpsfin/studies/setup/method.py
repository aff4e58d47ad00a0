"""Whether a model is trained on paths, built from its process or is its lattice, and why."""

from collections.abc import Sequence
from dataclasses import dataclass

from mpsfin.market.processes.process import Process
from mpsfin.mps.building.build import can_build

SHORT_SCHEDULE = 10  # dates


@dataclass(frozen=True)
class Method:
    """`name` is "train", "build" or "lattice", and `reason` is a sentence for the visitor."""

    name: str
    reason: str


def choose_method(
    process: Process | None, dates: int, asked: str | None, training_only: Sequence[str] = ()
) -> Method:
    """`asked` is the visitor's choice, if any. `training_only` names the settings in use that a
    build would ignore."""
    if process is None:
        return Method("train", "The MPS is trained, because your paths name no process.")
    if not can_build(process):
        return Method(
            "train",
            f"The MPS is trained: a build or a lattice cannot follow {type(process).__name__}, "
            "whose returns depend on the price.",
        )
    is_short = dates <= SHORT_SCHEDULE
    if asked == "lattice":
        return Method(asked, "The MPS is a lattice of variance levels, as you chose.")
    if asked == "build":
        return Method(asked, "The MPS is built, as you chose, so it needs no training paths.")
    if asked == "train":
        advice = "" if is_short else " A build would be quicker and more accurate."
        return Method(asked, f"The MPS is trained on paths, as you chose.{advice}")
    if is_short:
        return Method(
            "train", "The MPS is trained, as in the paper, because the schedule is short."
        )
    if training_only:
        ignored = " and ".join(training_only[:2]) if len(training_only) < 3 else "training settings"
        return Method("train", f"The MPS is trained, because a build would ignore your {ignored}.")
    why = f"beyond {SHORT_SCHEDULE} dates that is quicker and more accurate"
    return Method("build", f"The MPS is built, because {why}.")
