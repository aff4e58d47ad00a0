"""What one server is willing to do. A teacher can lower each limit in the environment."""

import os
from dataclasses import dataclass, fields

from mpsfin.base import checks


@dataclass(frozen=True)
class Limits:
    """The field `max_seconds` is read from MPSFIN_MAX_SECONDS, and so on."""

    max_seconds: float = 1800  # the expected time of one job
    max_memory_mb: float = 1200  # the expected memory of one training
    max_qubits: float = 21  # the width of a Grover circuit
    cache_mb: float = 400

    @classmethod
    def from_environment(cls) -> "Limits":
        given = {}
        for limit in fields(cls):
            name = f"MPSFIN_{limit.name.upper()}"
            if name in os.environ:
                try:
                    given[limit.name] = checks.positive(name, float(os.environ[name]))
                except ValueError:
                    raise checks.refusal(name, os.environ[name], "a number above 0") from None
        return cls(**given)

    def check_time(self, work: str, seconds: float, remedy: str) -> None:
        if seconds > self.max_seconds:
            raise checks.InputError(
                f"{work} would take about {checks.duration_text(seconds)}; the limit is "
                f"{checks.duration_text(self.max_seconds)}. {remedy}"
            )


LIMITS = Limits.from_environment()
