# The spawning potential ratio from the lengths of the catch, by LBSPR.
#
# THIS EXAMPLE IS ILLUSTRATIVE. Its lengths are simulated, from a stock whose F equals its M.

format: 2
alarms: hold  # exit with 5 while an alarm stands
name: lbspr
title: {en: A simulated stock with only lengths, es: Un stock simulado solo con tallas}
milestone: 2024
method: length_equilibrium
form: lbspr

population:
  # With `natural_mortality` too, F is per year. Without it, F is a multiple of M.
  m_over_k: 1.5
  growth: {linf: 60, linf_cv: 0.1}
  weight: {b: 3}
  # In cm. `width` runs from 50 % to 95 % mature.
  maturity: {at_50: 36, width: 6}

# Fish from one haul are alike, so a real sample counts for far fewer than were measured.
lengths: {file: ../inputs/lbspr/lengths.csv, provenance: simulated, sample_size: 400}

advice:
  target: {spr: 0.4, biomass: 0.4}
  limit: {biomass: 0.2}
  recent_catch: 1200
  year: 2025
