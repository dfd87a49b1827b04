"""Reference points from long simulations at many values of F, by the method of ICES."""
