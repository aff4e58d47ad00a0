"""The bytes of a file, however it is given, up to a limit; and a lock for those who read them."""

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from mpsfin.base import checks

File = str | os.PathLike[str] | bytes | IO[Any]
_pandas_lock = threading.RLock()


@contextmanager
def using_pandas() -> Iterator[None]:
    """Let one thread at a time work with pandas.

    Its `warnings.catch_warnings` blocks swap the filters of the whole process. Two threads that
    overlap restore them in the wrong order, which can leave every warning switched off.
    """
    with _pandas_lock:
        yield


def read_bytes(file: File, limit: float) -> bytes:
    try:
        if isinstance(file, str | os.PathLike):
            _check_size(Path(file).stat().st_size, limit)
            with Path(file).open("rb") as opened:
                data = opened.read(int(limit) + 1)
        elif isinstance(file, bytes | bytearray):
            data = bytes(file)
        elif hasattr(file, "getvalue"):  # all of it, even if it has just been written or read
            data = file.getvalue()
        elif hasattr(file, "read"):
            data = getattr(file, "buffer", file).read(int(limit) + 1)
        else:
            raise checks.refusal("file", file, "a path, bytes or an open file")
    except checks.InputError:
        raise
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise checks.InputError(
            f"{str(file)[:200]!r} cannot be read: {reason}. Check its name."
        ) from None
    _check_size(len(data), limit)
    if not data:
        raise checks.InputError("The file is empty. Save or download it again.")
    return data.encode("utf-8", "replace") if isinstance(data, str) else data


def _check_size(size: int, limit: float) -> None:
    if size > limit:
        raise checks.InputError(
            f"The file has {checks.size_text(size)} or more; the limit is "
            f"{checks.size_text(limit)}. Keep only the part that is needed."
        )
