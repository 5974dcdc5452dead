"""TMB as a peer: templates of two official models, and the comparison. `make bench-tmb DATA=folder` runs it."""
