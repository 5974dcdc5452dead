"""Status from the lengths of the catch alone, for a stock in equilibrium (MODACT, LBPA)."""
