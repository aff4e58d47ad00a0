"""The settings of the process, the schedule and the simulation."""

from mpsfin.market.curves import MAX_YEARS
from mpsfin.studies.setup.method import SHORT_SCHEDULE
from mpsfin.studies.setup.schedule import BY_COUNT, DATES_A_YEAR, MOST_DATES, MOST_LATTICE_DATES
from mpsfin.ui.settings.field import Field, choice, whole

# In steps that grow with the variance, so that usual values fill half of the slider.
_VARIANCES = tuple(
    k / 10_000
    for k in (
        *range(0, 500, 50),
        *range(500, 1000, 100),
        *range(1000, 2000, 250),
        *range(2000, 5001, 1000),
    )
)

# Defaults and hard ranges of the processes' parameters come from the processes themselves.
PARAMETERS = {
    "v0": Field(
        "Initial variance v₀",
        "The variance today. 0.04 is a volatility of 20%.",
        stops=_VARIANCES,
    ),
    "theta": Field(
        "Long-run variance θ",
        "The level to which the variance reverts.",
        stops=_VARIANCES,
    ),
    "kappa": Field(
        "Mean-reversion speed κ",
        "How fast the variance returns to θ, per year.",
        slider=(0, 12, 0.1),
    ),
    "xi": Field(
        "Vol of vol ξ",
        "The volatility of the variance. It fattens the tails.",
        slider=(0, 3, 0.05),
        is_fraction=True,
    ),
    "rho": Field(
        "Correlation ρ",
        "The correlation between the price and its volatility. It sets the skew.",
        slider=(-1, 1, 0.05),
        is_fraction=True,
    ),
    "sigma": Field(
        "Volatility σ",
        "The yearly volatility. Under CEV the local volatility is σ S^(β−1).",
        slider=(0, 1, 0.01),
        is_fraction=True,
    ),
    "alpha": Field(
        "Initial volatility α",
        "The volatility today is about α S^(β−1).",
        slider=(0, 1, 0.01),
        is_fraction=True,
    ),
    "beta": Field(
        "Elasticity β",
        "1 is lognormal and 0 is normal. The slider keeps today's volatility as it is.",
        slider=(0, 1, 0.05),
    ),
    "nu": Field(
        "Vol of vol ν", "The volatility of the volatility.", slider=(0, 2, 0.05), is_fraction=True
    ),
}

SIMULATION = {
    "process": choice(
        "Process",
        "The risk-neutral model of the underlying price.",
        {"heston": "Heston", "black-scholes": "Black-Scholes", "cev": "CEV", "sabr": "SABR"},
    ),
    "s0": Field("Spot", "The price today.", 100.0, low=1e-6, high=1e9),
    "rate": Field(
        "Interest rate",
        "The yearly rate, continuously compounded. Enter 0.05 or 5%.",
        0.0,
        low=-1,
        is_fraction=True,
    ),
    "dividend": Field(
        "Dividend yield",
        "The yearly yield, paid continuously. Enter 0.02 or 2%.",
        0.0,
        low=-1,
        is_fraction=True,
    ),
    # A schedule of too many dates can be entered, so that the page can say what is wrong.
    "dates": whole(
        "Monitoring dates",
        f"The number of equally spaced dates up to the maturity, at most {MOST_DATES}, or "
        f"{MOST_LATTICE_DATES:,} on a lattice.",
        5,
        1,
        DATES_A_YEAR["daily"] * MAX_YEARS,
    ),
    "dt": Field(
        "Time step (years)",
        "The time from one date to the next. A trading day is 0.004 years.",
        0.004,
        low=1e-9,
        high=MAX_YEARS,
    ),
    "n": whole(
        "Training paths",
        "The number of simulated paths. An eighth of them is kept for validation. Long schedules "
        "get fewer unless you set a number.",
        None,
        64,
        2**20,
    ),
    "scheme": choice(
        "Scheme",
        "How the process is discretised. QE is Andersen's quadratic-exponential scheme for Heston, "
        "and the most accurate step available for other processes. The paper uses Euler.",
        {"qe": "QE", "euler": "Euler"},
    ),
    "substeps": whole(
        "Substeps",
        "The number of time steps between two dates. If it is empty, Euler takes one, and QE takes "
        "enough to price an at-the-money European to 0.3%.",
        None,
        1,
        4096,
    ),
    "sampler": choice(
        "Random numbers",
        "Scrambled Sobol points cover the paths more evenly than pseudo-random numbers.",
        {"sobol": "Sobol", "random": "Random"},
    ),
    "seed": whole("Seed", "The same seed gives the same numbers.", 0, 0, 2**32 - 1),
}

# The maturity is not kept: it is the dates times the step.
MATURITY = Field(
    "Maturity (years)",
    "The time to the last date. The paper's five trading days are 0.02 years.",
    0.02,
    low=1e-4,
    high=MAX_YEARS,
)

# By default each of these follows from the other settings.
DERIVED = {
    "vol": Field(
        "Volatility today",
        "Under CEV and SABR it sets σ or α from the spot and β, unless that is given.",
        high=5,
        is_fraction=True,
    ),
    "monitoring": choice(
        "Monitoring",
        "How often the price is observed. A year has 252 trading days. The maturity is divided "
        "into the nearest whole number of periods.",
        {**{name: name.capitalize() for name in DATES_A_YEAR}, BY_COUNT: "Custom"},
        None,
    ),
    "model": choice(
        "The MPS",
        "Training learns from simulated paths, as in the paper. Building computes dense tensors "
        "from a Heston or Black-Scholes process. A lattice keeps the variance as its bond, and is "
        f"Heston's default beyond {SHORT_SCHEDULE} dates.",
        {"train": "Train", "build": "Build", "lattice": "Lattice"},
        None,
    ),
}
