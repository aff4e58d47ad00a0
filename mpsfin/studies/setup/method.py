"""Whether a model is trained on paths, built from its process or is its lattice, and why."""

from collections.abc import Sequence
from dataclasses import dataclass

from mpsfin.market.processes.black_scholes import BlackScholes
from mpsfin.market.processes.process import Process
from mpsfin.mps.building.build import can_build
from mpsfin.studies.setup.schedule import MOST_DATES

SHORT_SCHEDULE = 10  # dates
# The dates up to which training is automatic, by the number of assets. The correlations of more
# than three assets do not fit through the usual bond dimension.
_MOST_TRAINED_DATES = {1: SHORT_SCHEDULE, 2: 6, 3: 4}


@dataclass(frozen=True)
class Method:
    """`name` is "train", "build" or "lattice", and `reason` is a sentence for the visitor."""

    name: str
    reason: str


def choose_method(
    process: Process | None,
    dates: int,
    asked: str | None,
    training_only: Sequence[str] = (),
    are_listed: bool = False,
    assets: int = 1,
) -> Method:
    """`asked` is the visitor's choice, if any. `training_only` names the settings in use that only
    training reads. Dates that `are_listed` come from a term sheet. With several `assets`,
    `process` is the one that they share."""
    if process is None:
        return Method("train", "The MPS is trained, because your paths name no process.")
    if not can_build(process):
        return Method(
            "train",
            f"The MPS is trained: a build or a lattice cannot follow {type(process).__name__}, "
            "whose returns depend on the price.",
        )
    if asked == "build" and assets > 1:
        name = choose_method(process, dates, None, training_only, are_listed, assets).name
        made = "trained" if name == "train" else "a lattice"
        return Method(name, f"A basket cannot be built, so the MPS is {made}.")
    most = _MOST_TRAINED_DATES.get(assets, 0)
    is_short = dates <= most and not are_listed
    if asked == "lattice":
        return Method(asked, "The MPS is a lattice of variance levels, as you chose.")
    if asked == "build":
        return Method(asked, "The MPS is built, as you chose, so it needs no training paths.")
    if asked == "train":
        advice = "" if is_short else " A lattice would be quicker and more accurate."
        return Method(asked, f"The MPS is trained on paths, as you chose.{advice}")
    if is_short:
        return Method(
            "train", "The MPS is trained, as in the paper, because the schedule is short."
        )
    if dates > MOST_DATES:
        why = f"training and building take at most {MOST_DATES} dates"
        return Method("lattice", f"The MPS is a lattice, because {why}.")
    if training_only:
        ignored = " and ".join(training_only[:2]) if len(training_only) < 3 else "training settings"
        why = f"the other methods would ignore your {ignored}"
        return Method("train", f"The MPS is trained, because {why}.")
    if isinstance(process, BlackScholes) and assets == 1:
        why = "Black-Scholes returns are independent, and each date needs only one step"
        return Method("build", f"The MPS is built, because {why}.")
    where = "on a term sheet's dates" if are_listed else f"beyond {most} dates"
    if assets > 1:
        where = f"for {assets} assets {where}" if most else f"for {assets} assets"
    why = f"{where} that is the quickest way to accurate prices"
    return Method("lattice", f"The MPS is a lattice, because {why}.")
