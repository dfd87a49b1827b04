"""Finding the best values of several settings of a policy, within constraints."""
