"""What was reproduced, what was not, and the paper's tables, from the runs finished so far."""

import math
from collections.abc import Sequence
from functools import partial

import streamlit as st

from mpsfin.market.closed_form import closed_form
from mpsfin.market.contracts import European
from mpsfin.market.paths import Estimate
from mpsfin.studies.paper.published import (
    COLUMNS,
    FIGURE_DATES,
    PUBLISHED,
    PUBLISHED_RUNS,
    TABLE_SETTINGS,
    Setting,
)
from mpsfin.studies.paper.reproduction import (
    PRICES,
    RECOMMENDED,
    RERUN,
    SECONDS_A_RUN,
    Reproduction,
    reproduce,
)
from mpsfin.studies.setup.presets import PAPER_RECIPE, PAPER_SIMULATION
from mpsfin.ui.jobs.task import Task
from mpsfin.ui.jobs.waiting import independently, need
from mpsfin.ui.paper import figures
from mpsfin.ui.server.limits import limits
from mpsfin.ui.settings import controls
from mpsfin.ui.widgets import text
from mpsfin.ui.widgets.charts import show
from mpsfin.ui.widgets.tables import AsPublished, Rows, table

_VARIED = ("m", "D_max")  # in each of the two tables
_BY_M, _BY_D_MAX = ([setting for setting in table if setting] for table in TABLE_SETTINGS)
_UNFINISHED = "The result appears here once these models are trained."


def reproduction() -> None:
    """Draw the controls, and the results as they arrive."""
    with st.container(horizontal=True, vertical_alignment="bottom"):
        runs, with_spot = controls.buttons("runs"), controls.control("paper_spot")
    draw = partial(_results, runs=runs, with_spot=with_spot)
    task = Task(reproduce, runs, seconds=runs * SECONDS_A_RUN)
    with independently():
        limits().check_time("This reproduction", task.seconds, "Choose fewer runs.")
        found = need(task, "Training the paper's models", draw)
        draw(found)
        _explanations(found)
        _histograms(found)  # only now, as redrawing six more charts would slow the training


def _results(found: Reproduction, runs: int, with_spot: bool) -> None:
    text.section("What was reproduced")
    _heston_prices(found, with_spot)
    _trend(found, 0, _reproduced(found, with_spot))
    text.section("What was not reproduced")
    _trend(found, 1, _not_reproduced(found, with_spot))
    text.section("The paper's two tables", "They share rows, so they are merged here.")
    _table(found, runs, with_spot)


def _four_decimals(price: Estimate) -> str:
    return f"{price.value:.4f} ± {price.stderr:.4f}"


def _heston_prices(found: Reproduction, with_spot: bool) -> None:
    with st.container(horizontal=True):
        for name in PRICES:
            st.metric(
                f"{name} call on Heston paths",
                _four_decimals(found.rerun(None, name, with_spot)),
                f"Published: {_four_decimals(PUBLISHED[None][name])}",
                delta_color="off",
                delta_arrow="off",
                help=f"The mean of {PUBLISHED_RUNS} Monte Carlo runs of 10,000 Euler paths, as in "
                "the paper, with its standard error.",
                border=True,
            )


def _trend(found: Reproduction, which: int, paragraphs: list[str]) -> None:
    words, chart = st.columns([2, 3], gap="medium")
    words.markdown("\n\n".join(paragraphs))
    settings = (_BY_M, _BY_D_MAX)[which]
    with chart:
        st.markdown(f"**Table {which + 1}: the MPS's European call against {_VARIED[which]}**")
        show(f"paper-trend-{which}", figures.trend(found, settings, which))


def _europeans(found: Reproduction, settings: Sequence[Setting]) -> tuple[str, str] | None:
    """The published prices and ours, in words, or None until all of ours are there."""
    ours = [found.rerun(setting, "European").value for setting in settings]
    if any(map(math.isnan, ours)):
        return None
    published = [PUBLISHED[setting]["European"].value for setting in settings]
    return _listed(published), _listed(ours)


def _listed(three_prices: list[float]) -> str:
    return "{:.2f}, {:.2f} and {:.2f}".format(*three_prices)


def _reproduced(found: Reproduction, with_spot: bool) -> list[str]:
    agreeing = found.agreeing(None, with_spot)
    if len(agreeing) == len(PRICES):
        verdict = "All four agree with the published prices to within two standard errors"
    else:
        name, gap = found.gap([None], with_spot)
        verdict = (
            f"{len(agreeing)} of the four agree with the published prices to within two standard "
            f"errors, but the {name} differs by {text.percent(gap)}"
        )
    convention = ", with the spot counted in the Asian average" if with_spot else ""
    trend = _UNFINISHED
    if listed := _europeans(found, _BY_M):
        trend = (
            "More qubits per date bring the MPS price closer to the Heston price. For m = 4, 5 "
            f"and 6 the paper has {listed[0]}, and the rerun gives {listed[1]}."
        )
    return [
        f"**The Heston prices.** {verdict}{convention}.",
        f"**The improvement with m.** {trend}",
    ]


