"""Sums, products, quotients and shifts of bits.

A sum or product drops its bits into columns by weight and compresses each column with full
adders, oldest bits first: a carry-save tree (Wallace, 1964) that is a ripple-carry adder for two
operands. A constant factor is written in signed digits (Reitwiesner, 1960). Division is the
restoring array. For width w, sums take O(w) gates an operand, shifts O(w log w), the rest O(w^2).
"""

from __future__ import annotations

from collections.abc import Iterable

from smtpb.encode.bitvector.circuit import Bits, Circuit
from smtpb.problem import FALSE, TRUE

_ADDER_CLAUSES = 14


def weighted_sum(
    circuit: Circuit, summands: Iterable[tuple[int, Bits]], constant: int, width: int
) -> Bits:
    """The low `width` bits of `constant + sum(factor * bits)`."""
    rows = [
        (shift, sign, bits[: width - shift])
        for factor, bits in summands
        for shift, sign in signed_digits(factor, width)
    ]
    size = sum(len(bits) - bits.count(FALSE) for _, _, bits in rows)
    circuit.cnf.reserve(_ADDER_CLAUSES * (size - width), f"a sum of {width} bits")
    columns: list[Bits] = [[] for _ in range(width)]
    for shift, sign, bits in rows:
        for column, bit in enumerate(bits, shift):
            if bit != FALSE and bit != TRUE:
                columns[column].append(sign * bit)
        constant += sign * _where(bits, TRUE) << shift
        if sign < 0:  # -x is (not x) - 1
            constant -= (1 << len(bits)) - 1 - _where(bits, TRUE) - _where(bits, FALSE) << shift
    return _compress(circuit, columns, constant)


def _where(bits: Bits, literal: int) -> int:
    """The number with ones at the places of `literal`."""
    if literal not in bits:
        return 0
    return int("".join(["1" if bit == literal else "0" for bit in reversed(bits)]), 2)


def signed_digits(factor: int, width: int) -> list[tuple[int, int]]:
    """Few pairs `(shift, sign)` whose `sign << shift` add up to `factor` modulo `2^width`."""
    if factor in (1, -1):
        return [(0, factor)]
    mask = (1 << width) - 1
    factor &= mask
    changes = (3 * factor ^ factor) >> 1
    plus, minus = 3 * factor >> 1 & changes & mask, factor >> 1 & changes & mask
    if factor.bit_count() <= (plus | minus).bit_count():
        plus, minus = factor, 0
    return [
        (shift, sign)
        for number, sign in ((plus, 1), (minus, -1))
        for shift, digit in enumerate(reversed(f"{number:b}"))
        if digit == "1"
    ]


def _compress(circuit: Circuit, columns: list[Bits], constant: int) -> Bits:
    full_adder = circuit.full_adder
    digits = format(constant % (1 << len(columns)), f"0{len(columns)}b")
    result: Bits = []
    carries: Bits = []
    for column, digit in zip(columns, reversed(digits)):
        column += carries
        carries = []
        if digit == "1":
            column.append(TRUE)
        if len(column) > 3:
            column = _pair_off(column, carries)
        position = 0
        while len(column) - position > 1:
            if len(column) - position == 2:
                column.append(FALSE)
            total, carry = full_adder(column[position], column[position + 1], column[position + 2])
            position += 3
            column.append(total)
            if carry != FALSE:
                carries.append(carry)
        result.append(column[-1] if column else FALSE)
    return result


def _pair_off(column: Bits, carries: Bits) -> Bits:
    """Move each pair of equal bits on to the next column, which halves a square."""
    if len(set(column)) == len(column):
        return column
    single: dict[int, bool] = {}
    for bit in column:
        if single.pop(bit, False):
            carries.append(bit)
        else:
            single[bit] = True
    return list(single)


