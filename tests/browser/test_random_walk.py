"""Whatever a visitor does, in whatever order, changes only the settings that the action names.

The walk keeps its own account of the settings, as a link. After each action the address, the line
that states the trade, and the boxes must all come to agree with it. No action waits for a job, so
many of them meet the ticks of a progress bar.
"""

import os
import random
import re
from urllib.parse import parse_qsl, urlencode, urlsplit

import pytest
from playwright.sync_api import expect

from mpsfin.market.contracts import CONTRACTS, describe, terms_of
from mpsfin.studies.setup.presets import PRESETS
from mpsfin.studies.setup.terms import at_the_money
from mpsfin.ui.settings.field import spell
from mpsfin.ui.settings.links import Values
from mpsfin.ui.widgets.navigation import PAGES
from tests.browser.harness import choose, enter

# Each has values in boxes that may be empty, and that are mounted only when a fold is opened.
LINKS = (
    "contract=tarf&strike=100&knock_out=1000000&cutoff=0&d_max=6&assets=2&dividend_2=0.02",
    "contract=barrier&strike=100&barrier=105&epochs=2&substeps=2&rate_curve=0.25:0.02+1:0.03",
    "contract=autocallable&every=2&coupon=0.11&kappa=1.5768&learning_rate=0.25&assets=2&v0=0.0175",
)
MARKET = {"process", "s0", "rate", "dividend", "v0", "theta", "kappa", "xi", "rho", "sigma"}
MARKET |= {"rate_curve", "dividend_curve"}
TYPED = {"strike": ("100", "101.5"), "barrier": ("105", "130"), "coupon": ("0.05", "0.125")}
CELLS = {"scale_2": ("0.8", "1.2"), "dividend_1": ("0", "0.03")}
_ADDRESS_IS = """wanted => {
    const found = [...new URLSearchParams(location.search)];
    return found.length === Object.keys(wanted).length && found.every(([k, v]) => wanted[k] === v);
}"""
# A fold's boxes exist once it has been opened, and a box that moves exists twice until the run ends.
_BOXES_SHOW = """([label, wanted]) => {
    const boxes = document.querySelectorAll(`[data-testid=stSidebar] input[aria-label='${label}']`);
    return [...boxes].every(box => box.value === wanted);
}"""


