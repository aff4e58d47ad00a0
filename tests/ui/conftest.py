from tests.ui.driving import patient_and_strict, visit  # noqa: F401
