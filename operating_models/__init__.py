"""The true stock. Internal to `mse`: it reads no files and imports nothing from `mse`."""
