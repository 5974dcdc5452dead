"""Parameters, likelihoods, the optimiser and uncertainty. Knows no fish."""
