"""Ready-made settings, most of them cases from the literature."""

from dataclasses import dataclass, field

from mpsfin.market.processes.basket import Basket
from mpsfin.market.processes.black_scholes import BlackScholes
from mpsfin.market.processes.cev import CEV
from mpsfin.market.processes.heston import Heston
from mpsfin.market.processes.process import Process
from mpsfin.market.processes.sabr import SABR
from mpsfin.mps.recipe import Recipe
from mpsfin.studies.setup.settings import Simulation, usual_paths, usual_recipe


@dataclass(frozen=True)
class Preset:
    """A complete state of the dashboard. `price` is a published one, for the contract on these
    `terms`. `choices` are settings of the circuit or of QAE. Whatever is left out has its default.
    """

    label: str
    note: str
    simulation: Simulation
    recipe: Recipe
    price: str = ""
    contract: str = "asian"
    terms: dict[str, object] = field(default_factory=dict)
    choices: dict[str, object] = field(default_factory=dict)


PAPER_SIMULATION = Simulation(n=10_000, scheme="euler", sampler="random")
# The paper states neither a learning rate nor a number of epochs. A rate of 1/4 is the Newton
# step in canonical form, and the training loss has settled after three epochs.
PAPER_RECIPE = Recipe(
    m=6,
    d_max=150,
    encoding="paper",
    epochs=3,
    cutoff=0.05,
    start="uniform",
    closing_sweeps=0,
    learning_rate=0.25,
)
_FINER = Recipe(m=5, d_max=16)
_INDEX = Heston(100, 0.04, 2, 0.04, 0.6, -0.7, rate=0.03, dividend=0.015)

PRESETS = {
    "recommended": Preset(
        "Recommended",
        "The paper's market, with Andersen's scheme, Sobol paths and bins of returns.",
        Simulation(),
        Recipe(),
    ),
    "paper": Preset(
        "The paper's recipe",
        "Kobayashi, Suimon and Miyamoto: Euler steps, 10,000 paths, a floored grid of prices.",
        PAPER_SIMULATION,
        PAPER_RECIPE,
        choices={"chi": 4},  # searching among bonds of 150 would take a minute
    ),
    "year": Preset(
        "One-year equity index",
        "A year of daily dates at 20% volatility with a typical skew.",
        Simulation(Heston(100, 0.04, 2, 0.04, 0.6, -0.7), 252, 1 / 252, usual_paths(252)),
        Recipe(),
    ),
    "autocallable": Preset(
        "One-year autocallable",
        "A note on an equity index that can be called each quarter, with an 8% coupon and a "
        "barrier at 70% that is watched monthly.",
        Simulation(Heston(100, 0.04, 2, 0.04, 0.6, -0.7), 12, 1 / 12),
        Recipe(),
        contract="autocallable",
        choices={"rel_error": 0.001},
    ),
    "phoenix": Preset(
        "Three-year Phoenix",
        "A note on an equity index with a quarterly coupon and memory. It can be called after a "
        "year, at a trigger that steps down, and has a barrier at 60% at maturity.",
        Simulation(_INDEX, 12, 0.25),
        Recipe(),
        contract="phoenix",
        choices={"rel_error": 0.001},
    ),
    "worst-of": Preset(
        "Worst-of Phoenix",
        "The three-year Phoenix on the worst of three equity indices, which share one variance.",
        Simulation(Basket(_INDEX, (1, 1.2, 0.9), 0.75, dividends=(0.015, 0.03, 0.01)), 12, 0.25),
        usual_recipe(assets=3),
        contract="phoenix",
        choices={"rel_error": 0.002},
    ),
    "two-assets": Preset(
        "Two assets, three dates",
        "An Asian call on the worse of two indices. The MPS has a tensor for each date and asset, "
        "and is small enough to run gate by gate on Aer.",
        Simulation(Basket(_INDEX, (1, 1.2), 0.75), 3, 1 / 12),
        Recipe(m=3),
    ),
    "wang-kan": Preset(
        "Wang and Kan's Asian",
        "Wang and Kan (2024): 256 fixings in a year. The QAE page has their cost beside ours.",
        Simulation(Heston(100, 0.1, 2, 0.12, 0.3, -0.1, rate=0.03), 256, 1 / 256, usual_paths(256)),
        Recipe(),
        "The Asian call at 90 is worth 13.92.",
        "asian",
        {"strike": 90.0, "include_spot": False},
    ),
    "calm": Preset(
        "Calm market",
        "The NAG Library's Heston example: 13% volatility today.",
        Simulation(
            Heston(100, 0.0175, 1.5768, 0.0398, 0.5751, -0.5711, rate=0.025), 5, 0.2, substeps=8
        ),
        Recipe(),
        "The one-year call is worth 7.2743.",
        "european",
    ),
    "index": Preset(
        "Equity index",
        "Broadie and Kaya (2006), an S&P 500 fit.",
        Simulation(
            Heston(100, 0.010201, 6.21, 0.019, 0.61, -0.7, rate=0.0319), 4, 0.25, substeps=8
        ),
        _FINER,
        "The one-year call is worth 6.8061.",
        "european",
    ),
    "long": Preset(
        "Ten years",
        "Andersen (2008), case I.",
        Simulation(Heston(100, 0.04, 0.5, 0.04, 1, -0.9), dates=5, dt=2, substeps=16),
        _FINER,
        "The ten-year call is worth 13.0847.",
        "european",
    ),
    "monthly": Preset(
        "Monthly fixings",
        "Ballestra, Pacelli and Zirilli (2007).",
        Simulation(Heston(120, 0.09, 11.35, 0.022, 0.618, -0.5, rate=0.05), 12, 1 / 12, substeps=4),
        _FINER,
        "The Asian call at 100 is worth 22.50.",
        "asian",
        {"strike": 100.0, "include_spot": False},
    ),
    "barrier": Preset(
        "Black-Scholes barrier",
        "Broadie, Glasserman and Kou (1997).",
        Simulation(BlackScholes(100, 0.3, rate=0.1), dates=5, dt=0.04),
        _FINER,
        "The call at 100, down-and-out at 95, is worth 5.671.",
        "barrier",
        {"strike": 100.0, "barrier": 95.0, "knock": "down-and-out"},
    ),
    "absorbed": Preset(
        "SABR, absorbed at zero",
        "BENCHOP set I (von Sydow and others, 2018).",
        Simulation(SABR(0.5, 0.5, 0.5, 0.4, 0), dates=4, dt=0.5, substeps=2),
        _FINER,
        "The call at 0.5 is worth 0.19384.",
        "european",
    ),
}
PROCESSES: dict[str, type[Process]] = {
    "heston": Heston,
    "black-scholes": BlackScholes,
    "cev": CEV,
    "sabr": SABR,
}
