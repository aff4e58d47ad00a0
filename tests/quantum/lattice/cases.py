"""Small lattices, and their states written out path by path."""

from dataclasses import replace

import numpy as np

import mpsfin as mf
from mpsfin.base import accuracy
from mpsfin.quantum.aer import simulators

INDEX = mf.Heston(100, 0.04, 2, 0.04, 0.6, -0.7)
CURVED = replace(INDEX, rate=mf.Curve([0.25, 1], [0.02, 0.09]), dividend=0.01)


@accuracy.unchecked()
def coarse(process=INDEX, dates=3, dt=1 / 12, substeps=1, **sizes):
    return mf.lattice(process, dates, dt, substeps=substeps, **sizes)


def paths_by_hand(model, loader):
    """Each path's count key, prices and probability, in the layout that the manual gives."""
    paths = [("", 0, 0.0, [], 1.0)]
    for period, steps, forward in zip(model.periods, loader.periods, model.market.forwards):
        for table, step in zip(period, steps):
            paths = [
                (
                    bits + in_bits(after - k, step.move_qubits) + in_bits(s, table.shocks.qubits),
                    after,
                    log + table.offsets[k, move] + table.spreads[k, move] * z,
                    prices,
                    p * table.probabilities[k, move] * table.shocks.probabilities[s],
                )
                for bits, k, log, prices, p in paths
                for move, after in enumerate(table.after[k])
                for s, z in enumerate(table.shocks.values)
                if table.probabilities[k, move]
            ]
        paths = [(b, k, log, [*prices, forward * np.exp(log)], p) for b, k, log, prices, p in paths]
    keys = [(in_bits(k, loader.level_qubits) + bits)[::-1] for bits, k, *_ in paths]
    return keys, np.array([path[3] for path in paths]), np.array([path[4] for path in paths])


def state_by_hand(model, loader):
    keys, _, probabilities = paths_by_hand(model, loader)
    state = np.zeros(2**loader.qubits)
    state[[int(key, 2) for key in keys]] = np.sqrt(probabilities)
    return state


def in_bits(value, width):
    return format(value % 2**width, f"0{width}b") if width else ""


def state_on_aer(circuit, seed=0):
    saved = circuit.copy()
    saved.save_statevector()
    result = simulators.run(saved, "statevector", shots=1, seed_simulator=seed)
    return np.asarray(result.get_statevector())
