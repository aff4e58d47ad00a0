"""The Train page while it moves."""

import re
from pathlib import Path

from playwright.sync_api import expect
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg

from tests.browser.harness import (
    chain_step,
    choose,
    metric,
    record_playback,
    settle,
    trained,
    watch_playback,
)

SLOW = "dates=30&epochs=100"  # it takes several times as long as a test watches it
LIVE_STEP = """after => {
    const last = seen.pictures.at(-1);
    return last?.mode === 'Live' && last.step > after && last.step;
}"""
BLINKS = Path(__file__).with_name("blinks.js").read_text(encoding="utf-8")


def wait_for_live_step_after(page, step):
    return page.wait_for_function(LIVE_STEP, arg=step).json_value()


def check_that_it_is_seen_to_learn(page):
    """A slow machine only makes a playback longer, so its time has no upper bound here."""
    seen = watch_playback(page)
    played = [p for p in seen["pictures"] if p["mode"] in ("Live", "Playback")]
    end = seen["pictures"][-1]
    growing = [p for p in played if p["step"] < 4]  # the first sweep
    assert len({p["curve"] for p in growing}) >= 10 and len({p["bars"] for p in growing}) >= 10
    assert end["at"] - played[0]["at"] >= 3
    assert played[0]["step"] == 0 and played[0]["loss"] > end["loss"] + 0.1
    assert played[0]["bars"] < end["bars"] / 2
    assert [p["step"] for p in played] == sorted(p["step"] for p in played)
    assert all(p["curve"] and not p["isGrey"] for p in played)
    assert (seen["shifts"], seen["gaps"]) == ([], 0)
    expect(metric(page, "Validation loss")).to_have_text(f"{end['loss']:.3f}")
    expect(trained(page)).to_be_visible()
    return seen["pictures"]


def test_the_defaults_are_seen_to_learn_at_first_after_a_change_and_from_the_cache(page, server):
    record_playback(page)
    page.goto(server.url)
    check_that_it_is_seen_to_learn(page)
    for chart in page.locator(".playback .chart").all()[:2]:
        expect(chart).to_be_in_viewport(ratio=1)
    expect(chain_step(page, "MPS price")).to_contain_text("0.71")
    expect(chain_step(page, "MPS price")).to_be_in_viewport(ratio=1)
    expect(page.locator(".smiles .smile")).to_have_count(5)
    assert page.evaluate("seen.shifts") == []

    page.get_by_role("slider", name="ξ").press("ArrowLeft")
    pictures = check_that_it_is_seen_to_learn(page)
    assert all(p["isGrey"] and p["curve"] for p in pictures if p["mode"] == "Waiting")

    page.get_by_role("slider", name="ξ").press("ArrowRight")
    assert "Live" not in {p["mode"] for p in check_that_it_is_seen_to_learn(page)}


def test_on_a_phone_the_playback_waits_until_it_is_scrolled_into_view(page, server):
    page.set_viewport_size({"width": 390, "height": 664})
    page.goto(f"{server.url}/?n=8192")
    settle(page)
    expect(page.locator(".playback .step")).to_have_text("Step 0")
    page.locator(".playback .chart").first.scroll_into_view_if_needed()
    expect(page.locator(".playback .badge")).to_have_text("Finished")


def test_with_reduced_motion_only_the_visitor_starts_a_replay(page, server):
    page.emulate_media(reduced_motion="reduce")
    record_playback(page)
    page.goto(f"{server.url}/?n=8192")
    badge, slider = page.locator(".playback .badge"), page.get_by_role("slider", name="Step")
    expect(badge).to_have_text("Finished")
    assert "Playback" not in page.evaluate("seen.pictures.map(picture => picture.mode)")

    bonds = page.locator(".playback figcaption").nth(1)
    last = bonds.inner_text()
    # In one go, or the replay could end between the two clicks on a slow machine.
    page.get_by_role("button", name="Replay").evaluate("b => { b.click(); b.click() }")
    expect(badge).to_have_text("Paused")
    expect(bonds).to_contain_text("with 80 parameters")  # five tensors of 16 bins, and no link
    slider.press("End")
    expect(bonds).to_have_text(last)
    for _ in range(3):
        slider.press("ArrowLeft")
    expect(badge).to_have_text("Paused")
    page.get_by_role("button", name="Play", exact=True).click()
    expect(badge).to_have_text("Finished")


