"""The `mpsfin` command: the dashboard, from an installed package."""

import argparse
import os
import socket
import tomllib
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import fields
from pathlib import Path
from typing import Any

from mpsfin.base import checks
from mpsfin.ui.limits import Limits, limits, variable_for

_HERE = Path(__file__).parent
# A wheel carries Streamlit's configuration inside the package; a checkout has it at its top.
_CONFIGS = (_HERE / "config.toml", _HERE.parents[1] / ".streamlit" / "config.toml")


def _options(table: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in table.items():
        if isinstance(value, dict):
            yield from _options(value, f"{prefix}{name}.")
        else:
            yield f"{prefix}{name}", value


def _positive(text: str) -> float:
    with suppress(ValueError):
        return checks.positive("a limit", float(text))
    raise argparse.ArgumentTypeError(f"{text!r} is not allowed. Give a number above 0.")


def _port(text: str) -> int:
    with suppress(ValueError):
        return checks.integer("the port", int(text), 0, 65535)
    raise argparse.ArgumentTypeError(f"{text!r} is not allowed. Give a whole number up to 65535.")


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="mpsfin", description="Start the mpsfin dashboard.")
    parser.add_argument("--port", type=_port, help="default 8501, or the next one that is free")
    parser.add_argument(
        "--classroom", action="store_true", help="let other machines connect, with no login"
    )
    for limit in fields(Limits):
        parser.add_argument(
            f"--{limit.name.replace('_', '-')}",
            type=_positive,
            metavar="N",
            help=f"{limit.metadata['meaning']} (default {limit.default})",
        )
    return parser


def main() -> None:
    parser = _parser()
    arguments = parser.parse_args()
    for limit in fields(Limits):
        if (given := getattr(arguments, limit.name)) is not None:
            os.environ[variable_for(limit.name)] = str(given)
    try:
        limits()
    except checks.InputError as error:
        parser.error(str(error))

    found = next(path for path in _CONFIGS if path.exists())
    config = dict(_options(tomllib.loads(found.read_text(encoding="utf-8"))))
    if arguments.port is not None:
        config["server.port"] = arguments.port
    if arguments.classroom:
        config["server.address"] = "0.0.0.0"
        print(
            "Open to the network, with no login. In the address below, visitors replace localhost "
            f"by this machine's name ({socket.gethostname()}) or its IP address.",
            flush=True,
        )

    # Only now, so that --help does not wait for Streamlit and Qiskit.
    import streamlit as st

    from mpsfin.ui.server import SHELL, prepare

    prepare()
    st.App(SHELL).run(config=config)
