"""How far a result may be off before it gets a warning. All are relative errors, or shares."""

from mpsfin.base.accuracy import FAR_OFF

PRICE = FAR_OFF
LATTICE = 0.003  # the error of the lattice that serves as the check, which is taken off PRICE
WINGS = 0.05  # for cheap contracts that only stand for a model's quality
NEGLIGIBLE = 1e-6  # of the notional: a hundredth of a basis point
SMALL_PRICE = 1e-3  # of the notional: the numerical error of a smaller price refers to this

# These are multiples of the price of a call at the money.
NEAR_ZERO = 0.1  # where gains and losses cancel to less than this, an error refers to this
OPTIONS_IN_A_NOTE = 2  # most of a note's price is its principal, so an error refers to this
CHEAP = 0.06  # a contract that pays about one time in twenty
CHEAP_ON_A_LATTICE = 0.25  # below it, an automatic lattice is checked against a finer one

GREEKS = {"delta": 0.02, "gamma": 0.06, "vega": 0.04, "rho": 0.02}  # twice that for a digital
SMALL_GREEK = 0.5  # of its usual size: the error of a smaller one refers to this

# What chi="auto" lets a loader lose, at the money and far from it: about as much as its model has.
BUILT_LOADER = (0.005, 0.015)
TRAINED_LOADER = (0.01, 0.03)
