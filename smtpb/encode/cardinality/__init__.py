"""Encodings of sums whose weights are all 1."""
