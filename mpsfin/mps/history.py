"""One entry of a model's history."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Step:
    """The state of a model after one update. Losses are negative log-likelihoods per path.

    `phase` is "start", "sweep", "closing" or "matching", or "building" for one date of a build,
    whose two losses are both measured on fresh paths. In a sweep or a build, `singular_values` are
    the leading ones at `bond` before the cut, `threshold` is where the cut fell, and `limit` says
    what set the bond: "noise", "cutoff", "d_max" or "rank". With too few paths to hold any out,
    `held_out_loss` is the training loss.
    """

    index: int
    epoch: int
    phase: str
    bond: int | None
    loss: float
    held_out_loss: float
    bond_dims: tuple[int, ...]
    singular_values: tuple[float, ...] = field(default=(), repr=False)
    threshold: float | None = None
    limit: str | None = None
