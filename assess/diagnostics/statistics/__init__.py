"""The arithmetic of the diagnostics, on plain arrays. Nothing here reads a file, refits a model or gives a verdict.

- `series`: the size and pattern of residuals in time.
- `compositions`: residuals and weights of age or length samples.
- `skill`: retrospective bias and hindcast skill.

NaN marks a missing value, and summaries leave it out. A statistic with nothing to work on is NaN, with no warning.
Whether there are enough points to trust it is for the caller to judge.
"""
