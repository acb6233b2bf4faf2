"""Counting and listing the models of a problem, over some or all of its symbols."""
