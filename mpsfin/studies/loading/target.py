"""The device that a loader is transpiled for, and the gates that it then has."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Target:
    """The coupling map, the native two-qubit gate, and the transpiler's optimisation level."""

    topology: str
    native: str
    level: int

    @property
    def needs_routing(self) -> bool:
        return self.topology != "all-to-all"


@dataclass(frozen=True)
class GateCounts:
    """If only the first `sampled_dates` were transpiled, the counts are scaled up from those."""

    gates: dict[str, int]
    depth: int
    two_qubit_depth: int
    sampled_dates: int | None = None
