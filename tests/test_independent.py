import pytest

from tests.independent import index_prices
from tests.mps.test_build import REFERENCE
from tests.mps.test_contraction import STRUCTURED_REFERENCE

pytestmark = pytest.mark.slow


def test_the_quoted_reference_prices_can_be_reproduced():
    quoted = (*REFERENCE[12][0], *REFERENCE[12][1], *STRUCTURED_REFERENCE[12])
    for (name, (price, error)), wanted in zip(
        index_prices(12, 50_000).items(), quoted, strict=True
    ):
        assert price == pytest.approx(wanted, abs=3.5 * error), name
        assert error < 0.03 * abs(wanted), name
