"""The mass balance of one year, and what follows from it."""
