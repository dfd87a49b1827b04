"""Errors, random streams, ranges and number formats."""
