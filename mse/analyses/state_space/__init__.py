"""The state-space assessment of one stock, from its tables to those of its fit."""
