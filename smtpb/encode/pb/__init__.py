"""Encodings of weighted sums."""
