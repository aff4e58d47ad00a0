"""A process as plain data, for the origin of paths and for model files."""

from dataclasses import fields
from typing import Any

from mpsfin.market.processes.basket import Basket
from mpsfin.market.processes.black_scholes import BlackScholes
from mpsfin.market.processes.cev import CEV
from mpsfin.market.processes.heston import Heston
from mpsfin.market.processes.process import Process
from mpsfin.market.processes.sabr import SABR

_KINDS = {kind.__name__: kind for kind in (Heston, BlackScholes, CEV, SABR, Basket)}


def as_record(process: Process) -> dict[str, Any]:
    parameters = {x.name: getattr(process, x.name) for x in fields(process) if x.init}
    if isinstance(process, Basket):
        parameters["process"] = as_record(process.process)
    return {"process": type(process).__name__, "parameters": parameters}


def from_record(record: dict[str, Any]) -> Process:
    """Raises KeyError, TypeError or InputError if it names no process that is known."""
    kind, parameters = _KINDS[record["process"]], dict(record["parameters"])
    if kind is Basket:
        parameters["process"] = from_record(parameters["process"])
    return kind(**parameters)
