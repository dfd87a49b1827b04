"""Results as tables, in HDF5 and in the output folder."""
