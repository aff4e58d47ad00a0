import warnings

import pytest

import mpsfin as mf


@pytest.fixture
def trusted():
    """A reading that is right must not be doubted."""
    with warnings.catch_warnings():
        warnings.simplefilter("error", mf.AccuracyWarning)
        yield
