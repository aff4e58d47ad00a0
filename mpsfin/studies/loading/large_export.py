"""One circuit file of a loader that is too long to be written while a download waits."""

import io
import zipfile
from dataclasses import replace

from mpsfin.quantum.loader import export
from mpsfin.quantum.loader.path_loader import PathLoader

LARGE_CX = 50_000
_SECONDS_A_CX = {"qasm": 2.5e-5, "qpy": 3.5e-5}


def file_name(form: str, reuse: bool) -> str:
    return f"loader{'_reuse' * reuse}.{form}"


def export_seconds(loader: PathLoader, form: str) -> float:
    return loader.cx_count * _SECONDS_A_CX[form]


def zipped(loader: PathLoader, form: str, reuse: bool) -> bytes:
    """The circuit as "qasm" or "qpy", with its codebook."""
    write = export.as_qasm if form == "qasm" else export.as_qpy
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        # A copy, or the cached loader would keep its circuit of millions of gates.
        archive.writestr(file_name(form, reuse), write(replace(loader), reuse))  # type: ignore[type-var]
        archive.writestr("codebook.json", export.codebook_json(loader))
    return buffer.getvalue()
