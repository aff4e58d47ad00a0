"""The choice of contract, and a setting for each term."""

from mpsfin.market.contracts import CONTRACTS
from mpsfin.market.terms import Term
from mpsfin.studies.setup.terms import TERMS
from mpsfin.ui.settings.field import Field, choice

_LARGEST_FRACTION = 100


def _term(term: Term) -> Field:
    kind = bool if isinstance(term.default, bool) else int if term.is_whole else float
    options = {name: name.capitalize() for name in term.choices}
    # Prices and amounts have far wider ranges. A strike of "95%" must not become 0.95.
    is_fraction = kind is float and term.high <= _LARGEST_FRACTION
    limits = term.low, term.high
    return Field(
        term.label, term.help, term.default, kind, *limits, options, is_fraction=is_fraction
    )


CONTRACT = {
    "contract": choice(
        "Contract",
        "All pages price this contract.",
        {name: kind.__name__.replace("Tarf", "TARF") for name, kind in CONTRACTS.items()},
        "asian",
    ),
    **{name: _term(term) for name, term in TERMS.items()},
}
