"""The loader of a run's model."""

from typing import Any

from mpsfin.base.progress import Report, silent
from mpsfin.quantum.loader.compiler import Chi, to_circuit
from mpsfin.studies.setup.training import Run


def compile_loader(run: Run, chi: Chi, tolerance: float, report: Report = silent) -> Any:
    """A lattice's loader is exact, so it takes no χ and no tolerance."""
    if run.settings.is_lattice:
        return to_circuit(run.model)
    return to_circuit(run.model, chi, tolerance=tolerance, on_progress=report)
