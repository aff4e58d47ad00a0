import pytest

from mpsfin.studies.setup.presets import PRESETS
from mpsfin.studies.setup.schedule import describe_schedule
from mpsfin.studies.setup.settings import BuildSize, LatticeSize, Settings
from mpsfin.ui.settings.links import Values
from tests.ui.driving import enter, errors, link_of


def read(link):
    values, link_errors = Values.from_link(dict(part.split("=") for part in link.split("&")))
    assert link_errors == []
    again, link_errors = Values.from_link(values.link())
    assert (again, link_errors) == (values, [])
    return values


def test_the_default_is_the_papers_case_and_a_round_trip_returns_to_it():
    values = Values()
    assert (values.settings(), values.maturity, values.monitoring) == (Settings(), 0.02, "daily")
    assert values.rescheduled(maturity=1).rescheduled(maturity=0.02) == values


@pytest.mark.parametrize(
    ("link", "dates", "dt", "monitoring"),
    [
        ("dates=250", 250, 0.004, "daily"),
        ("dates=12&dt=1/12", 12, 1 / 12, "monthly"),
        ("dt=0.1", 5, 0.1, "dates"),
        ("maturity=1", 252, 1 / 252, "daily"),
        ("maturity=2&monitoring=quarterly", 8, 0.25, "quarterly"),
        ("maturity=10&monitoring=weekly", 520, 1 / 52, "weekly"),
        ("maturity=0.3&monitoring=monthly", 4, 0.075, "monthly"),
        ("maturity=1&dates=10", 10, 0.1, "dates"),
        ("maturity=2&dt=0.5", 4, 0.5, "dates"),
        ("dates=6&monitoring=monthly", 6, 1 / 12, "monthly"),
        ("monitoring=monthly", 1, 0.02, "monthly"),
        ("preset=year&monitoring=weekly", 52, 1 / 52, "weekly"),
    ],
)
def test_a_link_gives_its_schedule(link, dates, dt, monitoring):
    values = read(link)
    assert (values["dates"], values["dt"], values.monitoring) == (dates, dt, monitoring)


@pytest.mark.parametrize(
    ("link", "said"),
    [
        ({"dates": "12", "dt": "0.1", "maturity": "1"}, "is not dates × dt"),
        ({"dates": "10", "maturity": "1", "monitoring": "weekly"}, "52 dates, not 10"),
        ({"maturity": "0"}, "maturity = 0"),
        ({"monitoring": "hourly"}, "one of daily"),
    ],
)
def test_a_schedule_that_cannot_be_is_reported(link, said):
    assert said in Values.from_link(link)[1][0]


@pytest.mark.parametrize(
    ("link", "method", "reason"),
    [
        ("dates=10", "train", "short"),
        ("dates=11", "lattice", "beyond 10 dates"),
        ("dates=11&m=4&d_max=8", "build", "you chose"),
        ("preset=year", "lattice", "beyond 10 dates"),
        ("model=build", "build", "you chose"),
        ("dates=52&model=train", "train", "you chose"),
        ("dates=52&process=cev&model=build", "train", "CEV"),
        ("dates=52&preset=paper", "train", "training settings"),
        ("preset=monthly", "train", "substeps"),
        ("dates=52&cutoff=0", "train", "cutoff"),
        ("dates=52&n=131072", "train", "number of paths"),
        ("dates=52&encoding=returns", "train", "you chose"),
        ("dates=52&d_max=100", "build", "you chose"),
        ("dates=52&process=black-scholes", "build", "independent"),
        ("maturity=5&scheme=euler", "lattice", "at most 520"),
        ("observations=2027-03-01&today=2026-12-24", "lattice", "term sheet"),
        ("preset=phoenix", "lattice", "beyond 10 dates"),
    ],
)
def test_the_method_suits_the_schedule_and_says_why(link, method, reason):
    values = read(link)
    assert values.method().name == method and reason in values.method().reason
    assert values.settings().method == method


def test_a_build_has_automatic_sizes_and_ignores_training_settings():
    assert read("dates=52").settings().build == LatticeSize(None, None)
    assert read("dates=52&model=build&m=4&d_max=8").settings().build == BuildSize(4, 8)
    assert (
        read("dates=52&model=lattice&scheme=euler&n=64").settings() == read("dates=52").settings()
    )


def test_the_longest_schedule_is_within_the_limits_by_either_method():
    for link in (
        "maturity=5",
        "dates=520&model=build",
        "dates=520&process=sabr",
        "dates=260&model=train",
    ):
        read(link).settings().check_cost(1800, 1.2e9)


def test_a_build_of_independent_returns_is_costed_with_bonds_of_one():
    read("process=black-scholes&maturity=1&m=8").settings().check_cost(60, 1e8)


def test_the_sidebar_sets_the_schedule_in_either_order_and_hides_what_a_build_ignores(visit):
    def widget(kind, label):
        return next(found for found in getattr(app.sidebar, kind) if found.label.startswith(label))

    app = visit("data", process="black-scholes")
    widget("selectbox", "Monitoring").set_value("monthly").run()
    enter(app, "Maturity (years)", 1)
    assert widget("text_input", "Monitoring dates").value == "12"
    assert widget("slider", "Qubits per date").value == 6
    assert "Epochs" not in [box.label for box in app.sidebar.text_input]

    widget("slider", "Qubits per date").set_value(4).run()
    assert app.session_state["chosen"].settings().build == BuildSize(m=4)
    app.button(key="automatic-m").click().run()
    assert app.session_state["chosen"].settings().build == BuildSize()

    enter(app, "Monitoring dates", 2)
    enter(app, "Maturity (years)", 3)
    assert app.session_state["chosen"]["dt"] == 1.5 and widget("text_input", "Epochs")
    widget("button_group", "The MPS").set_value("build").run()
    assert link_of(app)["model"] == "build" and errors(app) == []


def test_a_presets_substeps_do_not_follow_it_to_another_schedule(visit):
    app = visit("data", preset="barrier")
    enter(app, "Monitoring dates", 12)
    settings = app.session_state["chosen"].settings()
    assert settings.build == BuildSize()
    assert settings.source.process == PRESETS["barrier"].simulation.process


@pytest.mark.parametrize(("dt", "span"), [(0.083333, "1 year"), (0.0833, "0.9996 years")])
def test_a_maturity_that_is_shown_as_one_is_one_year(dt, span):
    assert describe_schedule(12, dt) == f"12 monthly dates over {span}"


@pytest.mark.parametrize(
    ("link", "said"),
    [
        ({"maturity": 10}, "up to 520 dates"),
        ({"dates": 20, "dt": 20, "model": "lattice"}, "400 years"),
        ({"dates": 9, "dt": 20}, "180 years"),
    ],
)
def test_a_refused_schedule_can_be_mended_in_the_sidebar(visit, link, said):
    app = visit("train", m=2, n=256, **link)
    assert errors(app) and all(said in error for error in errors(app))
    enter(app, "Monitoring dates", 2)
    assert errors(enter(app, "Maturity (years)", 0.1)) == []
