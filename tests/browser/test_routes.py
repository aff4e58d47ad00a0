import pytest
from playwright.sync_api import expect

from mpsfin.ui.navigation import PAGES
from tests.browser.harness import Server

ANSWERS = {
    "train": "Trained in",
    "distributions": "of a standard deviation",
    "prices": "Lookback call at 100",
    "circuit": "CX gates",
    "qae": "QAE price",
    "paper": "1.1098 (0.0052)",
    "data": "Try a simulated sample",
    "lessons": "on average",
}


@pytest.mark.parametrize("route", PAGES)
def test_each_route_works_as_the_first_on_a_fresh_server(page, route):
    with Server() as server:
        outside = []
        page.on(
            "request",
            lambda r: r.url.startswith((server.url, "data:", "blob:")) or outside.append(r.url),
        )
        page.goto(f"{server.url}/{route}".removesuffix("train"))
        expect(page.get_by_text(ANSWERS[route]).first).to_be_visible()
        expect(page.get_by_text("More settings")).to_be_in_viewport()
        expect(page.get_by_test_id("stAlertContentError")).to_have_count(0)
        assert "Traceback" not in server.log
        assert outside == []
