"""A lattice as the content of a model file. docs/model-file.md has the format.

The tables themselves are saved, so a file keeps its prices whatever later releases would tabulate.
"""

import numpy as np

from mpsfin.base import checks
from mpsfin.base.arrays import Floats
from mpsfin.market.market import Market
from mpsfin.market.processes.basket import MAX_SCALE, shared_process
from mpsfin.market.processes.heston import Heston
from mpsfin.market.processes.process import Process
from mpsfin.market.processes.records import as_record
from mpsfin.mps import archive
from mpsfin.mps.archive import Archive, require
from mpsfin.mps.lattice.design import MAX_LEVELS, MAX_M, MAX_STEPS
from mpsfin.mps.lattice.loadings import Loadings
from mpsfin.mps.lattice.tables import Periods, Shocks, StepTable

KIND = "lattice"


def as_bytes(
    periods: Periods,
    variances: Floats | None,
    market: Market,
    process: Process,
    loadings: Loadings | None,
) -> bytes:
    tables = dict.fromkeys(table for period in periods for table in period)
    numbers = {table: number for number, table in enumerate(tables)}
    fields = {
        "origin": as_record(process),
        "levels": None if variances is None else len(variances),
        "tables": [table.log_returns.shape for table in tables],
        "periods": [[numbers[table] for table in period] for period in periods],
    }
    arrays = {} if variances is None else {"variances": variances}
    if loadings:
        arrays |= {"scales": loadings.scales, "mixing": loadings.mixing}
    for table, number in numbers.items():
        moves = table.probabilities, table.after, table.offsets, table.spreads
        arrays[f"moves_{number}"] = np.stack(moves)
        arrays[f"shocks_{number}"] = np.stack([table.shocks.values, table.shocks.probabilities])
    return archive.as_bytes(KIND, market, fields, arrays)


def parts_in(file: Archive) -> tuple[Periods, Floats | None, Market, Process, Loadings | None]:
    header, process, variances = file.header, file.process(), None
    require(len(header["tables"]) <= MAX_STEPS)
    tables = {number: _table(file, number, *shape) for number, shape in enumerate(header["tables"])}
    periods = tuple(tuple(tables[number] for number in period) for period in header["periods"])
    if header["levels"] is not None:
        variances = file.array(
            "variances", checks.integer("levels", header["levels"], 2, MAX_LEVELS)
        )
        require(isinstance(shared_process(process), Heston))
        require(variances[0] >= 0 and np.diff(variances).min() > 0)
    market, loadings = file.market(len(periods)), None
    require(market.composition == process.market(1).composition)
    if (assets := market.assets) > 1:
        loadings = Loadings(file.array("scales", assets), file.array("mixing", assets, assets))
        require(np.abs(loadings.scales).max() <= MAX_SCALE and np.abs(loadings.mixing).max() < 2)
    return periods, variances, market, process, loadings


def _table(file: Archive, number: int, levels: int, moves: int, shocks: int) -> StepTable:
    require(min(levels, moves, shocks) > 0 and levels <= MAX_LEVELS and moves * shocks <= 2**MAX_M)
    probabilities, after, offsets, spreads = file.array(f"moves_{number}", 4, levels, moves)
    shock_law = Shocks(*file.array(f"shocks_{number}", 2, shocks))
    return StepTable(probabilities, after, offsets, spreads, shock_law)
