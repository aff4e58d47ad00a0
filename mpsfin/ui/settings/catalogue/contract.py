"""The choice of contract, and a setting for each term."""

from mpsfin.market.contracts import CONTRACTS
from mpsfin.market.terms import Term
from mpsfin.studies.setup.goal import SOLVABLE
from mpsfin.studies.setup.terms import TERMS
from mpsfin.ui.settings.field import Field, NumberList, Percentage, choice


def _term(term: Term) -> Field:
    if term.default == ():
        return NumberList(term.label, term.help, (), low=term.low, high=term.high)
    kind = bool if isinstance(term.default, bool) else int if term.is_whole else float
    options = {name: name.capitalize() for name in term.choices}
    limits = term.low, term.high
    return Field(
        term.label, term.help, term.default, kind, *limits, options, is_fraction=term.is_fraction
    )


TARGET_OF_A_NOTE = Percentage(
    "Target price (% of notional)", "The price that the solved term gives.", high=1e4
)
CONTRACT = {
    "contract": choice(
        "Contract",
        "All pages price this contract.",
        {name: kind.__name__.replace("Tarf", "TARF") for name, kind in CONTRACTS.items()},
        "asian",
    ),
    **{name: _term(term) for name, term in TERMS.items()},
    "solve": choice(
        "Solve for",
        "Find the value of this term at which the contract has the target price.",
        {name: TERMS[name].label for name in SOLVABLE},
        None,
    ),
    "target_price": Field(
        "Target price", "The price that the solved term gives.", low=-1e12, high=1e12
    ),
}
