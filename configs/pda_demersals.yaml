# Chile's southern demersal fishery (PDA), after Arancibia and others (2010), project FIP 2008-23.
# The study prints no series, so those here are simulated. The results show the methods, and are not advice.
name: pda_demersals
milestone: 2010
title: Southern demersal fishery of Chile

members:
  # The food web of 1990 as the study first ran it (its Table 2), with three groups out of balance.
  food_web_as_run:
    title: Food web of 1990, before balancing
    method: food_web
    stages: [load, fit, diagnose]
    area_km2: 290000
    groups: {file: ../inputs/pda_demersals/food_web_groups_as_run.csv, provenance: reconstructed}
    diet: {file: ../inputs/pda_demersals/food_web_diet_as_run.csv, provenance: reconstructed}
    pedigree: {file: ../inputs/pda_demersals/food_web_pedigree.csv, provenance: reconstructed}
    diagnose: {smallest_change: true}

  # The same web after the study's seven balancing steps, run through 1990-2007 and fitted.
  food_web:
    title: Food web, balanced and fitted
    method: food_web
    area_km2: 290000
    groups: {file: ../inputs/pda_demersals/food_web_groups.csv, provenance: reconstructed}
    diet: {file: ../inputs/pda_demersals/food_web_diet.csv, provenance: reconstructed}
    pedigree: {file: ../inputs/pda_demersals/food_web_pedigree.csv, provenance: reconstructed}
    balancing:
      - {group: hoki_adult, prey: hoki_juvenile, share: 0.3}
      - {group: hoki_juvenile, set: {pb: 2.0}}
      - {group: hoki_adult, scale: {qb: 0.75}}
      - {group: hoki_juvenile, solve_for: biomass, ee: 0.99}
      - {group: top_predators, prey: kingklip, share: 0.244}
      - {group: kingklip, solve_for: pb, ee: 0.99}
      - {group: hoki_adult, prey: southern_blue_whiting, share: 0.035}
    ecosim:
      years: {first: 1990, last: 2007}
      # Relative, since the stocks' biomass is not the web's: hoki's F would fall from 0.22 to 0.10 at once.
      fishing: {file: ../inputs/pda_demersals/food_web_fishing.csv, provenance: simulated, scale: relative}
    series:
      stocks: {file: ../inputs/pda_demersals/food_web_biomass.csv, provenance: simulated}
    estimate: {vulnerabilities: 15, anomaly_sd: 0.2}
    diagnose: {samples: 200}
    advice:
      groups: [hoki_adult, southern_blue_whiting, kingklip, skate, southern_hake]
      scenarios:
        no_fishing: {effort: {fishery: 0}}
        hoki_doubled: {scale_f: {hoki_adult: 2}}
        hake_halved: {scale_f: {southern_hake: 0.5}}
        all_at_msy:
          f:
            hoki_adult: msy_single
            southern_blue_whiting: msy_single
            kingklip: msy_single
            skate: msy_single
            southern_hake: msy_single

  # The statistical catch-at-age model: an exact catch at mid-year, and the robust normal likelihood. The study quotes
  # IFOP's fit and prints none of its data, so these are simulated. The steepness and M are the study's.
  hake_catch_at_age:
    title: Southern hake, catch at age
    years: {first: 1990, last: 2007}
    population:
      ages: {first: 2, last: 24}
      natural_mortality: 0.21
      weight: {file: ../inputs/pda_demersals/hake_biology.csv, provenance: simulated}
      maturity: {file: ../inputs/pda_demersals/hake_biology.csv, provenance: simulated}
      recruitment: {form: beverton_holt, steepness: 0.5, sigma: 0.3, deviations: free}
      first_state: {fishing: none, deviations: none, recruit_scale: {}}
    fleets:
      trawl:
        pulse: 0.5
        catch: {file: ../inputs/pda_demersals/hake_catch.csv, provenance: simulated}
        weight: &mid_year {file: ../inputs/pda_demersals/hake_biology.csv, provenance: simulated, columns: {weight: mid_year}}
        selectivity: {form: logistic}
        ages: {file: ../inputs/pda_demersals/hake_ages.csv, provenance: simulated, sample_size: 200, likelihood: robust_normal}
    surveys:
      acoustic:
        index: {file: ../inputs/pda_demersals/hake_survey.csv, provenance: simulated, cv: 0.15}
        timing: 0.5
        weight: *mid_year
        selectivity: {same_as: trawl}
        catchability: {prior: {median: 1, log_sd: 0.2, provenance: simulated}}
    search: {starts: 12}
    diagnose: {starts: 2, replicates: 20}
    advice:
      target: {spr: 0.4, biomass: 0.4}
      limit: {biomass: 0.2}
