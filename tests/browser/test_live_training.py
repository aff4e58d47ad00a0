"""The Train page while it moves."""

import re
from pathlib import Path

from playwright.sync_api import expect
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg

from tests.browser.harness import metric, settle

SLOW = "dates=30&epochs=100"  # it takes several times as long as a test watches it
DRAWN_STEP = """after => {
    const plot = document.querySelector('.st-key-figure-losses .js-plotly-plot');
    const step = plot?.data?.[0].x.at(-1);
    return step > after && step;
}"""
BLINKS = Path(__file__).with_name("blinks.js").read_text(encoding="utf-8")


def wait_for_step_after(page, step):
    """Waits and reads in one go, since the chart is replaced several times a second."""
    return page.wait_for_function(DRAWN_STEP, arg=step).json_value()


def stop(page):
    page.get_by_test_id("stMain").get_by_role("button", name="Stop").last.click()
    expect(page.get_by_text("Training was stopped at step")).to_be_visible()


def test_training_is_live_goes_on_elsewhere_survives_a_reload_and_stops(page, server):
    page.goto(f"{server.url}/?{SLOW}")
    step = wait_for_step_after(page, wait_for_step_after(page, 100))
    expect(page.locator(".st-key-figure-bonds .bars .point")).to_have_count(29)

    page.get_by_role("link", name="Prices").first.click()
    expect(page.get_by_text("Does it price right?")).to_be_visible()
    expect(page).to_have_url(re.compile(r"/prices\?.*dates=30"))
    page.goto(f"{server.url}/?{SLOW}")
    assert wait_for_step_after(page, 0) > step

    stop(page)
    page.get_by_role("link", name="Prices").first.click()
    expect(page.get_by_text("Lookback call at 100")).to_be_visible()
    expect(page.get_by_text("Training was stopped at step")).to_be_visible()


def test_live_charts_never_blink_and_never_count_on_the_browsers_cache(page, server):
    frames = []
    page.on("websocket", lambda socket: socket.on("framereceived", lambda f: frames.append(f)))
    page.goto(f"{server.url}/?{SLOW}&seed=1")
    wait_for_step_after(page, wait_for_step_after(page, 0))
    page.evaluate(BLINKS)
    page.wait_for_function("window.charts.drawings >= 20")
    assert page.evaluate("window.charts.blinks") == []

    stop(page)
    settle(page)
    expect(page.locator(".stand-in")).to_have_count(0)
    large = [ForwardMsg.FromString(frame) for frame in frames if len(frame) > 10_000]
    assert {message.metadata.cacheable for message in large} == {False}


def test_a_replay_runs_from_the_start_to_the_end_and_can_pause(page, server):
    page.goto(f"{server.url}/?n=8192")
    expect(metric(page, "Trained in")).to_be_visible()
    bonds = metric(page, "Bond dimensions").inner_text()
    page.get_by_role("button", name="Replay").last.click()
    expect(metric(page, "Step")).to_be_visible()
    page.get_by_role("button", name="Pause").last.click()
    slider = page.get_by_role("slider", name="Step")
    expect(slider).to_be_enabled()
    settle(page)
    slider.press("Home")
    expect(metric(page, "Bond dimensions")).to_have_text("1, 1, 1, 1")
    page.get_by_role("button", name="Replay").last.click()
    expect(metric(page, "Trained in")).to_be_visible()
    expect(metric(page, "Bond dimensions")).to_have_text(bonds)
    expect(slider).to_be_enabled()
