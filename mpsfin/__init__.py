"""Option pricing with matrix product states and quantum amplitude estimation.

The names in `__all__` are the public interface. Every submodule is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from mpsfin.base.accuracy import AccuracyWarning
from mpsfin.base.checks import InputError
from mpsfin.market.black import implied_vol
from mpsfin.market.closed_form import closed_form
from mpsfin.market.contracts import Asian, Barrier, Digital, European, Lookback, Option
from mpsfin.market.curves import Curve
from mpsfin.market.language.quantities import (
    Average,
    Count,
    Flag,
    Highest,
    Lowest,
    Payment,
    Price,
    Return,
    Sum,
)
from mpsfin.market.option import Contract
from mpsfin.market.paths import Paths
from mpsfin.market.phoenix import Phoenix
from mpsfin.market.processes.basket import Basket
from mpsfin.market.processes.black_scholes import BlackScholes
from mpsfin.market.processes.cev import CEV
from mpsfin.market.processes.heston import Heston
from mpsfin.market.processes.sabr import SABR
from mpsfin.market.simulation import simulate
from mpsfin.market.structured_products import Autocallable, Cliquet, Tarf
from mpsfin.mps.building.build import build
from mpsfin.mps.lattice.making import lattice
from mpsfin.mps.loading import load
from mpsfin.mps.pricing import price
from mpsfin.mps.solving import solve
from mpsfin.mps.training.fitting import fit

if TYPE_CHECKING:
    from mpsfin.files.path_files import read_paths
    from mpsfin.files.price_history import read_prices
    from mpsfin.files.quotes.reader import read_quotes
    from mpsfin.files.schedules import year_fractions
    from mpsfin.market.calibration import calibrate
    from mpsfin.market.windows import windows
    from mpsfin.mps.greeks import greeks
    from mpsfin.quantum.costs.fault_tolerant import resources
    from mpsfin.quantum.estimation.circuits import qae_circuit
    from mpsfin.quantum.estimation.qae import qae
    from mpsfin.quantum.loader.compiler import to_circuit

__all__ = [
    "CEV",
    "SABR",
    "AccuracyWarning",
    "Asian",
    "Autocallable",
    "Average",
    "Barrier",
    "Basket",
    "BlackScholes",
    "Cliquet",
    "Contract",
    "Count",
    "Curve",
    "Digital",
    "European",
    "Flag",
    "Heston",
    "Highest",
    "InputError",
    "Lookback",
    "Lowest",
    "Option",
    "Paths",
    "Payment",
    "Phoenix",
    "Price",
    "Return",
    "Sum",
    "Tarf",
    "build",
    "calibrate",
    "closed_form",
    "fit",
    "greeks",
    "implied_vol",
    "lattice",
    "load",
    "price",
    "qae",
    "qae_circuit",
    "read_paths",
    "read_prices",
    "read_quotes",
    "resources",
    "simulate",
    "solve",
    "to_circuit",
    "windows",
    "year_fractions",
]

# These import Qiskit or pandas, so they are loaded on first use.
_LATER = {
    "read_paths": "mpsfin.files.path_files",
    "read_quotes": "mpsfin.files.quotes.reader",
    "calibrate": "mpsfin.market.calibration",
    "greeks": "mpsfin.mps.greeks",
    "read_prices": "mpsfin.files.price_history",
    "year_fractions": "mpsfin.files.schedules",
    "windows": "mpsfin.market.windows",
    "qae_circuit": "mpsfin.quantum.estimation.circuits",
    "qae": "mpsfin.quantum.estimation.qae",
    "resources": "mpsfin.quantum.costs.fault_tolerant",
    "to_circuit": "mpsfin.quantum.loader.compiler",
}


def __getattr__(name: str) -> Any:
    if name not in _LATER:
        raise AttributeError(f"module 'mpsfin' has no attribute {name!r}")
    return getattr(import_module(_LATER[name]), name)


def __dir__() -> list[str]:
    return __all__
