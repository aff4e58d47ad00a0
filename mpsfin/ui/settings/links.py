"""The dashboard's settings as named values, to and from links and the library's objects."""

import difflib
import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, fields, replace
from datetime import date
from functools import cached_property
from typing import Any

from mpsfin.base import checks
from mpsfin.files.schedules import years_from
from mpsfin.market.contracts import CONTRACTS
from mpsfin.market.notes import Note
from mpsfin.market.processes.basket import Basket, shared_process
from mpsfin.market.processes.process import Process
from mpsfin.mps.building.build import MAX_BUILT_D
from mpsfin.mps.recipe import Recipe
from mpsfin.studies.setup import schedule
from mpsfin.studies.setup.method import Method, choose_method
from mpsfin.studies.setup.presets import PRESETS, PROCESSES, Preset
from mpsfin.studies.setup.settings import Settings, Simulation, usual_paths, usual_recipe
from mpsfin.ui.settings.catalogue.all_fields import FIELDS, IGNORED, PAGE_SETTINGS
from mpsfin.ui.settings.catalogue.basket import BASKET, basket_from, settings_of
from mpsfin.ui.settings.catalogue.contract import CONTRACT, TARGET_OF_A_NOTE
from mpsfin.ui.settings.catalogue.market import MATURITY, PARAMETERS, SIMULATION
from mpsfin.ui.settings.catalogue.model import TRAINING_ONLY
from mpsfin.ui.settings.catalogue.term_sheet import CURVES
from mpsfin.ui.settings.field import Field

_PRESET = Field("", "", options={name: preset.label for name, preset in PRESETS.items()})
_READ_FIRST = ("preset", "process", "contract", "vol")
_READ_LAST = ("maturity", "monitoring", "observations", *CURVES.values())
_SIZES = ("m", "d_max", "chi", "tolerance")
_EVEN_SCHEDULE = ("dates", "dt", "maturity", "monitoring")


