"""The size of a loader's compilation, and so which method it can afford.

A site's *width* w is the number of qubits that its gates act on. Fitting a ladder gets much dearer
with every qubit of width, and a decomposition takes about 8^w operations. Sizes choose the method.
The seconds are typical of one core, and serve only to tell the user and to refuse a job of hours.
"""

from collections import Counter
from dataclasses import dataclass
from itertools import pairwise

from mpsfin.base import checks
from mpsfin.mps.model import Model
from mpsfin.quantum.loader import cosine_sine
from mpsfin.quantum.loader.ladder import fewest_cx
from mpsfin.quantum.loader.qubit_chain import bond_qubits, exact_bonds

MAX_COMPILE_SECONDS = 120
MAX_CX = 4_000_000  # with their RY gates, they take about 1 GB in Qiskit
_MAX_OPERATIONS = 6e9  # of the decompositions, Σ 8^w, in the search for chi
_WIDEST_LADDER = 5
_MOST_LADDERS = {1: 10_000, 2: 5000, 3: 1500, 4: 330, 5: 12}  # by width, under synthesis="auto"
_MOST_TUNED_ENTRIES, _ENTRIES_PER_DATE = 25_000, 100  # each date adds this much work of its own
_WIDEST_TUNED_BOND = 32  # probes of a wider model cost more than the whole compilation
_LADDER_SECONDS = {1: 0.001, 2: 0.002, 3: 0.006, 4: 0.03, 5: 0.8}  # by width
_SECONDS_PER_TUNED_ENTRY, _SEARCH_SECONDS_PER_DATE = 2e-4, 0.03


@dataclass(frozen=True)
class Method:
    """Sites of up to `widest_ladder` qubits get a ladder. The rest are estimates."""

    widest_ladder: int
    can_tune: bool
    cx: int
    operations: float
    seconds: float


def choose_method(model: Model, chi: int | None, synthesis: str = "auto") -> Method:
    """Under "auto", ladders for every width that has few enough sites, from the narrowest up."""
    bonds = exact_bonds(model.tensors, chi)
    sites = _sites(bonds)
    widths = [width for width, _, _ in sites]
    widest = _WIDEST_LADDER if synthesis == "ladder" else 0
    if synthesis == "auto":
        counts = Counter(widths)
        crowded = [width for width, most in _MOST_LADDERS.items() if counts[width] > most]
        widest = min(crowded, default=_WIDEST_LADDER + 1) - 1

    date_bonds = pairwise(bonds[:: model.m])
    entries = sum(left * 2**model.m * right + _ENTRIES_PER_DATE for left, right in date_bonds)
    can_tune = (
        max(widths) <= widest
        and max(model.bond_dims, default=1) <= _WIDEST_TUNED_BOND
        and (synthesis == "ladder" or entries <= _MOST_TUNED_ENTRIES)
    )
    operations = sum(8.0**width for width in widths)
    per_site, per_operation = (0.012, 3e-6) if synthesis == "qiskit" else (0.002, 1e-8)
    seconds = per_site * len(widths) + per_operation * operations
    seconds += sum(_LADDER_SECONDS[width] for width in widths if width <= widest)
    if can_tune:
        seconds += _SECONDS_PER_TUNED_ENTRY * entries
    return Method(widest, can_tune, _cx_count(sites, widest), operations, seconds)


def likely_cx(bonds: list[int]) -> int:
    """The CX gates for these bonds, the two ends included, with ladders wherever they can be."""
    return _cx_count(_sites(bonds), _WIDEST_LADDER)


def compile_seconds(model: Model, chi: int | str | None) -> float:
    """About how long `to_circuit` takes. For "auto" it is a guess, as the prices decide."""
    if isinstance(chi, str):
        search = 1 + _SEARCH_SECONDS_PER_DATE * len(model.tensors)
        return search + choose_method(model, affordable_chis(model)[:4][-1]).seconds
    return choose_method(model, chi).seconds


def affordable_chis(
    model: Model, seconds: float = MAX_COMPILE_SECONDS, synthesis: str = "auto"
) -> list[int]:
    """The powers of two that compile within the limits, up to the first that cuts nothing."""
    chis, needed = [1], max(exact_bonds(model.tensors))
    while chis[-1] < needed:
        method = choose_method(model, 2 * chis[-1], synthesis)
        if method.seconds > seconds or method.cx > MAX_CX or method.operations > _MAX_OPERATIONS:
            break
        chis.append(2 * chis[-1])
    return chis


def largest_quick_chi(model: Model, seconds: float) -> int:
    return affordable_chis(model, seconds)[-1]


def check_compile_time(
    model: Model, chi: int | str | None, limit: float = MAX_COMPILE_SECONDS, synthesis: str = "auto"
) -> None:
    if isinstance(chi, str):  # "auto" tries only what it can afford
        return
    method = choose_method(model, chi, synthesis)
    if method.seconds > limit or method.cx > MAX_CX:
        other = "" if synthesis == "auto" else ", or leave synthesis at 'auto'"
        raise checks.InputError(
            f"chi = {chi} gives bond dimensions of up to {max(exact_bonds(model.tensors, chi))} "
            f"between qubits. That takes about {method.cx:,} CX gates, and "
            f"{checks.duration_text(method.seconds)} to compile. The limits are {MAX_CX:,} gates "
            f"and {checks.duration_text(limit)}. Set chi "
            f"to {affordable_chis(model, limit, synthesis)[-1]} or less{other}."
        )


def _sites(bonds: list[int]) -> list[tuple[int, int, int]]:
    """The width, input qubits and left bond of each site that needs gates."""
    sites = ((1 + bond_qubits(right), bond_qubits(left), left) for left, right in pairwise(bonds))
    return [site for site in sites if site[1] < site[0]]


def _cx_count(sites: list[tuple[int, int, int]], widest_ladder: int) -> int:
    return sum(
        fewest_cx(*site) if site[0] <= widest_ladder else cosine_sine.cx_count(*site[:2])
        for site in sites
    )
