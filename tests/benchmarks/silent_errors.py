"""How often a price is far off with no warning, and how often a warning is false."""

import warnings
from collections import Counter

import numpy as np

import mpsfin as mf

MARKETS, FAR_OFF, HARMLESS = 40, 0.02, 0.01
_LEAST_PRICE = 1e-4  # of the notional: the true paths cannot judge a smaller one


def random_market(rng):
    v0, theta = 10 ** rng.uniform(-2, -0.5, 2)
    kappa, xi, rho = 10 ** rng.uniform(-0.3, 0.8), rng.uniform(0.2, 1.2), rng.uniform(-0.9, 0.7)
    rates = {"rate": rng.uniform(-0.01, 0.07), "dividend": rng.uniform(0, 0.03)}
    dates, maturity = int(rng.choice([2, 3, 4, 6, 9, 12, 24])), 10 ** rng.uniform(-1.3, 0.3)
    return mf.Heston(100, v0, kappa, theta, xi, rho, **rates), dates, maturity / dates


def random_contracts(rng, spread, dates):
    def level(low, high):
        return 100 * np.exp(spread * rng.uniform(low, high))

    kind, cap = str(rng.choice(["call", "put"])), rng.uniform(0.2, 1) * spread / np.sqrt(dates)
    return (
        mf.European(level(-1.5, 1.5), kind),
        mf.Digital(level(-1.5, 1.5), kind),
        mf.Asian(level(-0.8, 0.8), kind),
        mf.Lookback(level(-1, 1), kind),
        mf.Barrier(
            level(-0.5, 0.3), level(0.7, 2), kind, str(rng.choice(["up-and-out", "up-and-in"]))
        ),
        mf.Phoenix(
            0.02, level(-1.5, -0.3) / 100, first_call=1, step_down=0, barrier=level(-2, -1) / 100
        ),
        mf.Tarf(level(0, 0.2), level(-1.5, 0), 100 * spread * rng.uniform(0.3, 2)),
        mf.Cliquet(-cap, cap, global_floor=float(rng.choice([0, -1]))),
    )


def true_prices(options, process, dates, dt):
    """From 2¹⁸ Sobol paths, on three times the automatic steps."""
    substeps = 3 * mf.simulate(process, dates, dt, n=1).origin["substeps"]
    paths = mf.simulate(process, dates, dt, 2**18, seed=1, substeps=substeps)
    return [mf.price(option, paths) for option in options]


def rows():
    rng, counts = np.random.default_rng(0), {"built": Counter(), "lattice": Counter()}
    missed = []
    for _ in range(MARKETS):
        process, dates, dt = random_market(rng)
        spread = mf.closed_form(mf.European(process.forward(dates * dt)), process, dates * dt) / 40
        options = random_contracts(rng, spread, dates)
        truths = true_prices(options, process, dates, dt)
        for name, make in (("built", mf.build), ("lattice", mf.lattice)):
            model = make(process, dates, dt)
            for option, true in zip(options, truths):
                with warnings.catch_warnings(record=True, action="always") as caught:
                    gap = abs(mf.price(option, model).value - true.value)
                notional = getattr(option, "cash", 100)
                size, noise = max(abs(true.value), _LEAST_PRICE * notional), 2 * true.stderr
                is_silent = not caught and gap - noise > FAR_OFF * size
                is_false = bool(caught) and gap + noise < HARMLESS * size
                counts[name].update(prices=1, warned=bool(caught), silent=is_silent, false=is_false)
                if is_silent or is_false:
                    missed.append(
                        f"{name} {option._label} on {dates} dates, {gap / size:.1%} of {true.value:.3g}{' (warned)' if caught else ''}"
                    )
    for name, count in counts.items():
        yield (
            f"{count['prices']} random prices on {name} models",
            f"{count['silent']} over 2% off with no warning; {count['warned']} warnings, of which "
            f"{count['false']} for an error under 1%",
            "none silent",
        )
    yield "Those cases", "; ".join(missed), ""
