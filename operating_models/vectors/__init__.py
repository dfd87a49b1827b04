"""Packs of replicates, and how kernels are compiled."""
