from tests.ui.driving import chain_prices, patient_and_strict, small_reference, spare_time, visit  # noqa: F401
