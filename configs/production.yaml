# A surplus-production model of catches and one index, in continuous time, as in SPiCT.
#
# THIS EXAMPLE IS ILLUSTRATIVE. Its data are simulated, from a stock with K = 100,000 t and r = 0.5.
#
# A bare number is a fixed parameter, and a mapping is an estimated one. Paths are relative to this file.

format: 2
alarms: hold  # exit with 5 while an alarm stands
name: production
title: {en: A simulated stock with an index, es: Un stock simulado con un índice}
milestone: 2024
method: production
# With `time: yearly` the catch is exact and the priors are JABBA's. Its posterior is much quicker to sample.
time: continuous

catch: {file: ../inputs/production/catch.csv, provenance: simulated}

surveys:
  # `timing` is the fraction of the year that has passed. For a CPUE, write `mean`.
  survey: {index: {file: ../inputs/production/survey.csv, provenance: simulated}, timing: 0}

population:
  # Without it, the shape is estimated.
  shape: schaefer
  # Or `{range: [0.2, 0.8]}`, `{median: 0.4, log_sd: 0.35}` or `{natural_mortality: 0.25}`.
  r: {prior: {resilience: medium}}
  first_depletion: {prior: {range: [0.6, 1]}}
  # One index seldom tells this from its own error. With no prior it often goes to 0, and intervals are too narrow.
  process_sd: {prior: {median: 0.1, log_sd: 0.4}}

advice:
  percentiles: [10, 20, 35, 50]
  projection_years: 5
  # The risks of each action, with future process error.
  simulation:
    actions: [{f_multiplier: 0.5}, {f_multiplier: 1}, {catch: 10000}]
