"""Checks of a fit. Knows no method."""
