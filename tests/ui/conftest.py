from tests.ui.driving import chain_prices, patient_and_strict, small_reference, visit  # noqa: F401
