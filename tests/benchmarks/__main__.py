"""`make bench`: one table of every figure in docs/benchmarks.md. Run it on an idle machine."""

import sys
import warnings
from importlib import import_module

from mpsfin import AccuracyWarning

warnings.simplefilter("ignore", AccuracyWarning)  # the table gives the errors
GROUPS = (
    "accuracy",
    "speed",
    "year",
    "lattice",
    "baskets",
    "lattice_loader",
    "silent_errors",
    "structured",
    "greeks",
    "calibration",
    "loader",
    "qae",
    "qae_page",
    "resources",
    "coverage",
    "files",
    "dashboard",
    "circuit_page",
    "classroom",
)

if unknown := set(sys.argv[1:]) - set(GROUPS):
    sys.exit(f"No group named {', '.join(unknown)}. Choose from: {', '.join(GROUPS)}.")
print("| Group | What | Measured | Target |\n|---|---|---|---|")
for group in sys.argv[1:] or GROUPS:
    for row in import_module(f"tests.benchmarks.{group}").rows():
        print(f"| {group} | {' | '.join(row)} |", flush=True)
