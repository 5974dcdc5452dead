"""Integrated models: one recursion over length or age classes, fitted to catches, indices and compositions."""