def multiply(circuit: Circuit, left: Bits, right: Bits) -> Bits:
    width = len(left)
    for factor, bits in ((left, right), (right, left)):
        if _is_constant(factor):
            return weighted_sum(circuit, [(_where(factor, TRUE), bits)], 0, width)
    if left > right:
        left, right = right, left
    rows = [(shift, bit) for shift, bit in enumerate(left) if bit != FALSE]
    right = _significant(right)
    size = sum(min(len(right), width - shift) for shift, _ in rows)
    circuit.cnf.reserve((_ADDER_CLAUSES + 3) * (size - width), f"a product of {width} bits")
    both = circuit.both
    columns: list[Bits] = [[] for _ in range(width)]
    for shift, bit in rows:
        for column, other in zip(columns[shift:], right):
            if other != FALSE:
                column.append(both(bit, other))
    return _compress(circuit, columns, 0)


def _is_constant(bits: Bits) -> bool:
    return bits.count(TRUE) + bits.count(FALSE) == len(bits)


def _significant(bits: Bits) -> Bits:
    end = len(bits)
    while end and bits[end - 1] == FALSE:
        end -= 1
    return bits[:end]


def _padded(bits: Bits, width: int) -> Bits:
    return bits + [FALSE] * (width - len(bits))


def divide(circuit: Circuit, dividend: Bits, divisor: Bits) -> tuple[Bits, Bits]:
    """The unsigned quotient and remainder: all ones and the dividend, if the divisor is zero."""
    width = len(dividend)
    divisor = _significant(divisor)
    length, steps = len(divisor), len(_significant(dividend))
    size = sum(min(step, length) for step in range(steps))
    circuit.cnf.reserve((_ADDER_CLAUSES + 6) * size, f"a division of {width} bits")
    below = [TRUE] * (length + 2)  # below[n]: the divisor fits in n bits
    for position in reversed(range(length)):
        below[position] = circuit.both(below[position + 1], -divisor[position])
    is_zero = below[0]
    quotient = [is_zero] * width
    remainder: Bits = []
    for position in reversed(range(steps)):
        remainder = [dividend[position], *remainder]
        difference, carry = [], TRUE
        for a, b in zip(remainder, [*divisor, FALSE]):
            total, carry = circuit.full_adder(a, -b, carry)
            difference.append(total)
        fits = quotient[position] = circuit.both(carry, below[len(remainder)])
        remainder = circuit.choose(fits, difference[:length], remainder[:length])
    remainder = _padded(remainder, width)
    if length < steps:  # the array dropped bits that only a zero divisor leaves
        remainder[length:] = [circuit.both(is_zero, bit) for bit in dividend[length:]]
    # A SAT solver finds this bound hard to derive from the array.
    circuit.lemmas.append(circuit.either(is_zero, circuit.less(remainder[:length], divisor)))
    return quotient, remainder


def divide_signed(circuit: Circuit, dividend: Bits, divisor: Bits) -> tuple[Bits, Bits]:
    """The quotient rounded towards zero, and the remainder with the dividend's sign."""
    quotient, remainder = divide(
        circuit,
        _negate_if(circuit, dividend[-1], dividend),
        _negate_if(circuit, divisor[-1], divisor),
    )
    return (
        _negate_if(circuit, circuit.xor(dividend[-1], divisor[-1]), quotient),
        _negate_if(circuit, dividend[-1], remainder),
    )


def _negate_if(circuit: Circuit, condition: int, bits: Bits) -> Bits:
    """Negation flips the bits above the lowest one."""
    result, seen = [], FALSE
    for bit in bits:
        result.append(circuit.xor(bit, circuit.both(condition, seen)))
        seen = circuit.either(seen, bit)
    return result


def shift_right(circuit: Circuit, bits: Bits, amount: Bits, fill: int) -> Bits:
    """A barrel shifter. An amount of the width or more leaves only `fill`."""
    width = len(bits)
    stages = (width - 1).bit_length()
    if not _is_constant(amount[:stages]):
        circuit.cnf.reserve(4 * width * stages, f"a shift of {width} bits")
    for stage, bit in enumerate(amount[:stages]):
        if bit != FALSE:
            bits = circuit.choose(bit, bits[1 << stage :] + [fill] * (1 << stage), bits)
    in_range = circuit.all([-bit for bit in amount[stages:]])
    return circuit.choose(in_range, bits, [fill] * width)
