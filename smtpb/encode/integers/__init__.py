"""Bounded integers in order, one-hot and binary encoding."""
