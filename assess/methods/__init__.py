"""One package for each kind of analysis."""
