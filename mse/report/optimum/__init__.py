"""The report of `mse optimise`."""
