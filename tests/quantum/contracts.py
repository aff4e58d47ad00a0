"""Contracts in the public language: the manual's four examples, and random ones."""

from dataclasses import dataclass

import numpy as np

import mpsfin as mf


@dataclass(frozen=True)
class RangeAccrual(mf.Contract):
    def payments(self, spot, times):
        days_inside = mf.Count((mf.Price() >= 0.9 * spot) & (mf.Price() <= 1.1 * spot))
        return [mf.Payment(8 * days_inside / len(times))]


@dataclass(frozen=True)
class CappedAsian(mf.Contract):
    def payments(self, spot, times):
        return [mf.Payment((mf.Average() - spot).clip(0, 10))]


@dataclass(frozen=True)
class DoubleBarrier(mf.Contract):
    def payments(self, spot, times):
        touched = mf.Flag((mf.Price() <= 0.8 * spot) | (mf.Price() >= 1.3 * spot))
        return [mf.Payment((mf.Price() - spot).clip(floor=0), when=~touched)]


@dataclass(frozen=True)
class StepDownNote(mf.Contract):
    def payments(self, spot, times):
        calls = [
            mf.Payment(100 + 8 * time, mf.Price() >= (1.03 - 0.02 * date) * spot, date, ends=True)
            for date, time in enumerate(times, 1)
        ]
        loss = 100 * (1 - mf.Price() / spot)
        return [*calls, mf.Payment(100), mf.Payment(-loss, when=mf.Price() < 0.7 * spot)]


EXAMPLES = (RangeAccrual(), CappedAsian(), DoubleBarrier(), StepDownNote())


@dataclass(frozen=True)
class RandomContract(mf.Contract):
    """Up to three payments on up to three running quantities, for prices near 100."""

    seed: int

    def payments(self, spot, times):
        writer = _Writer(np.random.default_rng(self.seed), len(times))
        return [writer.payment() for _ in range(writer.rng.integers(1, 4))]


class _Writer:
    def __init__(self, rng, dates):
        self.rng, self.dates, self.flags = rng, dates, []
        self.known = [(mf.Price(), 100, 12)]  # each amount with its usual value and its spread
        if self.chance(0.25):
            self.known = [(mf.Return(self.on()), 0, 0.1), *self.known[: rng.integers(2)]]
        for _ in range(rng.integers(4)):
            self.known.append(self.running())
        if self.chance(0.2):
            on = self.on(including=1)
            self.known.append((mf.Average(on, **self.earlier_fixings()), 100, 8))

    def chance(self, probability):
        return self.rng.random() < probability

    def pick(self, options):
        return options[self.rng.integers(len(options))]

    def on(self, including=None):
        dates = [date for date in range(1, self.dates + 1) if self.chance(0.6) or date == including]
        return dates if dates and self.chance(0.5) else None

    def earlier_fixings(self):
        past = self.rng.uniform(70, 130, self.pick([0, 0, 2]))
        return {"past": past, "include_spot": self.chance(0.4)}

    def running(self):
        resets = {}
        if self.chance(0.35):
            resets = {"reset_when": self.maybe_condition(), "reset_on": self.on()}
        match self.rng.integers(4):
            case 0:
                amount, usual, spread = self.amount()
                start = self.pick([0, spread])
                total = mf.Sum(amount, self.maybe_condition(), self.on(), start=start, **resets)
                return total, 2 * usual, 2 * spread
            case 1:
                return (
                    mf.Count(self.condition(), self.on(), start=self.pick([0, 1]), **resets),
                    1,
                    1,
                )
            case 2:
                flag = mf.Flag(self.condition(), self.on(), start=self.chance(0.2), **resets)
                self.flags.append(flag)
                return flag, 0.5, 0.3
        kind, usual = self.pick([(mf.Highest, 110), (mf.Lowest, 90)])
        return kind(self.on(including=1), **self.earlier_fixings()), usual, 10

    def amount(self, depth=0):
        amount, usual, spread = self.pick(self.known)
        if depth < 2 and self.chance(0.25):
            other, its_usual, its_spread = self.amount(depth + 1)
            amount += self.rng.normal() * spread / its_spread * (other - its_usual)
        if self.chance(0.6):
            weight = self.pick([1, -1, self.rng.normal()])
            amount, usual, spread = weight * (amount - usual), 0, abs(weight) * spread
        if self.chance(0.5):
            low, high = np.sort(self.rng.normal(usual, spread, 2))
            amount = amount.clip(*self.pick([(low, high), (usual, None), (None, high)]))
        return amount, usual, spread

    def condition(self, depth=0):
        if depth < 2 and self.chance(0.3):
            left, right = self.condition(depth + 1), self.condition(depth + 1)
            return self.pick([left & right, left | right, left & ~right])
        if self.flags and self.chance(0.3):
            return self.pick(self.flags)
        amount, usual, spread = self.amount() if self.chance(0.3) else self.pick(self.known)
        level = (
            self.pick([1, 2]) if isinstance(amount, mf.Count) else self.rng.normal(usual, spread)
        )
        return self.pick([amount < level, amount <= level, amount >= level, amount > level])

    def maybe_condition(self):
        return self.condition() if self.chance(0.6) else None

    def payment(self):
        amount, _, spread = self.amount()
        amount = self.rng.normal(5, 5) if self.chance(0.2) else 10 / spread * amount
        return mf.Payment(amount, self.maybe_condition(), self.on(), ends=self.chance(0.3))
