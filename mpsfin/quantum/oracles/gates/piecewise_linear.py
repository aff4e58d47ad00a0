"""Add a smooth function of a register to a total, by interpolation in a table."""

from functools import partial
from itertools import accumulate, pairwise

import numpy as np

from mpsfin.base.arrays import Floats, Ints
from mpsfin.quantum.oracles.gates.reversible import Builder, Register, runs_of


class PiecewiseLinear:
    """A rising function whose values are whole numbers up to `highest`. From the top, the bits of
    its argument are

        │ coarse: the address of a base and slopes │ fine: each adds its slope │ ignored │

    `bases` has an entry for each segment from the `first` on, and `slopes` a row of them for each
    fine bit. The function is 0 before those segments, and `highest` after them.
    """

    def __init__(
        self, builder: Builder, width: int, ignored: int, first: int, bases: Ints, slopes: Ints
    ) -> None:
        self._builder, self._ignored, self._fine = builder, ignored, len(slopes)
        self.highest = max(int((bases + slopes.sum(axis=0)).max()), 1)
        segments = 2 ** (width - ignored - self._fine)
        before, after = [0] * (first > 0), [self.highest] * (first + len(bases) < segments)
        widths = [int(most).bit_length() for most in (max(*bases, *after, 1), *slopes.max(axis=1))]
        self._field_edges = [0, *accumulate(widths)]
        entries = [
            sum(field << start for field, start in zip(fields, self._field_edges))
            for fields in np.vstack([bases, slopes]).T.tolist()
        ]
        self._entries = runs_of([*before, *entries, *after], first - len(before))

    def add(
        self, argument: Register, total: Register, sign: int = 1, is_empty: bool = False
    ) -> None:
        """As `Builder.add`."""
        build = partial(self._build, argument, total, sign, is_empty)
        self._builder.repeat((self, sign, is_empty), [*argument, *total], build)

    def _build(self, argument: Register, total: Register, sign: int, is_empty: bool) -> None:
        builder, split = self._builder, self._ignored + self._fine
        look_up = partial(builder.look_up, argument[split:], self._entries)
        with builder.holding(self._field_edges[-1], look_up) as entry:
            base, *slopes = (entry[start:stop] for start, stop in pairwise(self._field_edges))
            builder.add(base, total, sign, is_empty)
            for bit, slope in zip(argument[self._ignored : split], slopes, strict=True):
                if slope:
                    with builder.holding(len(slope), partial(builder.copy_if, bit, slope)) as term:
                        builder.add(term, total, sign)


def rounded_segments(means: Floats, rises: Floats, fine_bits: int) -> tuple[Ints, Ints]:
    """The bases and slopes of segments with these mean values and these rises. A base makes its
    segment right on average, and hands its rounding error to the next."""
    slopes = np.rint(np.outer(2.0 ** np.arange(-fine_bits, 0), rises)).astype(int)
    bases = np.diff(np.rint(np.cumsum(means - slopes.sum(axis=0) / 2)), prepend=0)
    return bases.astype(int), slopes
