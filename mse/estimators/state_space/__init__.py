"""The state-space assessment of Nielsen and Berg (2014), by Laplace's approximation."""
