"""From a model to its loader. A lattice's is in `lattice`. For a trained or built model:

1. `truncation` splits each date into m qubits, and cuts the bonds between qubits to χ.
2. `blocks` finds the gates of each qubit's tensor.
3. If the state is no longer the model's, `tuning` turns the angles and the bins are moved, so that
   the distribution of prices is restored.

With chi="auto", `price_check` judges each χ in turn, before it has any gates.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Literal, TypedDict, Unpack, overload

from mpsfin.base import accuracy, checks, progress
from mpsfin.base.accuracy import AccuracyWarning
from mpsfin.base.arrays import Floats, Ints
from mpsfin.base.progress import Report, part, silent
from mpsfin.base.randomness import Stream, generator
from mpsfin.base.threads import one_blas_thread
from mpsfin.mps import network
from mpsfin.mps.bin_adjustment import calibrate_to_state
from mpsfin.mps.lattice.model import Lattice
from mpsfin.mps.model import Model
from mpsfin.mps.path_model import PathModel
from mpsfin.mps.probes import Probes
from mpsfin.quantum.loader import compile_cost
from mpsfin.quantum.loader.blocks import synthesise
from mpsfin.quantum.loader.lattice.loader import LatticeLoader
from mpsfin.quantum.loader.loader import Loader
from mpsfin.quantum.loader.path_loader import PathLoader
from mpsfin.quantum.loader.price_check import Miss, PriceCheck, loader_warnings, truncation_warning
from mpsfin.quantum.loader.qubit_chain import join_dates
from mpsfin.quantum.loader.truncation import log_fidelity, truncate
from mpsfin.quantum.loader.tuning import tune

Chi = int | Literal["auto"] | None

SYNTHESES = ("auto", "ladder", "cosine-sine", "qiskit")
MAX_CHI = 2**16
_UNTRUNCATED = -1e-9  # in log fidelity
_HOPELESS = 0.3  # a relative error that one doubling of chi seldom mends
_TUNING_GAIN = 6  # tuning the angles divides a price error by less than this


class _Options(TypedDict, total=False):
    tolerance: float
    tuned: bool
    synthesis: str
    seed: int
    on_progress: Report


@overload
def to_circuit(model: Model, chi: Chi = ..., **options: Unpack[_Options]) -> Loader: ...
@overload
def to_circuit(model: Lattice, chi: Chi = ..., **options: Unpack[_Options]) -> LatticeLoader: ...
@one_blas_thread()
def to_circuit(
    model: Model | Lattice,
    chi: Chi = "auto",
    *,
    tolerance: float = 0.0,
    tuned: bool = True,
    synthesis: str = "auto",
    seed: int = 0,
    on_progress: Report = silent,
) -> PathLoader:
    """Compile the state preparation circuit, or loader, whose measurements are the model's paths.

    Args:
        model: The MPS to load. A lattice is loaded exactly, by multiplexed RY gates, so it takes no
            chi or tolerance, and `tuned`, `synthesis` and `seed` do not matter.
        chi: The largest bond dimension between qubits. None is exact, and "auto" takes the
            smallest power of two that keeps the model's prices.
        tolerance: The infidelity that each cut and each block of gates may add, to save gates.
        tuned: Whether a state that is not exact has its angles tuned to restore the shape of the
            distribution.
        synthesis: "ladder" finds the shortest circuits by numerical optimisation. "cosine-sine" is
            a direct decomposition, which is much faster and gives about twice the gates. "auto"
            takes ladders where there are few enough to fit. "qiskit" is Qiskit's own synthesis.
        seed: The seed of the fits.
        on_progress: Called with the share of the work done.

    Returns:
        A loader, whose `circuit` has RY and CX gates. For a trained or built model, the CX gates
        are between neighbours.

    Example:
        >>> loader = mf.to_circuit(mf.build(mf.Heston(), dates=3, m=3))
        >>> loader.chi, loader.cx_count, loader.fidelity
    """
    checks.instance("model", model, PathModel, "a model from fit, build or lattice")
    on_progress = progress.checked(on_progress)
    tolerance, tuned = checks.real("tolerance", tolerance, 0, 0.1), checks.flag("tuned", tuned)
    synthesis, seed = checks.choice("synthesis", synthesis, SYNTHESES), checks.seed(seed)
    if isinstance(model, Lattice):
        return _exact_loader(model, chi, tolerance)
    compiler = _Compiler(model, tolerance, tuned, synthesis, seed, PriceCheck(model))
    if isinstance(chi, str):
        if chi != "auto":
            raise checks.refusal("chi", chi, f"'auto', None or a whole number from 1 to {MAX_CHI}")
        return compiler.with_smallest_chi(on_progress)
    chi = None if chi is None else checks.integer("chi", chi, 1, MAX_CHI)
    compile_cost.check_compile_time(model, chi, synthesis=synthesis)
    on_progress(0)
    loader = compiler.finish(compiler.draft(chi), on_progress)
    if loader.fidelity < math.exp(_UNTRUNCATED):
        return _with_warnings(loader, loader_warnings(loader, model))
    return loader


def _exact_loader(model: Lattice, chi: Chi, tolerance: float) -> LatticeLoader:
    if tolerance or not (chi is None or (isinstance(chi, str) and chi == "auto")):
        given = f"tolerance = {tolerance:g}" if tolerance else f"chi = {chi!r}"
        raise checks.InputError(
            f"A lattice is loaded exactly, so {given} does not apply. Leave it out. For fewer "
            "gates, make the lattice with a smaller d_max, m or substeps."
        )
    return LatticeLoader.of(model)


def _with_warnings(loader: Loader, found: Iterator[AccuracyWarning]) -> Loader:
    """Give the warnings now, and keep them for the functions that take the loader."""
    given: list[AccuracyWarning] = []

    def noted() -> Iterator[AccuracyWarning]:
        given.extend(found)
        yield from given

    accuracy.check(noted())
    return replace(loader, warnings=tuple(given))


@dataclass(frozen=True)
class _Draft:
    """A truncated state that has no gates yet. `sites` has a tensor for each qubit."""

    chi: int | None
    widest_ladder: int
    tunes_angles: bool
    code_of_word: Ints
    sites: list[Floats]


@dataclass(frozen=True)
class _Compiler:
    model: Model
    tolerance: float
    tuned: bool
    synthesis: str
    seed: int
    check: PriceCheck

    def with_smallest_chi(self, report: Report) -> Loader:
        """Price each truncation before it has gates, and compile only one that can succeed."""
        chis = compile_cost.affordable_chis(self.model, synthesis=self.synthesis)
        known: dict[int, tuple[_Draft, Model, Miss | None]] = {}

        def screened(chi: int) -> tuple[_Draft, Model, Miss | None]:
            if chi not in known:
                draft = self.draft(chi)
                state = self.state(join_dates(draft.sites, draft.code_of_word))
                slack = _TUNING_GAIN if draft.tunes_angles else 1
                known[chi] = draft, state, self._first_miss(state, slack)
            return known[chi]

        miss = None
        for tried, chi in enumerate(chis):
            done = 0.8 * tried / len(chis)
            report(done)
            # After a very large error try twice this chi first. If that fails, so would this one.
            is_doubtful = miss and abs(miss.error) > _HOPELESS and chi not in known
            if is_doubtful and 2 * chi in chis and screened(2 * chi)[2]:
                miss = None
                continue
            draft, state, miss = screened(chi)
            is_last = chi == chis[-1] or max(network.bond_dims(draft.sites), default=0) < chi
            if miss and not is_last:
                continue
            is_final = is_last or not (draft.tunes_angles or self.tolerance)
            stop = 1 if is_final else done + 0.8 / len(chis)
            loader = self.finish(draft, part(report, done, stop), state)
            if loader.loaded is not state:
                miss = self._first_miss(loader.loaded)
            if is_last or not miss:
                break
        return _with_warnings(loader, self._unkept_prices(loader)) if miss else loader

    def draft(self, chi: int | None) -> _Draft:
        method = compile_cost.choose_method(self.model, chi, self.synthesis)
        tunes_angles = self.tuned and method.can_tune
        local_norm = self.tuned and not tunes_angles
        labels, sites = truncate(self.model.tensors, chi, self.tolerance, local_norm)
        return _Draft(chi, method.widest_ladder, tunes_angles, labels, sites)

    def finish(self, draft: _Draft, report: Report, state: Model | None = None) -> Loader:
        """`state` is the draft's own, if it is known. It serves if the gates prepare just that."""
        model, labels = self.model, draft.code_of_word
        rng, generic = generator(self.seed, Stream.SYNTHESIS), self.synthesis == "qiskit"
        blocks = synthesise(
            draft.sites, draft.widest_ladder, self.tolerance, rng, generic, part(report, 0, 0.6)
        )
        tensors = join_dates([block.tensor for block in blocks], labels)
        if draft.tunes_angles and not self._is_exact(tensors):
            probes = Probes.draw(model.codebook, self.check.site_moments, rng)
            by_word = replace(probes, coordinates=probes.coordinates[:, labels])
            blocks = tune(blocks, by_word, probes.of_state(model.tensors), part(report, 0.6, 0.9))
            tensors = join_dates([block.tensor for block in blocks], labels)
        if state is None or log_fidelity(state.tensors, tensors) < _UNTRUNCATED:
            state = self.state(tensors)
        kept = log_fidelity(model.tensors, tensors)
        fidelities = math.exp(kept), math.exp(kept / model.dates)
        return Loader(*fidelities, draft.chi, state, labels, tuple(blocks))

    def state(self, tensors: network.Tensors) -> Model:
        """These tensors as a model, with the table of prices calibrated to them."""
        codebook = self.model.codebook
        if codebook.is_calibrated and not self._is_exact(tensors):
            codebook = calibrate_to_state(codebook, tensors, self.check.site_moments)
        return replace(self.model, tensors=tuple(tensors), codebook=codebook)

    def _is_exact(self, tensors: network.Tensors) -> bool:
        return log_fidelity(self.model.tensors, tensors) >= _UNTRUNCATED

    def _first_miss(self, state: Model, slack: float = 1) -> Miss | None:
        if self._is_exact(state.tensors):
            return None
        return next(self.check.misses(state, slack), None)

    def _unkept_prices(self, loader: Loader) -> Iterator[AccuracyWarning]:
        remedy = "A larger chi would take too long. Use a smaller m or D_max, or fewer dates."
        worst = max(self.check.misses(loader.loaded), key=lambda miss: abs(miss.error))
        yield truncation_warning(
            loader, *worst, "Use a smaller tolerance." if self.tolerance else remedy
        )
