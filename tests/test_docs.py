import math
import re
from pathlib import Path

import pytest

import mpsfin as mf
from mpsfin.mps.expectations import contracted_price

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def examples(page):
    return re.findall(r"```python\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", list(filter(examples, PAGES)), ids=lambda page: page.name)
@pytest.mark.slow
def test_the_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {"__name__": __name__}
    exec("\n".join(examples(page)), names)
    assert names["mf"] is mf


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_links_lead_somewhere(page):
    for name, anchor in re.findall(r"\]\(([\w./-]*)#?([\w-]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / name if name else page
        assert target.exists()
        assert not anchor or anchor in anchors(target), f"{name}#{anchor}"


def test_every_public_name_exists_and_is_documented():
    manual = "".join(page.read_text(encoding="utf-8") for page in PAGES)
    assert all(getattr(mf, name) and name in manual for name in mf.__all__)


@pytest.mark.parametrize("name", ["RangeAccrual", "CappedAsian", "DoubleBarrier", "StepDownNote"])
@pytest.mark.slow
def test_the_manuals_contracts_go_through_the_whole_chain(name, written):
    option, loader = written[name](), written["loader"]
    listed = mf.price(option, loader)
    contracted = contracted_price(option, loader.loaded)
    assert contracted.value == pytest.approx(listed.value, abs=2 * contracted.stderr)
    assert math.isfinite(mf.greeks(option, loader).gamma)
    for engine, oracle in (("aer", "rounded"), ("contraction", "arithmetic")):
        low, high = mf.qae(option, loader, 0.03, 0.999, engine=engine, oracle=oracle).interval
        assert low < listed.value < high
    assert mf.resources(option, loader, 0.03).price == pytest.approx(listed.value, rel=0.01)


@pytest.fixture(scope="module")
def written():
    names = {"__name__": __name__}
    exec("\n".join(examples(ROOT / "docs" / "contracts.md")), names)
    return names | {"loader": mf.to_circuit(mf.build(names["market"], 3, 0.25, m=3, d_max=2), 2)}
