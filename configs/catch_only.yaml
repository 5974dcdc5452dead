# Status and advice from catches alone, by CMSY.
#
# THIS EXAMPLE IS ILLUSTRATIVE. Its catches are simulated, from a stock with K = 100,000 t and r = 0.5.
# They are those of the example `production`, so the two show what an index adds.

format: 2
alarms: hold  # exit with 5 while an alarm stands
name: catch_only
title: {en: A simulated stock with only catches, es: Un stock simulado solo con capturas}
milestone: 2024
method: catch_only
# Or `zhou`, as IFOP runs it, or `ocom`.
form: cmsy

catch: {file: ../inputs/catch_only/catch.csv, provenance: simulated}

# Or `{range: [0.2, 0.8]}`, `{median: 0.4, log_sd: 0.35}` or `{natural_mortality: 0.25}`.
r: {resilience: medium}

# B/K at the start of a year. The status follows from `last` almost alone, so it needs evidence from elsewhere.
depletion:
  first: [0.6, 1]
  middle: {year: 2012, range: [0.1, 0.5]}
  last: [0.2, 0.6]
