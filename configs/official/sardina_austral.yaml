# The official assessment of June 2021: the authors' input, as `make official` imports it, and what their report adds.
extends: ../../outputs/official/sardina_austral/config.yaml

name: sardina_austral_official
title: Sardina austral, Los Lagos

advice:
  kind: updated
  discards: 0.023
  quota: 12347

# The risk of each percentile, for `assess mse`. The committee's initial CBA assumes low recruits, and usually stands.
mse:
  rules:
    p10: {percentile: 10, recruits: low}
    p20: {percentile: 20, recruits: low}
    p30: {percentile: 30, recruits: low}
    p40: {percentile: 40, recruits: low}
    p50: {percentile: 50, recruits: low}
    p50_updated: {form: two_milestones, percentile: 50, recruits: low}
  scenarios:
    fitted: {}
    recent: {recruitment: {years: {first: 2013, last: 2021}}}
