"""Decimal numerals of any length.

Python refuses `int(text)` and `str(number)` past a few thousand digits. That limit belongs to
the whole process, so long numerals are halved here until they fit under its lowest setting.
"""

from __future__ import annotations

_SAFE_DIGITS = 600
_SAFE_BITS = 1900


def parse_integer(digits: str) -> int:
    """The value of ASCII digits with an optional sign."""
    if len(digits) <= _SAFE_DIGITS:
        return int(digits)
    if digits[0] == "-":
        return -parse_integer(digits[1:])
    half = len(digits) // 2
    scale: int = 10**half
    return parse_integer(digits[:-half]) * scale + parse_integer(digits[-half:])


def format_integer(value: int) -> str:
    if value.bit_length() <= _SAFE_BITS:
        return str(value)
    if value < 0:
        return "-" + format_integer(-value)
    half = value.bit_length() * 3 // 20
    high, low = divmod(value, 10**half)
    return format_integer(high) + format_integer(low).zfill(half)
