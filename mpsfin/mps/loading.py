"""Open a model file of either kind."""

from mpsfin.base.checks import InputError
from mpsfin.base.reading import File
from mpsfin.mps import archive, model_file
from mpsfin.mps.lattice import storage
from mpsfin.mps.lattice.model import Lattice
from mpsfin.mps.model import Model


def load(file: File, *, max_bytes: float = archive.MAX_BYTES) -> Model | Lattice:
    """Read a model or a lattice that `save` wrote. It gives the same samples for the same seed."""
    return archive.read(file, max_bytes, _model_in)


def _model_in(file: archive.Archive) -> Model | Lattice:
    if file.kind != storage.KIND:
        return Model(**model_file.parts_in(file)._asdict())
    try:
        return Lattice(*storage.parts_in(file))
    except InputError as error:  # its advice is for someone who makes tables, not for a reader
        raise ValueError from error
