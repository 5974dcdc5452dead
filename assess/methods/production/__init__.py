"""A surplus-production model with process error, fitted to catches and indices. Its model is in `surplus`."""
