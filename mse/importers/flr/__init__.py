"""Stocks under the names that FLR gives their tables."""
