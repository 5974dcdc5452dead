"""Status and advice from catches and priors alone. Its models are in `surplus`."""