class Walk:
    def __init__(self, browser, server, seed):
        self.browser, self.url, self.random = browser, server.url, random.Random(seed)
        self.links = iter(self.random.sample(LINKS, len(LINKS)))
        self.page, self.expected, self.route, self.earlier_route = None, {}, "", None

    @property
    def values(self):
        return Values.from_link(self.expected)[0]

    def address(self):
        return dict(parse_qsl(urlsplit(self.page.url).query))

    def check(self):
        page, values = self.page, self.values
        page.wait_for_function(_ADDRESS_IS, arg=self.expected)
        contract = at_the_money(values.simulation(), values.given).option(values["contract"])
        trade = page.locator(".st-key-trade")
        expect(trade).to_contain_text(describe(contract))
        expect(trade).to_contain_text(f"spot {values['s0']:,.6g},")
        expect(trade).to_contain_text("of 2 assets" if values.assets == 2 else "market: spot")
        for name in ("s0", "dates", "substeps", "cutoff", "epochs", *CELLS):
            shown = "" if values[name] is None else spell(values[name])
            page.wait_for_function(_BOXES_SHOW, arg=[values.field(name).label, shown])

    def open_a_link_uncached(self):
        """A new context has no cached scripts, and a new seed has no cached model."""
        if self.page:
            self.page.context.close()
        self.page = self.browser.new_context(viewport={"width": 1366, "height": 768}).new_page()
        self.page.set_default_timeout(90_000)
        seed = self.random.randrange(1, 10**6)
        self.expected = dict(parse_qsl(f"{next(self.links)}&dates=4&m=2&n=2048&seed={seed}"))
        self.route, self.earlier_route = "train", None
        self.page.goto(f"{self.url}/?{urlencode(self.expected)}")
        self.page.get_by_text("More settings").click()

    def open_and_close_the_contract(self, meanwhile=lambda terms: None):
        self.page.get_by_role("button", name="Change the contract").click()
        box, terms = (
            self.page.get_by_test_id("stPopoverBody"),
            terms_of(CONTRACTS[self.values["contract"]]),
        )
        for term in terms:
            if term.default is None and not term.is_history:  # those are folded away
                shown = box.get_by_role("textbox", name=term.label, exact=True)
                expect(shown).to_have_value(self.expected.get(term.name, ""))
        meanwhile(terms)
        self.page.get_by_role("button", name="Change the contract").click()
        expect(box).to_be_hidden()

    def type_a_term(self):
        def type_one(terms):
            term = self.random.choice([term for term in terms if term.name in TYPED])
            self.expected[term.name] = self.random.choice(TYPED[term.name])
            enter(self.page, term.label, self.expected[term.name])
            self.check()

        self.open_and_close_the_contract(type_one)

    def move_the_spot(self):
        self.expected["s0"] = spell(round(self.values["s0"] * 1.02))
        enter(self.page, "Spot", self.expected["s0"])

    def change_the_number_of_assets(self):
        if self.expected.pop("assets", None) is None:
            self.expected["assets"] = "2"
        choose(self.page, "Assets", self.expected.get("assets", "1"))

    def change_the_basket(self):
        if "assets" not in self.expected:
            self.change_the_number_of_assets()
        name = self.random.choice(list(CELLS))
        self.expected[name] = self.random.choice(CELLS[name])
        enter(self.page, self.values.field(name).label, self.expected[name])
        self.page.wait_for_function(_ADDRESS_IS, arg=self.expected)
        kind = self.expected["basket"] = self.random.choice(("best-of", "average"))
        self.page.get_by_role("radio", name=self.values.field("basket").options[kind]).click()

    def change_page(self, route=None):
        others = [name for name in ("train", "distributions", "prices") if name != self.route]
        self.earlier_route, self.route = self.route, route or self.random.choice(others)
        self._tab().click()
        expect(self._tab()).to_have_attribute("aria-current", "page")

    def go_back(self):
        if self.earlier_route:
            self.route, self.earlier_route = self.earlier_route, None
            self.page.go_back()
            expect(self._tab()).to_have_attribute("aria-current", "page")

    def _tab(self):
        return self.page.get_by_role("link", name=PAGES[self.route][0]).first

    def choose_a_preset(self):
        name = self.random.choice([n for n in ("barrier", "calm") if n != self.values.preset])
        choose(self.page, "Preset", PRESETS[name].label)
        kept = {key: value for key, value in self.expected.items() if key == "file"}
        self.expected = kept | Values().with_preset(name).link()

    def apply_a_fit(self):
        page = self.page
        self.change_page("data")
        page.get_by_role("radio", name="Option quotes").click()
        self.expected["file"] = "quotes"
        page.get_by_role("button", name="Try a made-up example").click()
        page.get_by_role("button", name="Use the fit on my schedule").click()
        expect(page).to_have_url(re.compile(r"[?&]s0=\d{4}"))
        fitted = {name: value for name, value in self.address().items() if name in MARKET}
        self.expected = {k: v for k, v in self.expected.items() if k not in MARKET} | fitted


@pytest.mark.parametrize("seed", range(int(os.environ.get("MPSFIN_WALKS", 1))))
def test_no_action_changes_a_setting_that_it_does_not_name(browser, server, seed):
    walk, done = Walk(browser, server, seed), []
    light = [
        walk.open_and_close_the_contract,
        walk.move_the_spot,
        walk.change_page,
        walk.type_a_term,
        walk.go_back,
        walk.change_the_number_of_assets,
        walk.change_the_basket,
    ]
    for heavy in ([walk.apply_a_fit], [walk.choose_a_preset], []):
        # The link's own values meet the light actions before a preset can replace them.
        later = [*heavy, *walk.random.sample(light, 2)]
        actions = [
            walk.open_a_link_uncached,
            *walk.random.sample(light, 6),
            *walk.random.sample(later, len(later)),
            walk.move_the_spot,  # one more answer from the server shows what the last action left
        ]
        for action in actions:
            done.append(action.__name__)
            try:
                action()
                walk.check()
            except Exception as error:
                error.add_note(f"After {done}:\nexpected {walk.expected}\nfound {walk.address()}")
                raise
    walk.page.context.close()