@dataclass(frozen=True)
class Values:
    """The value of every setting, by name. `given` holds only what differs from the defaults.

    A setting whose default is None is automatic until it is given, and stays as given from then on,
    even if that equals the automatic value.
    """

    given: Mapping[str, Any] = field(default_factory=dict)

    def __getitem__(self, name: str) -> Any:
        if name in self.given:
            return self.given[name]
        if name in ("dates", "dt") and (times := self.times):
            return len(times) if name == "dates" else times[-1] / len(times)
        if name in PARAMETERS and "vol" in self.given and name == self.volatility_scale:
            scale = self["vol"] * self["s0"] ** (1 - self["beta"])
            return min(float(f"{scale:.6g}"), self.field(name).high)
        return self.field(name).default

    @property
    def volatility_scale(self) -> str | None:
        """The parameter c of a process whose volatility is c S^(β − 1)."""
        return {"cev": "sigma", "sabr": "alpha"}.get(self["process"])

    @property
    def process_type(self) -> type[Process]:
        return PROCESSES[self["process"]]

    def field(self, name: str) -> Field:
        if name == "target_price" and issubclass(CONTRACTS[self["contract"]], Note):
            return TARGET_OF_A_NOTE
        if name not in PARAMETERS:
            return FIELDS[name]
        low, high = self.process_type.ranges[name]
        return replace(FIELDS[name], default=getattr(self.process_type, name), low=low, high=high)

    def changed(self, **changes: Any) -> "Values":
        given = dict(self.given)
        if changes.get("process", self["process"]) != self["process"]:
            given = {k: v for k, v in given.items() if k not in PARAMETERS and k != "vol"}
        given |= changes
        # Today's volatility and the scale that it implies are one setting, in two spellings.
        scale = Values(given).volatility_scale
        if scale is None or scale in changes:
            given.pop("vol", None)
        elif changes.get("vol") is not None:
            given.pop(scale, None)
        # So are a flat rate and its curve.
        for flat, curve in CURVES.items():
            if changes.get(curve) is not None:
                given.pop(flat, None)
            elif flat in changes:
                given.pop(curve, None)
        merged = Values(given)
        return Values({k: v for k, v in given.items() if v != merged.field(k).default})

    def with_preset(self, name: str) -> "Values":
        """A preset is a complete state: nothing of the earlier trade or model is left."""
        kept = Values({k: v for k, v in self.given.items() if k in PAGE_SETTINGS})
        preset = PRESETS[name]
        trade = {"contract": preset.contract, **preset.terms, **preset.choices}
        return kept.changed(**_flattened(preset), **trade)

    @property
    def preset(self) -> str | None:
        """The preset whose market and model these are, whatever the seed and the contract."""
        ours = self.changed(seed=0).settings()
        return next((name for name, theirs in _PRESET_SETTINGS.items() if theirs == ours), None)

    @property
    def whole_preset(self) -> str | None:
        """The same, if nothing else has been changed but the random numbers and what to solve."""
        name, trade = self.preset, self.changed(seed=0, run=0, solve=None, target_price=None)
        return name if name and trade == self.with_preset(name) else None

    @property
    def maturity(self) -> float:
        return float(f"{self['dates'] * self['dt']:.12g}")

    @property
    def monitoring(self) -> str:
        if self.times:
            return schedule.BY_COUNT
        return self["monitoring"] or schedule.monitoring_of(self["dt"])

    @property
    def coming_dates(self) -> list[date]:
        return [day for day in self["observations"] or () if day > self["today"]]

    @cached_property
    def times(self) -> tuple[float, ...] | None:
        """The years to each listed date that is still to come. None if no dates are listed."""
        return years_from(self["today"], self.coming_dates) if self["observations"] else None

    def listed(self, days: tuple[date, ...] | None) -> "Values":
        """Take these observation dates. With None, spread as many evenly to the same maturity."""
        if days is None:
            return self.changed(observations=None, dates=self["dates"], dt=self["dt"])
        today = self["today"] or date.today()  # kept, so that the link gives the same trade later
        if days[-1] <= today:
            raise checks.InputError(
                f"The last observation, {days[-1]}, is not after the valuation date, {today}. Set "
                "an earlier valuation date, or give later dates."
            )
        years_from(today, days)  # refuses a date that is too far off
        kept = Values({k: v for k, v in self.given.items() if k not in _EVEN_SCHEDULE})
        return kept.changed(observations=days, today=today)

    def rescheduled(
        self, maturity: float | None = None, monitoring: str | None = None, dates: int | None = None
    ) -> "Values":
        """Change these terms of the schedule, and keep the others."""
        if self.times:
            return self.listed(None).rescheduled(maturity, monitoring, dates)
        maturity = maturity or self.maturity
        monitoring = schedule.BY_COUNT if dates else monitoring or self.monitoring
        if monitoring != schedule.BY_COUNT:
            dates = schedule.dates_for(min(maturity, MATURITY.high), monitoring)
        dates = dates or self["dates"]
        is_same = (dates, maturity) == (self["dates"], self.maturity)
        dt = self["dt"] if is_same else maturity / dates
        is_evident = monitoring == schedule.monitoring_of(dt)
        return self.changed(dates=dates, dt=dt, monitoring=None if is_evident else monitoring)

    def method(self) -> Method:
        ignored = [words for name, words in TRAINING_ONLY.items() if name in self.given]
        process, are_listed = self.shared_process(), self.times is not None
        dates, asked = self["dates"], self["model"]
        return choose_method(process, dates, asked, ignored, are_listed, self.assets)

    def settings(self) -> Settings:
        return self._settings

    @cached_property  # each run of a page asks dozens of times
    def _settings(self) -> Settings:
        method = self.method().name
        if method == "lattice":
            return Settings.lattice(self.simulation(), self["m"], self["d_max"])
        if method == "build":
            d_max = self["d_max"] and min(self["d_max"], MAX_BUILT_D)
            return Settings.built(self.simulation(), self["m"], d_max)
        return Settings(self.simulation(), self.recipe())

    def shared_process(self) -> Process:
        """The process of the one asset, or the one that a basket's assets share."""
        market = {name: self[name] for name in ("s0", *self.process_type.ranges)}
        market |= {flat: self[curve] or self[flat] for flat, curve in CURVES.items()}
        return self.process_type(**market)

    @property
    def assets(self) -> int:
        """The number in effect. Under CEV and SABR the chosen number is kept, and is not used."""
        return 1 if self.volatility_scale else self["assets"]

    def process(self) -> Process:
        """Raises InputError if no basket can have these settings together."""
        if self.assets == 1:
            return self.shared_process()
        return basket_from(self.shared_process(), {name: self[name] for name in BASKET})

    def simulation(self) -> Simulation:
        """An impossible basket gives way to one asset, so that the sidebar can still be drawn. The
        frame then shows the refusal of `process` in the place of any result."""
        try:
            process = self.process()
        except checks.InputError:
            process = self.shared_process()
        given = {f.name: self[f.name] for f in fields(Simulation) if f.name in SIMULATION}
        del given["process"]
        given["n"] = given["n"] or usual_paths(self["dates"] * self.assets)
        return Simulation(process, **given, times=self.times)

    def recipe(self, assets: int | None = None) -> Recipe:
        """The recipe for training. What is automatic has the library's default. `assets` is for
        uploaded paths, which bring their own number."""
        given = {f.name: self[f.name] for f in fields(Recipe) if self[f.name] is not None}
        return replace(usual_recipe(assets or self.assets), **given)

    def link(self) -> dict[str, str]:
        # Beside a monitoring, a missing step or number of dates would be read as following from it.
        spelled_out = ("dates", "dt") if "monitoring" in self.given else ()
        link = {name: self.field(name).spell(self[name]) for name in (*self.given, *spelled_out)}
        return {**link, "model": "lattice"} if self._would_read_as_a_build(link) else link

    def _would_read_as_a_build(self, names: Collection[str]) -> bool:
        """A link that sizes its model and names no method means a dense one, wherever that can be
        built. Its m and D_max would mean something else on a lattice."""
        can_build = self.times is None and self["dates"] <= schedule.MOST_DATES and self.assets == 1
        is_sized = "model" not in names and any(name in names for name in _SIZES)
        return is_sized and can_build and self.method().name == "lattice"

    @classmethod
    def from_link(cls, link: Mapping[str, str]) -> tuple["Values", list[str]]:
        """Read a link. Return the values, and a message for each entry that could not be used."""
        values, link_errors = cls(), []
        entries = {name.strip().lower(): spelled for name, spelled in link.items()}
        names = sorted(
            entries,
            key=lambda n: (
                *(n != first for first in _READ_FIRST),
                n in _READ_LAST,
                n == "observations",
                n == "monitoring",
            ),
        )
        used: set[str] = set()
        for name in names:
            try:
                values = values._with_entry(name, entries[name], used)
                used.add(name)
            except checks.InputError as error:
                link_errors.append(f"In the link, {error} For now that entry is ignored.")
        can_train = "model" not in used and values["dates"] <= schedule.MOST_DATES
        if used & set(TRAINING_ONLY) and can_train and values.method().name != "train":
            values = values.changed(model="train")  # the link spelled out a default of training
        elif values._would_read_as_a_build(used):
            values = values.changed(model="build")
        return values, link_errors[:10]

    def _with_entry(self, name: str, spelled: str, used: Collection[str]) -> "Values":
        if name == "maturity":
            return self._with_maturity(MATURITY.parse(name, spelled), used)
        if name == "monitoring":
            return self._with_monitoring(FIELDS[name].parse(name, spelled), used)
        if name in ("observations", *CURVES.values()):
            return self._with_table(name, spelled, used)
        if name == "preset":
            return self.with_preset(_PRESET.parse(name, spelled))
        if name == "contract" and (kind := FIELDS[name].parse(name, spelled)) != self[name]:
            # So far only a preset can have set terms, and they are those of its own contract.
            return Values({k: v for k, v in self.given.items() if k not in CONTRACT}).changed(
                contract=kind
            )
        if name == "vol" and self.volatility_scale is None:
            raise checks.InputError("vol applies only to cev and sabr. Set v0 or sigma instead.")
        if name == "full_width":  # the older name for a choice of engine
            engine = "aer" if Field("", "", False, bool).parse(name, spelled) else "coarser"
            return self if "engine" in used else self.changed(engine=engine)
        if name in PARAMETERS and name not in self.process_type.ranges:
            own = ", ".join(self.process_type.ranges)
            raise checks.InputError(
                f"{name} is no parameter of {self['process']}, which has {own}."
            )
        if name in FIELDS:
            return self.changed(**{name: self.field(name).parse(name, spelled)})
        if name in IGNORED:
            return self
        near = difflib.get_close_matches(name, [*FIELDS, "maturity"], 1)
        remedy = f"Did you mean {near[0]}?" if near else "Remove it."
        raise checks.InputError(f"{name[:40]!r} is not a setting. {remedy}")

    def _with_table(self, name: str, spelled: str, used: Collection[str]) -> "Values":
        rivals = _EVEN_SCHEDULE if name == "observations" else (name.removesuffix("_curve"),)
        if clash := [rival for rival in rivals if rival in used]:
            raise checks.InputError(f"{name} and {clash[0]} set the same thing. Remove one.")
        try:
            table = FIELDS[name].parse(name, spelled)
            return self.listed(table) if name == "observations" else self.changed(**{name: table})
        except checks.InputError as error:
            raise checks.InputError(f"{name} cannot be used. {error}") from None

    def _with_maturity(self, maturity: float, used: Collection[str]) -> "Values":
        if "dates" in used and "dt" in used:
            if not math.isclose(maturity, self.maturity, rel_tol=1e-3):
                raise checks.InputError(
                    f"maturity = {maturity:g} is not dates × dt, which is {self.maturity:g}."
                )
            return self
        if "dt" in used:
            dates = min(max(round(maturity / self["dt"]), 1), int(FIELDS["dates"].high))
            return self.changed(dates=dates, dt=maturity / dates)
        return (
            self.changed(dt=maturity / self["dates"])
            if "dates" in used
            else self.rescheduled(maturity)
        )

    def _with_monitoring(self, monitoring: str | None, used: Collection[str]) -> "Values":
        if "dates" not in used or monitoring not in schedule.DATES_A_YEAR:
            return self.rescheduled(monitoring=monitoring)
        if "dt" not in used and "maturity" not in used:
            return self.changed(dt=1 / schedule.DATES_A_YEAR[monitoring])
        if (changed := self.rescheduled(monitoring=monitoring))["dates"] != self["dates"]:
            raise checks.InputError(
                f"monitoring = {monitoring} makes {changed['dates']} dates, not {self['dates']}."
            )
        return changed


def _flattened(preset: Preset) -> dict[str, Any]:
    """The preset's values. Sizes that it leaves at the library's defaults stay automatic."""
    simulation, process = preset.simulation, shared_process(preset.simulation.process)
    name = next(name for name, kind in PROCESSES.items() if type(process) is kind)
    values = {**vars(simulation), "process": name, **vars(process), **vars(preset.recipe)}
    del values["times"]
    if isinstance(simulation.process, Basket):
        values |= settings_of(simulation.process)
    recipe = usual_recipe(simulation.assets)
    usual = {"m": recipe.m, "d_max": recipe.d_max, "n": usual_paths(simulation.sites)}
    return values | {name: None for name, size in usual.items() if values[name] == size}


_PRESET_SETTINGS = {
    name: Values().changed(**_flattened(p)).settings() for name, p in PRESETS.items()
}
