"""Statistics of a recruitment series: its regimes, its autocorrelation, and its relation to another series."""
