"""The `mpsfin` command: the dashboard, from an installed package."""

import argparse
import os
import tomllib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

_HERE = Path(__file__).parent
# A wheel carries Streamlit's configuration inside the package; a checkout has it at its top.
_CONFIGS = (_HERE / "config.toml", _HERE.parents[1] / ".streamlit" / "config.toml")
_LIMITS = {
    "max_seconds": "refuse a job that is expected to take longer (default 1800)",
    "max_memory_mb": "refuse a training that is expected to need more (default 1200)",
    "max_qubits": "refuse wider Grover circuits (default 21)",
    "cache_mb": "memory for finished results (default 400)",
}


def _options(table: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in table.items():
        if isinstance(value, dict):
            yield from _options(value, f"{prefix}{name}.")
        else:
            yield f"{prefix}{name}", value


def _positive(text: str) -> float:
    if not 0 < float(text) <= 1e12:
        raise argparse.ArgumentTypeError(f"{text} is not a number above 0")
    return float(text)


def main() -> None:
    parser = argparse.ArgumentParser(prog="mpsfin", description="Start the mpsfin dashboard.")
    parser.add_argument("--port", type=int, help="default 8501, or the next one that is free")
    parser.add_argument(
        "--classroom", action="store_true", help="let other machines connect, with no login"
    )
    for name, explanation in _LIMITS.items():
        parser.add_argument(
            f"--{name.replace('_', '-')}", type=_positive, metavar="N", help=explanation
        )
    arguments = parser.parse_args()
    for name in _LIMITS:
        if (limit := getattr(arguments, name)) is not None:
            os.environ[f"MPSFIN_{name.upper()}"] = str(limit)

    found = next(path for path in _CONFIGS if path.exists())
    config = dict(_options(tomllib.loads(found.read_text(encoding="utf-8"))))
    if arguments.port is not None:
        config["server.port"] = arguments.port
    if arguments.classroom:
        config["server.address"] = "0.0.0.0"

    # Only now: the limits are read on import, and --help should not wait for Qiskit.
    import streamlit as st

    from mpsfin.ui.server import SHELL, prepare

    prepare()
    st.App(SHELL).run(config=config)
