"""The steps of a training or a build as the frames of a playback."""

import math
from collections.abc import Callable

from mpsfin.mps.history import Step
from mpsfin.mps.recipe import Recipe
from mpsfin.studies.setup.training import History, parameter_count
from mpsfin.ui.train.playback import LOSS_AXIS, MOST_BARS, Frame, Recording, Series, thinned
from mpsfin.ui.widgets import text
from mpsfin.ui.widgets.charts import DEEP_MPS, EXACT, HELD_OUT, MPS, REFERENCE

# The bonds grow and the loss makes most of its fall in the first sweep, so that gets most time.
_FIRST_SWEEP_SECONDS, _LATER_SECONDS = 3.2, 1.2
_LIMITS = {
    "noise": Series(name="Set by the data", colour=MPS, broken=False),
    "d_max": Series(name="Limited by D_max", colour=DEEP_MPS, broken=True),
    "cutoff": Series(name="Set by the cutoff", colour=MPS, broken=False),
    "rank": Series(name="Full rank", colour=HELD_OUT, broken=False),
    None: Series(name="Not trained yet", colour=REFERENCE, broken=False),
}
_BUILD_LIMITS = _LIMITS | {
    "cutoff": Series(name="Set by the process", colour=MPS, broken=False),
    None: Series(name="Not built yet", colour=REFERENCE, broken=False),
}
# A basket's bars say where each bond lies, by (is inside a date, is limited by D_max).
_PLACES = {
    (True, False): Series(name="Inside a date", colour=MPS, broken=False),
    (True, True): Series(name="Inside a date, at D_max", colour=MPS, broken=True),
    (False, False): Series(name="Between dates", colour=EXACT, broken=False),
    (False, True): Series(name="Between dates, at D_max", colour=EXACT, broken=True),
}
_MOST_SINGULAR_VALUES, _SMALLEST_SINGULAR_VALUE = 32, 1e-5
_PHASES = {
    "start": "at the start",
    "sweep": "in epoch {epoch}",
    "closing": "in the closing sweeps",
    "matching": "at the end",
}


def recording(history: History, recipe: Recipe, dates: int, assets: int = 1) -> Recording:
    """A training has a tensor, or site, for each date and asset."""
    sites = dates * assets

    def time_and_headings(step: Step) -> tuple[float, tuple[str, ...]]:
        return _seconds_until(step.index, history[-1].index, sites - 1), _headings(step, recipe.m)

    each = f"a tensor over {2**recipe.m} bins"
    chain = f"Dates, each {each}" if dates > 1 else f"One date, {each}, has no bond"
    if assets > 1:
        chain = f"{assets} assets on each date, each {each}"
    return Recording(
        frames=_frames(history, sites, assets, time_and_headings),
        curves=[
            Series(name="Training", colour=MPS, broken=False),
            Series(name="Validation", colour=HELD_OUT, broken=True),
        ],
        kinds=list((_LIMITS if assets == 1 else _PLACES).values()),
        sites=sites,
        assets=assets,
        bonds_a_bar=_bonds_a_bar(sites),
        d_max=recipe.d_max,
        titles=("Training step", LOSS_AXIS, chain, _bars_title(sites)),
        last_step=0,
    )


def build_recording(history: History, recipe: Recipe, dates: int) -> Recording:
    """A build has one step for each date, and one loss, which is on fresh paths."""

    def time_and_headings(step: Step) -> tuple[float, tuple[str, ...]]:
        loss = f"Validation loss {max(0.0, step.held_out_loss):.3f}"
        seconds = (_FIRST_SWEEP_SECONDS + _LATER_SECONDS) * step.index / dates
        return seconds, (loss, "Bond dimensions", "Singular values of each bond")

    frames = _frames(history, dates, 1, time_and_headings)
    for frame in frames:
        step = history[frame["step"]]
        frame["values"] = frame["values"][1:]
        if step.bond is not None:
            shown = step.singular_values[:_MOST_SINGULAR_VALUES]
            logs = (math.log10(value) for value in shown if value > _SMALLEST_SINGULAR_VALUE)
            frame["spectrum"] = [round(log, 2) for log in logs]
            frame["kept"] = step.bond_dims[step.bond]
    return Recording(
        frames=frames,
        curves=[Series(name="Validation, on fresh paths", colour=MPS, broken=False)],
        kinds=list(_BUILD_LIMITS.values()),
        sites=dates,
        assets=1,
        bonds_a_bar=_bonds_a_bar(dates),
        d_max=recipe.d_max,
        titles=(
            "Dates built",
            LOSS_AXIS,
            "Date",
            _bars_title(dates),
            "Date",
            "Singular value",
        ),
        last_step=dates,
    )


def _bonds_a_bar(sites: int) -> int:
    return max(math.ceil((sites - 1) / MOST_BARS), 1)


def _bars_title(sites: int) -> str:
    pooled = _bonds_a_bar(sites)
    return "Bond dimension" if pooled == 1 else f"Largest bond dimension in {pooled} bonds"


def _kind(bond: int, limit: str | None, assets: int) -> int:
    """The bar's place in the recording's `kinds`."""
    if assets == 1:
        return list(_LIMITS).index(limit)
    return list(_PLACES).index(((bond + 1) % assets > 0, limit == "d_max"))


def _frames(
    history: History,
    sites: int,
    assets: int,
    time_and_headings: Callable[[Step], tuple[float, tuple[str, ...]]],
) -> list[Frame]:
    """A bounded number of frames. A bar may be the widest of several bonds."""
    pooled = _bonds_a_bar(sites)
    groups = [range(b, min(b + pooled, sites - 1)) for b in range(0, sites - 1, pooled)]
    kept = {step.index for step in thinned(history)}
    kinds, frames, clock = [_kind(bond, None, assets) for bond in range(sites - 1)], [], 0.0
    for step in history:
        if step.limit and step.bond is not None:
            kinds[step.bond] = _kind(step.bond, step.limit, assets)
        if step.index not in kept:
            continue
        widest = [max(group, key=step.bond_dims.__getitem__) for group in groups]
        before, (clock, headings) = clock, time_and_headings(step)
        frame = Frame(
            step=step.index,
            seconds=round(clock - before, 5),
            values=[round(step.loss, 5), round(step.held_out_loss, 5)],
            bars=[step.bond_dims[bond] for bond in widest],
            kinds=[kinds[bond] for bond in widest],
            active=step.bond,
            headings=headings,
            spectrum=[],
            kept=0,
        )
        frames.append(frame)
    return frames


def _seconds_until(index: int, last: int, sweep: int) -> float:
    if not sweep:
        return (_FIRST_SWEEP_SECONDS + _LATER_SECONDS) * index / max(last, 1)
    if index <= sweep:
        return _FIRST_SWEEP_SECONDS * index / sweep
    return _FIRST_SWEEP_SECONDS + _LATER_SECONDS * (index - sweep) / (last - sweep)


def _headings(step: Step, m: int) -> tuple[str, str]:
    phase = _PHASES[step.phase].format(epoch=step.epoch)
    parameters = text.count(parameter_count(step.bond_dims, m))
    return (
        f"Validation loss {max(0.0, step.held_out_loss):.3f} {phase}",
        f"Bond dimensions, with {parameters} parameters",
    )
