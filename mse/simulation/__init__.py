"""The closed loop, and running it in blocks of replicates."""
