import json
from dataclasses import replace

import pytest

import mpsfin as mf
from mpsfin.mps.history import Step
from mpsfin.mps.recipe import Recipe
from mpsfin.ui.train import playback
from mpsfin.ui.train.recording import build_recording, recording

pytestmark = pytest.mark.slow


def made_up(dates, steps):
    step = Step(0, 1, "sweep", None, 1234.56789, 1234.56789, tuple(range(1, dates)))
    return tuple(replace(step, index=index) for index in range(steps + 1))


def test_the_frames_are_the_real_steps(model):
    frames = recording(model.history, model.recipe, model.dates)["frames"]
    assert [tuple(frame["bars"]) for frame in frames] == [s.bond_dims for s in model.history]
    losses = [frame["values"][0] for frame in frames]
    assert losses == pytest.approx([step.loss for step in model.history], abs=1e-5)


@pytest.mark.parametrize(("dates", "steps"), [(1, 10), (2, 3), (5, 25), (12, 67), (520, 5000)])
def test_a_playback_takes_three_to_five_seconds_and_its_size_is_bounded(dates, steps):
    made = recording(made_up(dates, steps), Recipe(), dates)
    frames = made["frames"]
    assert 3 <= sum(frame["seconds"] for frame in frames) <= 5
    assert (frames[0]["step"], frames[-1]["step"]) == (0, steps)
    assert max(frames[-1]["bars"], default=0) == dates - 1
    assert len(json.dumps(made)) < 100_000


def test_a_builds_frames_hold_its_loss_and_each_dates_singular_values():
    model = mf.build(mf.Heston(xi=0.5), 6, m=4)
    made = build_recording(model.history, model.recipe, 6)
    first, *frames, last = made["frames"]
    assert first["values"][0] > last["values"][0] and len(made["titles"]) == 6
    for frame, step in zip(frames, model.history[1:], strict=False):
        assert frame["kept"] == model.bond_dims[frame["active"]]
        assert 10 ** frame["spectrum"][1] == pytest.approx(step.singular_values[1], rel=0.02)


@pytest.mark.parametrize("dates", [1, 12, 252, 520])
def test_a_builds_playback_takes_three_to_five_seconds_and_its_size_is_bounded(dates):
    spectrum = {"bond": 0, "singular_values": (0.0123,) * 64} if dates > 1 else {}
    history = tuple(replace(step, **spectrum) for step in made_up(dates, dates))
    made = build_recording(history, Recipe(), dates)
    assert 3 <= sum(frame["seconds"] for frame in made["frames"]) <= 5
    assert len(json.dumps(made)) < 120_000


def test_thinning_keeps_the_ends_and_a_growing_curve_keeps_its_points():
    for count in range(1, 100):
        kept, later = playback.thinned(range(count), 8), playback.thinned(range(count + 1), 8)
        assert (kept[0], kept[-1]) == (0, count - 1) and min(count, 4) <= len(kept) <= 8
        assert set(later[:-1]) <= set(kept)