def _not_reproduced(found: Reproduction, with_spot: bool) -> list[str]:
    trend = each = _UNFINISHED
    if listed := _europeans(found, _BY_D_MAX):
        trend = (
            f"For D_max = 64, 100 and 150 the paper has {listed[0]}, but the rerun gives "
            f"{listed[1]}."
        )
        name, gap = found.gap([*_BY_M, *_BY_D_MAX], with_spot)
        each = (
            f"The largest difference from a published price is {text.percent(gap)}, for the "
            f"{name} call. The paper gives no learning rate or number of epochs, so its training "
            "cannot be repeated exactly."
        )
    formula = found.rerun(None, "Asian", False).relative_to(PUBLISHED[None]["Asian"])
    return [
        f"**The improvement with D_max.** {trend}",
        f"**The individual MPS prices.** {each}",
        "**The Asian formula as printed.** It leaves the spot out of the average, and then the "
        f"Heston price differs from the published one by {text.percent(formula)}.",
    ]


def _table(found: Reproduction, runs: int, with_spot: bool) -> None:
    settings = tuple(PUBLISHED)
    rows: Rows = [
        {
            "Paths": label,
            "Source": source,
            "Runs": count,
            **dict(zip(COLUMNS, map(AsPublished, cells), strict=True)),
        }
        for label, source, count, cells in found.table(settings, with_spot)
    ]
    table("paper-tables", rows)
    papers, ours = (found.error(recipe, settings[1:])[1] for recipe in (RERUN, RECOMMENDED))
    if not math.isnan(ours.value):
        st.markdown(
            "Against the Heston paths that it was trained on, the MPS's largest price error is "
            f"**{text.percent(papers)}** with the paper's method and **{text.percent(ours)}** with "
            "the recommended one."
        )
    is_quick = runs < PUBLISHED_RUNS
    rough = f" A standard error from {runs} runs is only a rough guide." if is_quick else ""
    st.caption(
        "Brackets hold the standard error over the runs. *Rerun* follows the paper's method: "
        "10,000 pseudo-random Euler paths, prices rounded down to a uniform grid, a uniform "
        "initial state, a singular value cutoff of 0.05 and 10,000 samples, all new in every run. "
        f"We chose a learning rate of {PAPER_RECIPE.learning_rate} and {PAPER_RECIPE.epochs} "
        "epochs. *Recommended* keeps the Euler scheme, m and D_max, but trains on 131,072 Sobol "
        "paths with the returns encoding, and its prices are computed from the MPS without "
        "sampling." + rough
    )


def _explanations(found: Reproduction) -> None:
    """Each paragraph keeps what is measured apart from what is inferred."""
    text.section("What explains the published figures")
    rounded = _listed([found.rerun(setting, "Floored European").value for setting in _BY_M])
    best = _BY_D_MAX[-1]
    excess = PUBLISHED[best]["European"].relative_to(found.rerun(best, "Floored European"))
    loss, validation = (found.rerun(best, name).value for name in ("Loss", "Validation loss"))
    exact = closed_form(European(), PAPER_SIMULATION.process, PAPER_SIMULATION.maturity)
    euler = found.rerun(None, "European").relative_to(Estimate(exact, 0))
    st.markdown(
        "**Rounding down.** With no MPS at all, Heston paths that are rounded down to the paper's "
        f"grid price the European call at {rounded} for m = 4, 5 and 6. We infer that most of the "
        "published error at small m comes from rounding down, which lowers the underlying by half "
        "a grid step on average. It is not a limit of the MPS.\n\n"
        "**The best published row.** A perfect fit would give the price of its rounded training "
        "paths. At m = 6 and D_max = 150, the published European call differs from that by "
        f"{text.percent(excess)}. There our training loss is {loss:.1f} and our validation loss is "
        f"{validation:.1f}, as negative log-likelihoods per path. We infer that the model "
        "overfits, and that a fitting error probably offsets the rounding error.\n\n"
        "**The Euler scheme.** With one time step per day, the European call on the Heston paths "
        f"differs from the closed form by {text.percent(euler)}. With ξ = 2 the variance often "
        "reaches zero, and each reflection there adds variance. The paper compares its MPS with "
        "the same Euler paths, so its comparison is fair, but its benchmark is not the true "
        "Heston price."
    )


def _histograms(found: Reproduction) -> None:
    text.section(
        "The paper's two figures",
        "The distribution of the price under the paper's method, in the first run. The upper row "
        "varies m, and the lower row varies D_max.",
    )
    for which, settings in enumerate((_BY_M, _BY_D_MAX)):
        for index, column in enumerate(st.columns(len(FIGURE_DATES))):
            by_label = {
                f"{_VARIED[which]} = {setting[which]}": found.histograms[setting][index]
                for setting in settings
            }
            with column:
                show(f"paper-figure-{which + 1}-{index + 1}", figures.histograms(by_label))
