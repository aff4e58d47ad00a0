"""Rerun the paper's two tables, and write them as Markdown."""

import argparse
import sys
from pathlib import Path

from mpsfin.studies.paper.published import COLUMNS, PUBLISHED_RUNS, TABLE_SETTINGS
from mpsfin.studies.paper.reproduction import Reproduction, reproduce

_TITLES = ("Table 1: varying m", "Table 2: varying D_max")


def as_markdown(found: Reproduction) -> str:
    """The Asian column counts the spot, as the published prices do. The last column does not."""
    heads = ("Paths", "Source", "Runs", *COLUMNS, "Asian without the spot")
    lines = []
    for title, settings in zip(_TITLES, TABLE_SETTINGS, strict=True):
        lines += [f"## {title}", "", f"| {' | '.join(heads)} |", "|---" * len(heads) + "|"]
        for (*names, cells), formula in zip(found.table(settings, True), found.table(settings)):
            numbers = [f"{c.value:.4f} ({c.stderr:.4f})" for c in (*cells, formula[3][2])]
            if names[1] == "Published":  # the paper has no such column
                numbers[-1] = ""
            lines.append(f"| {' | '.join(map(str, [*names, *numbers]))} |")
        lines.append("")
    return "\n".join(lines)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m mpsfin.studies.paper", description=__doc__)
    parser.add_argument(
        "--runs",
        type=int,
        default=PUBLISHED_RUNS,
        choices=range(2, 101),
        metavar="N",
        help="training runs for each row (default: 10)",
    )
    parser.add_argument("--output", type=Path, help="also write the tables to this file")
    arguments = parser.parse_args()
    found = reproduce(arguments.runs, lambda done: print(f"{done:.0%}", end="\r", file=sys.stderr))
    print(tables := as_markdown(found))
    if arguments.output:
        arguments.output.parent.mkdir(parents=True, exist_ok=True)
        arguments.output.write_text(tables, encoding="utf-8")


if __name__ == "__main__":
    main()
