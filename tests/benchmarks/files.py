"""Reading a large file, and refusing one that is too large."""

import contextlib
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import mpsfin as mf
from tests.benchmarks.measuring import in_new_process, timed

READ = """
started = time.perf_counter()
assert len(mf.read_prices({!r})) == 10**6
print(f"{{time.perf_counter() - started:.1f}} s")
"""


def refuse(path):
    with contextlib.suppress(mf.InputError):
        mf.read_prices(path)
        raise AssertionError("The file was read.")


def rows():
    close = 100 * np.exp(np.random.default_rng(0).normal(0, 1e-4, 10**6).cumsum())
    frame = pd.DataFrame(dict.fromkeys(("Open", "High", "Low", "Close", "Volume"), close.round(4)))
    frame.index = pd.date_range("2020-01-01", periods=10**6, freq="min", name="Date")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "prices.csv")
        for name, style in (
            ("ISO", {}),
            ("German", {"sep": ";", "decimal": ",", "date_format": "%d.%m.%Y %H:%M"}),
        ):
            frame.to_csv(path, **style)
            printed, memory = in_new_process(READ.format(str(path)))
            yield (
                f"A million rows of six columns, {name} style",
                f"{printed}, {memory:.2f} GB",
                "5 s, 1 GB",
            )
        path.write_bytes(path.read_bytes() * 3)
        yield "Refusing three million rows", f"{timed(lambda: refuse(path))[1]:.1f} s", "2 s"
