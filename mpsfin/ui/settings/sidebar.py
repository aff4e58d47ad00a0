"""The sidebar: the market, the schedule and the model, for every page that is about the trade."""

import streamlit as st

from mpsfin.market.processes.heston import Heston
from mpsfin.mps.building.build import can_build
from mpsfin.studies.setup.presets import PAPER_RECIPE, PRESETS
from mpsfin.studies.setup.settings import Settings, usual_paths, usual_recipe
from mpsfin.ui.settings import actions, basket_controls, controls, schedule_controls, session
from mpsfin.ui.settings.binding import bind
from mpsfin.ui.settings.catalogue.model import RECIPE

_MODEL_CHOICES = {"m": "m", "d_max": "D_max", "model": "method"}
_BOND_RULES = {"data": "Automatic", "fill": "Fill D_max", "cutoff": "Cutoff"}
_FELLER = (
    "The condition is 2κθ ≥ ξ². Where it fails, as it does in most calibrated markets, the "
    "variance can reach zero. The QE scheme copes with that, and Euler's scheme is biased."
)
_STYLE = """<style>
/* The three rules of truncation fit on one line only with less padding. */
[class*=st-key-control-bonds] button { padding-inline: 0.4rem; }
/* The notes under a control are as low as a caption, so the controls below them stay in place. */
[class*=st-key-automatic-] button { min-height: 0; }
.st-key-size-notes { min-height: 1.6rem; }
[class*=st-key-refusal-] p { line-height: 1.1; }
</style>"""
_MARKET_ROWS = (("s0", "dividend"), ("seed",))
_SIMULATION_ROWS = (("n", "sampler"), ("scheme", "substeps"))
_TRAINING_ROWS = (("encoding", "start"), ("epochs", "cutoff"), ("closing_sweeps", "learning_rate"))


def draw() -> None:
    upload = session.upload()
    st.html(_STYLE)
    with st.sidebar, st.container(gap="xsmall"):
        if upload is None:
            _preset()
        else:
            _upload_in_use(upload.name, isinstance(upload, session.UploadedModel))
        if isinstance(upload, session.UploadedModel):
            return
        settings = session.settings()
        _sizes(settings)
        if upload is None:
            _method()
            schedule_controls.draw()
            # Processes differ in their rows, and a fold that changes its place would close.
            with st.container(gap="xsmall"):
                _process()
        rows: tuple[tuple[str, ...], ...] = () if upload else _MARKET_ROWS
        if not settings.build:
            rows += _SIMULATION_ROWS * (upload is None) + _TRAINING_ROWS
        with st.expander("More settings"):
            if not settings.build:
                _truncation()
            for names in rows:
                controls.row(*names, n=usual_paths(settings.sites))


def _upload_in_use(name: str, is_model: bool) -> None:
    def switch_back() -> None:
        session.use_upload(None)
        st.session_state.uses_uploads = False
        session.change(seed=0, **{name: field.default for name, field in RECIPE.items()})

    with st.container(border=True):
        st.markdown("**Using your saved model**" if is_model else "**Using your data**")
        st.text(name)
        st.caption(f"It has {session.schedule()}. {session.method().reason}")
        if is_model and session.settings().source.process is None:
            st.caption(
                "The file names no process, so the model's own samples are the reference paths."
            )
        st.button("Back to simulated paths", on_click=switch_back)


def _preset() -> None:
    preset = session.values().whole_preset
    st.selectbox(
        "Preset",
        list(PRESETS),
        index=list(PRESETS).index(preset) if preset else None,
        format_func=lambda name: PRESETS[name].label,
        placeholder="Your own settings",
        help=f"{PRESETS[preset].note} {PRESETS[preset].price}"
        if preset
        else "A preset sets the market, the model and the contract. Most are from the literature.",
        **bind("preset", preset, _choose_preset),
    )


def _method() -> None:
    values = session.values()
    controls.buttons(
        "model",
        values.method().name,
        width="stretch",
        disabled=not can_build(values.shared_process()),
        label_visibility="collapsed",
    )


def _process() -> None:
    values = session.values()
    left, right = st.columns(2)
    with left:
        controls.control("process", handler=_choose_process)
    with right:
        controls.control("assets")
    basket_controls.draw()

    # The switch follows the last parameter, on a row of its own if there is no room beside it.
    names = list(values.process_type.ranges)
    rows = [st.columns(2, vertical_alignment="bottom") for _ in range(len(names) // 2 + 1)]
    places = [place for row in rows for place in row]
    for place, name in zip(places, names):
        with place:
            _parameter(name)
    with places[len(names)], st.container(gap=None):
        st.toggle(
            "Type values",
            key="typing",
            persist_state="session",
            help="Replace the sliders by boxes, to enter exact values or go beyond their range.",
        )
        if isinstance(process := values.shared_process(), Heston):
            st.caption(_feller_note(process), help=_FELLER)
    if values["vol"] is not None:
        symbol = values.field(values.volatility_scale or "sigma").label[-1]
        st.caption(f"{symbol} is automatic: it keeps today's volatility at {values['vol']:.1%}.")


def _feller_note(process: Heston) -> str:
    return f"The Feller condition {'holds' if process.feller else 'does not hold'}."


def _sizes(settings: Settings) -> None:
    values = session.values()
    usual = usual_recipe(settings.assets)
    if settings.build:
        usual = settings.resized(m=None, d_max=None).recipe
    for column, name in zip(st.columns(2, vertical_alignment="bottom"), ("m", "d_max")):
        with column:
            controls.number(name, getattr(usual, name))
    typed = {name: words for name, words in _MODEL_CHOICES.items() if values[name] is not None}
    with st.container(gap=None, key="size-notes"):
        if typed:
            controls.make_automatic(f"Make automatic: {', '.join(typed.values())}", *typed)
        else:
            st.caption("m, D_max and the method are automatic.", help=session.method().reason)
        if values["model"] == "build" and values.assets > 1 and session.upload() is None:
            st.caption(f":orange[{session.method().reason}]")
        if settings.method == "build" and (values["d_max"] or 0) > (most := settings.recipe.d_max):
            st.caption(f"A build's bond dimension is at most {most}.")


def _truncation() -> None:
    cutoff = session.values()["cutoff"]
    rule = "data" if cutoff is None else "fill" if cutoff == 0 else "cutoff"
    st.segmented_control(
        "Truncation",
        list(_BOND_RULES),
        format_func=_BOND_RULES.__getitem__,
        default=rule,
        required=True,
        width="stretch",
        help="Which singular values a bond keeps: those above the sampling noise, all of them up "
        "to D_max, or those above the paper's relative cutoff.",
        **bind("bonds", rule, _choose_rule),
    )


def _parameter(name: str) -> None:
    values = session.values()
    if name == values.volatility_scale:
        controls.number(name, unit=values["s0"] ** (1 - values["beta"]))
    else:
        controls.number(name, handler=_move_beta if name == "beta" else None)


def _move_beta(beta: float) -> None:
    session.replace_all(actions.with_elasticity(session.values(), beta))


def _choose_process(name: str) -> None:
    session.replace_all(actions.with_process(session.values(), name))


def _choose_preset(name: str | None) -> None:
    if name is not None:
        session.replace_all(session.values().with_preset(name))


def _choose_rule(rule: str) -> None:
    session.change(cutoff={"data": None, "fill": 0.0, "cutoff": PAPER_RECIPE.cutoff}[rule])
