# Sardina austral (Sprattus fuegensis) in the inner waters of Los Lagos, Chile: IFOP's length model of June 2021.
#
# THIS EXAMPLE IS ILLUSTRATIVE. Catch, CPUE and survey biomass are the published series, but the report shows lengths
# only as figures, so those are reconstructed. For the official result, run `make official` in the project's folder.
#
# A bare number is a fixed parameter, and a mapping is an estimated one. Paths are relative to this file.

format: 2
alarms: hold  # exit with 5 while an alarm stands
name: sardina_austral
title: Sardina austral, Los Lagos
milestone: 2021-06
method: integrated

# The report's words for the names below. Usual ones, such as `purse_seine` and `high`, need none.
labels:
  age_structured: {en: Age model, es: Modelo por edades}
  higher_m: {en: Higher M, es: M más alta}
units: {acoustic: t, cpue: {en: t per trip, es: t por viaje}}

years: {first: 2002, last: 2021}

# 2021 is not over, so its landings (t) are assumed to equal the quota. A list, such as [12347, 9878], fits each.
assumed_catch: 12347

population:
  lengths: {from: 5.5, to: 20, step: 0.5}
  natural_mortality: 0.83
  # As the authors run it. Their report prints `increments: gamma`, with `binning: integrated`.
  growth: {linf: 17.7, k: 0.78, spread: 0.15, binning: midpoint}
  # Curves within 2 % (weight, in grams) and 0.01 (maturity) of the authors' tables.
  weight: {a: 0.00694, b: 2.9946}
  maturity: {at_50: 13.5, width: 1.535}
  spawning_time: 0.58
  recruitment:
    form: beverton_holt
    steepness: 0.99
    sigma: 0.6
    bias_factor: raise
    lengths: {mean: {prior: {median: 7, log_sd: 0.1}}, sd: {start: 1.5}, binning: midpoint}
    # Real lengths are what hold this stock's scale down, and smooth ones do not: left free, SSB comes out half as
    # large again. So R0 (millions) is held near the official estimate. With real lengths, write `r0: {}`.
    r0: {prior: {median: 5658, log_sd: 0.01, provenance: reconstructed}}
  first_state: {form: cohorts, cohorts: 4}
  unfished_cohorts: 21

fleets:
  purse_seine:
    catch: {file: ../inputs/sardina_austral/catch.csv, provenance: published}
    lengths: {file: ../inputs/sardina_austral/purse_seine_lengths.csv, provenance: reconstructed, sample_size: 25}
    selectivity:
      form: double_normal
      blocks: [2002, 2010, 2013]
      peak: {prior: {median: 12, log_sd: 0.4}}
      sd_left: {prior: {median: 4, log_sd: 0.4}}

surveys:
  cpue:
    index: {file: ../inputs/sardina_austral/cpue.csv, provenance: published}
    selectivity: {same_as: purse_seine}
    timing: 0.5
    catchability: {prior: {median: 1, log_sd: 10.1}}
  acoustic:
    index: {file: ../inputs/sardina_austral/acoustic.csv, provenance: published}
    lengths: {file: ../inputs/sardina_austral/acoustic_lengths.csv, provenance: reconstructed, sample_size: 15}
    selectivity:
      form: double_normal
      blocks: [2002, 2013]
      peak: {start: 12}
      sd_left: {start: 4}
    # Fixed at the official estimate, for the same reason as R0. With real lengths, use the authors' prior:
    # catchability: {prior: {median: 0.65, log_sd: 0.15}}
    catchability: {fixed: 0.965, provenance: reconstructed}

likelihood: {log_sd: cv}

advice:
  kind: updated
  # F at 60 % SPR as the committee fixed it, by selectivity block. Remove `f` to solve it from the fit.
  target: {spr: 0.60, f: {2002: 0.33, 2010: 0.26, 2013: 0.32}, biomass: 0.55}
  limit: {biomass: 0.275}
  # Next year's recruits, for the initial CBA.
  scenarios: {mean: r0, high: {years: [2012]}, low: {years: [2018]}}
  discards: 0.023
  quota: 12347

report:
  # The CBA in force at the end of each year, from the report's Table 2.
  quotas: {2014: 22790, 2015: 24550, 2016: 20000, 2017: 20000, 2018: 17200, 2019: 11137, 2020: 15471, 2021: 12347}

# For `--uncertainty ensemble`: the length model and the age model, with equal weights.
ensemble: {weights: {base: 0.5, age_structured: 0.5}}

# Run one with `--case NAME`, or all of them side by side with `assess compare` and this file.
cases:
  # IFOP's alternative model: age classes, fitted to the same lengths.
  age_structured:
    population.ages: {first: 1, last: 6}
    population.growth:
      linf: 17.7
      k: 0.78
      first_length: {prior: {median: 7, log_sd: 0.1}}
      sd_intercept: {start: 1.03}
      sd_slope: 0.0001
    # Held near this model's official estimate, as in the base case.
    population.recruitment: {sigma: 0.6, r0: {prior: {median: 6183, log_sd: 0.01, provenance: reconstructed}}}
    population.first_state: {includes_recruits: true}
    population.unfished_cohorts: null
    fleets.purse_seine.selectivity: {form: logistic, at_50: {start: 0.5}, width: {start: 0.5}}
    fleets.purse_seine.early_f: {steps: 2, weight: 1000}
    surveys.cpue.timing: 1
    surveys.acoustic.selectivity: {form: logistic, blocks: [2002, 2013], at_50: {start: 0.5}, width: {start: 0.5}}
    surveys.acoustic.catchability: {prior: {median: 0.65, log_sd: 0.15}}
    legacy.cut_length_tails: true  # a known error of IFOP's age model, which cuts its key at the outer bins
    advice.target.f: null
  higher_m:
    population.natural_mortality: 1.0
    # The two values that steady this example move with M. These are what the real lengths give at this M.
    population.recruitment.r0: {prior: {median: 8104, log_sd: 0.01, provenance: reconstructed}}
    surveys.acoustic.catchability: {fixed: 0.844, provenance: reconstructed}
