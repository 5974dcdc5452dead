# Anchoveta (Engraulis ringens) of southern Peru and northern Chile: IFOP's half-year model of September 2020.
#
# THIS EXAMPLE IS ILLUSTRATIVE. The report prints no lengths, and its catches and surveys only by year, so much of
# the data is reconstructed. For the official result, run `make official` in the project's folder.
#
# A bare number is a fixed parameter, and a mapping is an estimated one. Paths are relative to this file.

format: 2
alarms: hold  # exit with 5 while an alarm stands
name: anchoveta_xv_ii
title: {en: "Anchoveta, southern Peru and northern Chile", es: "Anchoveta del sur de Perú y norte de Chile"}
milestone: 2020-09
method: integrated

labels:
  peru: {en: Peru, es: Perú}
  chile: Chile
  acoustic_peru: {en: Acoustic survey of Peru, es: Crucero acústico de Perú}
  acoustic_chile: {en: Acoustic survey of Chile, es: Crucero acústico de Chile}
  positive: {en: Good years, es: Años buenos}
  negative: {en: Poor years, es: Años malos}
  last_regime: {en: Last regime, es: Último régimen}

# Ages and F count half-years. M and k are per year.
years: {first: 1986, last: 2019, steps: 2}

population:
  ages: {first: 0, last: 5}
  lengths: {from: 2.5, to: 19.5, step: 0.5}
  natural_mortality: 2.2
  growth: {linf: 17.55, k: 2.12, first_length: 0.01, sd_intercept: 1.357, sd_slope: 0.001}
  weight: {file: ../inputs/anchoveta_xv_ii/weight.csv, provenance: published}
  maturity: {at_50: 11.5, width: 1.4722}
  spawning_time: 0.16
  recruitment:
    sigma: 0.64
    # Smooth lengths do not hold the stock's scale down, so mean recruitment (millions) is held near the official
    # estimate: the report's R0 of 183,000 million, times exp(sigma^2 / 2). With real lengths, write `r0: {}`.
    r0: {prior: {median: 224592, log_sd: 0.01, provenance: reconstructed}}
  first_state: {fishing: first_step, deviations: sum_to_zero, sigma: 0.65, includes_recruits: true}

fleets:
  chile:
    catch: {file: ../inputs/anchoveta_xv_ii/chile_catch.csv, provenance: reconstructed, cv: 0.05}
    lengths: {file: ../inputs/anchoveta_xv_ii/chile_lengths.csv, provenance: reconstructed, sample_size: 27}
    growth_timing: 0.5
    f: &f {bounds: [2.0e-9, 4.015]}
    selectivity:
      form: double_normal
      offset: 1
      rescale: true
      blocks: [1986, 1991, 1998.5, 2000, 2010, 2014.5]
      peak: &peak {start: 2, bounds: [0.1003, 3.004]}
      sd_left: &left {start: 0.5, bounds: [0.08515, 2.552]}
      sd_right: &right {start: 3.806, bounds: [0.9386, 31.08]}
  peru:
    catch: {file: ../inputs/anchoveta_xv_ii/peru_catch.csv, provenance: reconstructed, cv: 0.05}
    lengths: {file: ../inputs/anchoveta_xv_ii/peru_lengths.csv, provenance: reconstructed, sample_size: 20}
    growth_timing: 0.5
    f: *f
    selectivity:
      form: double_normal
      offset: 1
      rescale: true
      blocks: [1986, 1989.5, 1993.5, 1996.5, 1998.5, 2004, 2013]
      peak: *peak
      sd_left: *left
      sd_right: *right

surveys:
  acoustic_peru:
    index: {file: ../inputs/anchoveta_xv_ii/acoustic_peru.csv, provenance: reconstructed, cv: 0.3}
    timing: 0.83
    growth_timing: 0.16
    selectivity: {same_as: acoustic_chile}
  acoustic_chile:
    index: {file: ../inputs/anchoveta_xv_ii/acoustic_chile.csv, provenance: published, cv: 0.3}
    lengths: {file: ../inputs/anchoveta_xv_ii/acoustic_chile_lengths.csv, provenance: reconstructed, sample_size: 14}
    timing: 0.83
    growth_timing: same
    # A KNOWN ERROR of the official model, here and in the egg survey. Remove both for a stock of your own.
    # Only the real data show what it does: these lengths and the prior on R0 come from the fit that has it.
    reverse_survival: true
    selectivity:
      form: logistic
      blocks: [1986, 2010]
      at_50: {bounds: [0.1003, 1.35], prior: {median: 1, log_sd: 0.2}}
      width: {bounds: [0.1003, 0.8187], prior: {median: 0.5, log_sd: 0.2}}
  egg:
    index: {file: ../inputs/anchoveta_xv_ii/egg.csv, provenance: published, cv: 0.2}
    measures: spawning_biomass
    timing: 0.28
    growth_timing: same
    reverse_survival: true
    catchability_blocks: [1986, 1997, 2007]

likelihood: {log_sd: cv}

# KNOWN ERRORS of the official model, from whose fit these lengths come. Remove them for a stock of your own.
legacy:
  cut_length_tails: true  # fish beyond the outer length bins are spread over all bins
  first_step_b0: true  # B0 has the weights of 1986, and F_target those of 2019

# This model is large, so it has fewer starts and refits than by default.
search: {starts: 10}
diagnose: {starts: 0, replicates: 20, profile: {points: 10}}

advice:
  kind: initial
  # F at 55 % SPR, per half-year, as the authors fixed it. Remove `f` to solve it from the fit.
  target: {spr: 0.55, f: 0.86, biomass: 0.5}
  # The report sets no limit. This is half of B_target, as for Chile's other small pelagics.
  limit: {biomass: 0.25}
  zones: {overexploited_below: 0.9, underexploited_above: 0.675}
  # The CBA is for 2021, and 2020 is fished at F_target.
  years_ahead: 2
  # As in the report: the last half-year's F at age, scaled to a peak of 1, and the weights at the start of a step.
  conditions: {period: last_step, f_scale: peak, catch_weight: stock}
  # Fleets share the CBA by their F in that half-year. For agreed shares, write `shares: {chile: ..., peru: ...}`.
  initial_cba: simulation
  simulation:
    # As in the report. Remove these two lines to draw the fit too, and to take true percentiles of the year's catch.
    uncertainty: recruitment
    percentiles: sum_of_steps
    actions: [{f_multiplier: 0.5}, {f_multiplier: 1}, {catch: 750000}]
  scenarios:
    mean: {years: {first: 2000, last: 2018}, draw: truncated_normal}
    # The official fit's years in which the first half recruited more than the second, and the others.
    positive: {years: [2002, 2005, 2009, 2012, 2013, 2014, 2015, 2016], draw: truncated_normal}
    negative: {years: [2000, 2001, 2003, 2004, 2006, 2007, 2008, 2010, 2011, 2017, 2018], draw: truncated_normal}
    last_regime: {regime: last}
  recruitment:
    since: 1999.5
    # The last recruitment is barely observed, so the report replaces it. This value (millions) is inferred from it.
    last: {value: 187500}
    regimes: {breaks: 3, shortest: 2}
    # To project from this forecast, add the scenario `forecast: arima`.
    arima: {order: 3, seasonal_order: 3}
