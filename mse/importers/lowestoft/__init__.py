"""The input and result files of an ICES assessment, in the Lowestoft format."""
