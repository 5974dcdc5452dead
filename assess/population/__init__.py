"""Growth, selectivity, recruitment and survival, as pure functions of arrays."""
