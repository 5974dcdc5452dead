"""The dynamics of a balanced web: runs, fits and equilibria."""
