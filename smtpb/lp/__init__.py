"""Linear programming as a source of hints.

HiGHS works in floating point, so nothing that it says is believed. Its multipliers are rounded to
integers and the rows are added up exactly, which is a valid cutting-planes step whatever the
multipliers are. Its solutions are rounded and checked against the rows.
"""