def test_the_charts_turn_grey_before_the_server_has_heard_of_a_move(page, server):
    is_connected = [True]

    def relay(socket):
        upstream = socket.connect_to_server()
        socket.on_message(lambda message: is_connected and upstream.send(message))

    page.route_web_socket("**/stream", relay)
    record_playback(page)
    page.goto(f"{server.url}/?n=8192")
    expect(trained(page)).to_be_visible()
    expect(page.locator(".playback .bar")).to_have_count(4)
    page.evaluate("seen.pictures = []")
    is_connected.clear()
    page.get_by_role("slider", name="ξ").press("ArrowLeft")
    grey = page.wait_for_function("seen.pictures.find(picture => picture.isGrey)").json_value()
    assert grey["mode"] == "Waiting" and grey["curve"]


def test_a_warning_moves_nothing(page, server):
    record_playback(page)
    page.set_viewport_size({"width": 1366, "height": 1600})
    page.goto(f"{server.url}/?n=8192&m=5")
    settle(page)
    page.evaluate("seen.shifts = []")
    page.get_by_role("slider", name="Qubits per date").press("ArrowRight")
    expect(page.get_by_test_id("stAlert").first).to_contain_text("too fine")
    settle(page)
    assert page.evaluate("[seen.shifts, seen.gaps]") == [[], 0]


def test_training_is_live_goes_on_elsewhere_survives_a_reload_and_stops(page, server):
    record_playback(page)
    page.goto(f"{server.url}/?{SLOW}")
    step = wait_for_live_step_after(page, wait_for_live_step_after(page, 100))
    expect(page.locator(".playback .bar")).to_have_count(29)

    page.get_by_role("link", name="Prices").first.click()
    expect(page.locator(".playback")).to_have_count(0)
    expect(page).to_have_url(re.compile(r"/prices\?.*dates=30"))
    page.goto(f"{server.url}/?{SLOW}")
    remark = page.get_by_text("steps so far").inner_text()
    assert int(re.search(r"\d+", remark)[0]) > step

    page.get_by_test_id("stMain").get_by_role("button", name="Stop").last.click()
    expect(page.get_by_text("Training was stopped at step")).to_be_visible()
    expect(page.locator(".playback .badge")).to_have_text("Stopped")
    page.get_by_role("link", name="Prices").first.click()
    expect(page.get_by_text("Lookback call at 100")).to_be_visible()
    expect(page.get_by_text("Training was stopped at step")).to_be_visible()


def test_changing_charts_never_blink_and_never_count_on_the_browsers_cache(page, server):
    frames = []
    page.set_viewport_size({"width": 1366, "height": 1900})  # scrolling closes an open list
    page.on("websocket", lambda socket: socket.on("framereceived", lambda f: frames.append(f)))
    page.goto(f"{server.url}/?n=8192")
    page.get_by_text("How each bond is truncated").click()
    expect(page.locator(".st-key-figure-singular-values .trace").first).to_be_visible()
    settle(page)
    page.evaluate(BLINKS)
    for bond in (1, 2, 4):
        drawings = page.evaluate("charts.drawings")
        choose(page, "Bond between", f"Dates {bond} and {bond + 1}")
        page.wait_for_function("before => charts.drawings > before", arg=drawings)
    settle(page)
    assert page.evaluate("charts.blinks") == []
    expect(page.locator(".stand-in")).to_have_count(0)
    large = [ForwardMsg.FromString(frame) for frame in frames if len(frame) > 10_000]
    assert {message.metadata.cacheable for message in large} == {False}


def test_a_build_is_seen_date_by_date_and_can_be_stopped_and_run_again(page, server):
    record_playback(page)
    page.goto(f"{server.url}/?preset=year&monitoring=monthly&model=build")
    seen = watch_playback(page)
    played = [p for p in seen["pictures"] if p["mode"] in ("Live", "Playback")]
    end = seen["pictures"][-1]
    assert all(len({p[chart] for p in played}) >= 10 for chart in ("curve", "bars", "spectrum"))
    assert end["at"] - played[0]["at"] >= 3 and played[0]["loss"] > end["loss"] + 0.1
    assert (seen["shifts"], seen["gaps"]) == ([], 0)
    expect(metric(page, "Validation loss")).to_have_text(f"{end['loss']:.3f}")
    for chart in page.locator(".playback .chart").all():
        expect(chart).to_be_in_viewport(ratio=1)

    choose(page, "Monitoring", "Daily")
    wait_for_live_step_after(page, 12)
    page.get_by_test_id("stMain").get_by_role("button", name="Stop").last.click()
    expect(page.locator(".playback .badge")).to_have_text("Stopped")
    page.get_by_role("button", name="Build it again").click()
    expect(page.get_by_text("Building the MPS")).to_be_visible()
    choose(page, "Monitoring", "Monthly")  # so that the long build ends with this test
    expect(metric(page, "Built in")).to_contain_text(" s")
