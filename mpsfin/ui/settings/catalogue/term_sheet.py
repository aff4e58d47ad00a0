"""The settings that a term sheet and a desk's curves bring: listed dates, and tables of rates."""

from datetime import date

from mpsfin.base.checks import InputError
from mpsfin.files.rate_tables import read_curve
from mpsfin.files.schedules import read_date, read_schedule
from mpsfin.market.curves import Curve
from mpsfin.ui.settings.field import Field, spell


class _Day(Field):
    def parse(self, name: str, spelled: str) -> date | None:
        try:
            return read_date(name, spelled) if spelled.strip() else None
        except InputError:
            raise InputError(
                f"{name} = {spelled[:40]!r} is not a date, or leaves the order of day and month "
                "open. Write it like 2026-12-24 or 24 December 2026."
            ) from None

    def show(self, value: date | None) -> str:
        return "" if value is None else str(value)


class _Days(Field):
    def parse(self, name: str, spelled: str) -> tuple[date, ...] | None:
        return read_schedule(spelled.encode(errors="replace")) if spelled.strip() else None

    def spell(self, value: tuple[date, ...]) -> str:
        return ",".join(map(str, value))

    def show(self, value: tuple[date, ...] | None) -> str:
        return "\n".join(map(str, value or ()))


class _Rates(Field):
    def parse(self, name: str, spelled: str) -> Curve | None:
        return read_curve(spelled) if spelled.strip() else None

    def spell(self, value: Curve) -> str:
        return " ".join(f"{spell(t)}:{spell(r)}" for t, r in zip(value.times, value.rates))

    def show(self, value: Curve | None) -> str:
        points = zip(value.times, value.rates) if value else ()
        return "\n".join(f"{_tenor(time)}  {100 * rate:.10g}%" for time, rate in points)


def _tenor(years: float) -> str:
    months = round(12 * years)
    return f"{months}M" if months % 12 and abs(months - 12 * years) < 1e-9 else f"{years:.10g}Y"


TERM_SHEET: dict[str, Field] = {
    "observations": _Days(
        "Observation dates",
        "Paste them as the term sheet lists them. They replace the sidebar's maturity and "
        "monitoring. Years are counted as Actual/365, and each payment is made on its observation.",
    ),
    "today": _Day("Valuation date", "Observation dates on or before it are left out."),
    "rate_curve": _Rates(
        "Zero rates",
        "A maturity and a continuously compounded zero rate on each row. Forward rates are "
        "constant between the rows, and the last one continues. It replaces the one interest rate.",
    ),
    "dividend_curve": _Rates(
        "Dividend yields",
        "A maturity and the mean yield up to it on each row. It replaces the one dividend yield.",
    ),
}
CURVES = {"rate": "rate_curve", "dividend": "dividend_curve"}
