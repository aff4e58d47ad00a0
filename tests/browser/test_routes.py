import pytest
from playwright.sync_api import expect

from mpsfin.ui.widgets.navigation import PAGES
from tests.browser.harness import Server, faults, settle

ANSWERS = {
    "train": "Trained in",
    "distributions": "of a standard deviation",
    "prices": "Error of the MPS",
    "circuit": "Two-qubit gates",
    "qae": "Engine: Aer",
    "paper": "Published: 1.1098 ± 0.0052",
    "data": "Try a simulated sample",
    "lessons": "Predict first",
}


@pytest.mark.parametrize("route", PAGES)
def test_each_route_works_as_the_first_on_a_fresh_server(page, route):
    with Server() as server:
        outside = []
        page.on(
            "request",
            lambda r: r.url.startswith((server.url, "data:", "blob:")) or outside.append(r.url),
        )
        # Other tests visit the defaults. A small model takes the same imports and threads.
        small = "?dates=3&m=3&n=8192" * (route not in ("paper", "lessons"))
        page.goto(f"{server.url}/{route * (route != 'train')}{small}")
        expect(page.get_by_text(ANSWERS[route]).first).to_be_visible()
        if route in ("paper", "lessons"):
            expect(page.get_by_text("More settings")).to_have_count(0)
        else:
            expect(page.get_by_text("More settings")).to_be_in_viewport()
            expect(page.locator(".st-key-trade")).to_contain_text("Asian call at 100")
        if route == "qae":  # another test follows a run to its end
            expect(page.locator(".race .round").first).to_be_attached()
        elif route != "paper":  # its tables take most of a minute
            settle(page)
        assert faults(page) == []
        assert not server.has_failed, server.log
        assert outside == []


def test_the_search_for_faults_finds_each_kind(page):
    page.set_content("""
        <div data-testid=stMain style="width: 200px; overflow: auto">
          <p style="width: 400px">It costs nan</p>
          <p style="width: 20px; overflow: hidden; text-overflow: ellipsis">Lookback</p>
          <div data-testid=stElementContainer><p data-testid=stWidgetLabel>Seed</p></div>
          <div class=st-key-smile><div data-testid=stPlotlyChart><svg width=200 height=50>
            <text y=20>One</text><text y=22>Two</text><text x=190 y=40>Three</text>
          </svg></div></div>
        </div>""")
    assert faults(page) == [
        "The page scrolls sideways",
        "Not a number: It costs nan",
        "Cut off: Lookback",
        "No help: Seed",
        'smile: "Two" covers "One"',
        'smile: "Three" is cut off',
    ]
