"""The buttons that save a chart as a picture and as numbers."""

import csv
import json

import numpy as np
import pytest
from playwright.sync_api import expect

from mpsfin.ui.widgets import charts
from tests.browser.harness import metric, settle

PICTURE, NUMBERS = "Save the chart as a picture", "Save the chart's numbers"
COUNT_PIXELS = """async ([file, colour]) => {
    const image = await createImageBitmap(new Blob([new Uint8Array(file)]));
    const context = new OffscreenCanvas(image.width, image.height).getContext('2d');
    context.drawImage(image, 0, 0);
    const { data } = context.getImageData(0, 0, image.width, image.height);
    return data.filter((_, k) => colour.every((part, j) => data[k + j] === part)).length;
}"""


def saved(chart, button):
    with chart.page.expect_download() as download:
        chart.get_by_role("button", name=button).click()
    return download.value


def saved_rows(chart):
    with saved(chart, NUMBERS).path().open(encoding="utf-8-sig", newline="") as file:
        return list(csv.reader(file))


def has_a_picture_in_the_colour_of_the_mps(chart):
    file, colour = saved(chart, PICTURE).path().read_bytes(), bytes.fromhex(charts.MPS[1:])
    return chart.page.evaluate(COUNT_PIXELS, [list(file), list(colour)]) > 100


def test_both_kinds_of_chart_are_saved_and_text_stays_text(page, server):
    page.emulate_media(reduced_motion="reduce")
    page.goto(f"{server.url}/?n=8192&dates=3&m=3")
    page.get_by_text("How each bond is truncated").click()
    settle(page)
    losses = page.locator("figure[data-name=losses]")
    *_, (series, _, loss) = saved_rows(losses)
    assert series == "Validation"
    expect(metric(page, "Validation loss")).to_have_text(f"{float(loss):.3f}")
    assert has_a_picture_in_the_colour_of_the_mps(losses)

    plotly = page.locator(".st-key-figure-singular-values")
    _, *rows = saved_rows(plotly)
    weights = [float(value) ** 2 for series, _, value in rows if series != "Threshold"]
    assert sum(weights) == pytest.approx(1, abs=0.01)
    assert has_a_picture_in_the_colour_of_the_mps(plotly)
    assert saved(plotly, PICTURE).suggested_filename == "singular-values.png"

    name = '=1+1, "<b>a</b>" & é'
    traces = [
        charts.line(charts.literal(name), [1, 2], [-0.1, None], charts.MPS),
        charts.band("Band", [1], np.array([3.0]), np.array([4.0]), charts.MPS),
    ]
    drawn = charts.figure(traces, charts.axis("@x"), charts.axis("m<sup>2</sup>"))
    losses.evaluate("(chart, text) => chart.plotted = () => JSON.parse(text)", json.dumps(drawn))
    assert saved_rows(losses) == [
        ["Series", "'@x", "m^2"],
        [f"'{name}", "1", "-0.1"],
        [f"'{name}", "2", ""],
        ["Band, lower edge", "1", "3"],
        ["Band, upper edge", "1", "4"],
    ]
