"""Draws from a model's posterior: its density, NUTS, and whether the chains can be trusted."""
