"""From each simulated year to the performance statistics of a policy."""
