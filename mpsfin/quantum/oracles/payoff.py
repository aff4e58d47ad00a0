"""Take the interpreter through the dates, until a register holds the discounted payoff.

What is computed on the last payment's date stays in its qubits: the oracle's second half undoes
everything anyway.
"""

import math
from contextlib import ExitStack
from dataclasses import replace

from mpsfin.base.progress import Report
from mpsfin.market.language.normal_form import NormalForm
from mpsfin.market.market import Market
from mpsfin.quantum.oracles.gates.fixed_point import Number, Ramp, Total
from mpsfin.quantum.oracles.gates.reversible import Builder, Register
from mpsfin.quantum.oracles.interpreter import Interpreter
from mpsfin.quantum.oracles.units import dated_payments


def discounted_payoff(
    machine: Interpreter,
    form: NormalForm,
    market: Market,
    total: Total,
    shift: float,
    scale: float,
    report: Report,
) -> tuple[Number, Register]:
    """The payoff in the unit of `total`, and a qubit, if any, that must be 1 for it to be paid. It
    need only be right between `shift` and `shift + scale`."""
    payments = dated_payments(form)
    last_date = payments[-1][0] if payments else 0
    for date, rules in enumerate(form.rules[:last_date], 1):
        report((date - 1) / last_date)
        machine.open_date(date, rules)
        if len(payments) > 1:
            for payment in rules.payments:
                machine.pay(payment, market.discount(date), total)
        if date < last_date:
            machine.close_date(rules)
    if len(payments) != 1:
        return total.number, []

    # A sole payment needs no total, unless it must be multiplied, clipped or controlled.
    kept, payment = ExitStack(), payments[0][1]
    is_paid = kept.enter_context(machine.control(payment.when))
    x, ramp = kept.enter_context(machine.term(market.discount(last_date) * payment.amount))
    ramp = _without_limits_outside(ramp, shift, shift + scale)
    conditions: Register = []
    if is_paid is not None and shift == 0:  # an ancilla that is not marked stands for no payment
        conditions, is_paid = [is_paid], None
    is_straight = math.isinf(ramp.floor) and math.isinf(ramp.cap)
    has_the_unit = math.isclose(abs(ramp.weight) * x.unit, total.number.unit)
    if is_paid is None and is_straight and has_the_unit:
        x = kept.enter_context(x.spelled_out(machine.builder))
        return _in_place(machine.builder, x, ramp), conditions
    total.add(x, ramp, is_paid)
    return total.number, conditions


def _without_limits_outside(ramp: Ramp, low: float, high: float) -> Ramp:
    slack = 1e-9 * (high - low)
    if ramp.floor <= low + slack:
        ramp = replace(ramp, floor=-math.inf)
    return replace(ramp, cap=math.inf) if ramp.cap >= high - slack else ramp


def _in_place(builder: Builder, x: Number, line: Ramp) -> Number:
    """line(x) in the register of x. Where the line falls, the complement of x rises with it."""
    unit = abs(line.weight) * x.unit
    if line.weight > 0:
        return Number(x.register, line(x.floor), unit, x.highest)
    builder.flip(*x.register)
    full = 2 ** len(x.register) - 1
    return Number(x.register, line(x.floor + x.unit * full), unit, full)
