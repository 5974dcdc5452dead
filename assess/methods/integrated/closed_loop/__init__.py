"""An integrated model in a closed loop: as the true stock, and as the assessment of it."""
