import pytest

from mpsfin.ui.settings.catalogue.all_fields import FIELDS, PAGE_SETTINGS
from mpsfin.ui.settings.catalogue.basket import BASKET
from mpsfin.ui.settings.catalogue.circuit import CIRCUIT
from mpsfin.ui.settings.catalogue.contract import CONTRACT
from mpsfin.ui.settings.catalogue.market import DERIVED, PARAMETERS, SIMULATION
from mpsfin.ui.settings.catalogue.model import RECIPE
from mpsfin.ui.settings.catalogue.qae import QAE
from mpsfin.ui.settings.catalogue.term_sheet import TERM_SHEET
from mpsfin.ui.settings.links import Values


def test_a_link_as_people_type_it():
    link = {
        "XI": " 1.5",
        "dt": "1/12",
        "m": "5.0",
        "scheme": "Euler",
        "chi": "Exact",
        "floating": "True",
    }
    values, link_errors = Values.from_link(link)
    assert link_errors == []
    assert values.given == {
        "xi": 1.5,
        "dt": 1 / 12,
        "m": 5,
        "scheme": "euler",
        "chi": "exact",
        "floating": True,
    }
    assert Values.from_link(values.link())[0] == values


@pytest.mark.parametrize(
    ("name", "spelled", "said"),
    [
        ("xi", "nan", "xi = nan"),
        ("m", "4.5", "whole number from 1 to 8"),
        ("rho", "-2", "from -1 to 1"),
        ("n", "1e999", "n = inf"),
        ("scheme", "x", "one of qe, euler"),
        ("sigma", "0.2", "no parameter of heston"),
        ("rate", "3", "or write 3% if you mean a percentage"),
        ("strike", "95%", "strike = '95%' is not allowed"),
        ("vol", "0.3", "only to cev and sabr"),
        ("dmax", "4", "Did you mean d_max?"),
    ],
)
def test_a_bad_entry_in_a_link_is_reported(name, spelled, said):
    values, (link_error,) = Values.from_link({name: spelled, "seed": "3"})
    assert said in link_error
    assert values.given == {"seed": 3}


@pytest.mark.parametrize(
    ("name", "spelled", "value"),
    [
        ("rate", "3%", 0.03),
        ("rate", "−1,1 %", -0.011),
        ("dividend", "0,025", 0.025),
        ("coupon", "8.5%", 0.085),
        ("notional", "1,000,000", 1e6),
        ("s0", "5,012.5", 5012.5),
        ("rel_error", "0.5%", 0.005),
    ],
)
def test_a_number_as_people_type_it(name, spelled, value):
    assert Values.from_link({name: spelled}) == (Values({name: value}), [])


def test_no_term_takes_the_name_of_another_setting():
    catalogues = (PARAMETERS, SIMULATION, DERIVED, RECIPE, CONTRACT, CIRCUIT, QAE, PAGE_SETTINGS)
    assert sum(map(len, catalogues)) + len(TERM_SHEET) + len(BASKET) == len(FIELDS)


def test_a_link_that_sizes_its_model_means_a_built_one_unless_it_names_the_lattice():
    year = {"maturity": "1", "monitoring": "weekly"}
    assert Values.from_link(year)[0].method().name == "lattice"
    assert Values.from_link({**year, "m": "5", "d_max": "8"})[0].method().name == "build"
    sized = Values.from_link(year)[0].changed(d_max=8)
    assert Values.from_link(sized.link())[0].settings() == sized.settings()
