# Chile's southern demersal fishery (PDA), after Arancibia and others (2010), project FIP 2008-23.
# The study prints no series, so those here are simulated. The results show the methods, and are not advice.
format: 2
alarms: hold  # exit with 5 while an alarm stands
name: pda_demersals
milestone: 2010
title: {en: "Southern demersal fishery of Chile", es: "Pesquería demersal austral de Chile"}

labels:
  southern_hake: {en: Southern hake, es: Merluza del sur}
  hoki: {en: Hoki, es: Merluza de cola}
  hoki_adult: {en: Adult hoki, es: Merluza de cola adulta}
  hoki_juvenile: {en: Juvenile hoki, es: Merluza de cola juvenil}
  southern_blue_whiting: {en: Southern blue whiting, es: Merluza de tres aletas}
  kingklip: {en: Kingklip, es: Congrio dorado}
  skate: {en: Skate, es: Raya}
  top_predators: {en: Top predators, es: Depredadores tope}
  other_demersal_fish: {en: Other demersal fish, es: Otros peces demersales}
  other_pelagic_fish: {en: Other pelagic fish, es: Otros peces pelágicos}
  benthos: {en: Benthos, es: Bentos}
  zooplankton: {en: Zooplankton, es: Zooplancton}
  phytoplankton: {en: Phytoplankton, es: Fitoplancton}
  detritus: {en: Detritus, es: Detritos}
  fishery: {en: Fishery, es: Pesquería}
  no_fishing: {en: No fishing, es: Sin pesca}
  hoki_doubled: {en: Twice the F on hoki, es: F doble en merluza de cola}
  hake_halved: {en: Half the F on hake, es: Mitad del F en merluza del sur}
  all_at_msy: {en: All at MSY, es: Todos en el RMS}
  recent_f: {en: Recent F, es: F reciente}
  half_hake_f: {en: Half the F on hake, es: Mitad del F en merluza del sur}
  poor_recruitment: {en: Poor recruitment, es: Reclutamiento bajo}

members:
  # The food web of 1990 as the study first ran it (its Table 2), with three groups out of balance.
  food_web_as_run:
    title: {en: "Food web of 1990, before balancing", es: "Trama trófica de 1990, antes del balance"}
    method: food_web
    stages: [fit, diagnose, report]
    case_of: food_web
    area_km2: 290000
    groups: {file: ../inputs/pda_demersals/food_web_groups_as_run.csv, provenance: reconstructed}
    diet: {file: ../inputs/pda_demersals/food_web_diet_as_run.csv, provenance: reconstructed}
    pedigree: {file: ../inputs/pda_demersals/food_web_pedigree.csv, provenance: reconstructed}
    diagnose: {smallest_change: true}

  # The same web after the study's seven balancing steps, run through 1990-2007 and fitted.
  food_web:
    title: {en: "Food web, balanced and fitted", es: "Trama trófica, balanceada y ajustada"}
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
    title: {en: "Southern hake, catch at age", es: "Merluza del sur, captura a la edad"}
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
      target: {biomass: 0.4, f_from: biomass}
      limit: {biomass: 0.2}

  # Diets of November 2008 (Tables 18-20), Annex 2's rations, and the size preference of Tables 6-8.
  diet:
    title: {en: "Diets, rations and size preference", es: "Dietas, raciones y preferencia de tamaño"}
    method: diet
    totals: {file: ../inputs/pda_demersals/diet_totals.csv, provenance: published}
    indices: {frequency: occurrences}  # as the study's tables have it
    # Table 4. It prints `a` to one digit, so these are the values that Annex 2's rations imply.
    species:
      southern_hake:
        {first_age: 2, last_age: 24, linf: 121.0, k: 0.080, t0: -1.457, a: 0.00189, b: 3.313, provenance: reconstructed}
      hoki:
        {first_age: 1, last_age: 14, linf: 101.3, k: 0.176, t0: -0.812, a: 0.00338, b: 2.961, provenance: reconstructed}
      southern_blue_whiting:
        {first_age: 2, last_age: 18, linf: 53.3, k: 0.255, t0: -1.558, a: 0.001226, b: 3.416, provenance: reconstructed}
      kingklip:
        {first_age: 3, last_age: 12, linf: 117.4, k: 0.167, t0: -1.345, a: 0.001847, b: 3.182, provenance: reconstructed}
    # Fitted to Annex 2, whose conversion efficiency has no floor.
    rations:
      southern_hake: {maturity_age: 20, floor: 0, last_age: 22, provenance: reconstructed}
      hoki: {maturity_age: 4.5, floor: 0, last_age: 6, provenance: reconstructed}
      southern_blue_whiting: {maturity_age: 4.5, floor: 0, last_age: 6, provenance: reconstructed}
      kingklip: {maturity_age: 6.5, floor: 0, last_age: 8, provenance: reconstructed}
    # Means and sds are Table 5's. Hoki's own, and all weights, are fitted to Tables 6-8.
    size_preference:
      southern_hake:
        prey: {hoki: {mean: 3.07, sd: 0.69}, southern_blue_whiting: {mean: 2.46, sd: 0.43, weight: 0.04}}
        other: 0.018
        provenance: reconstructed
      kingklip:
        prey: {hoki: {mean: 3.54, sd: 0.83}, southern_blue_whiting: {mean: 4.01, sd: 0.59, weight: 0.055}}
        other: 0.635
        provenance: reconstructed
      hoki:
        prey: {hoki: {mean: 3.12, sd: 0.69}}
        other: 1.273
        provenance: reconstructed

  # The study prints a second set of rations, and does not say which one its MSVPA used.
  diet_table_13:
    title: {en: "Diets, with the rations of Table 13", es: "Dietas, con las raciones de la Tabla 13"}
    like: diet
    stages: [fit]
    given_rations: {file: ../inputs/pda_demersals/diet_rations_table_13.csv, provenance: published}

  # The study prints no survey data. This survey has its transects and about its areas; survey_truth.csv has the truth.
  overlap:
    title: {en: "Overlap of predators and prey", es: "Sobreposición de depredadores y presas"}
    method: spatial
    survey: {file: ../inputs/pda_demersals/survey_density.csv, provenance: simulated}
    unit: t/km²
    cell: {east_km: 0.926, north_km: 9.261}  # one sample along a transect, and the distance between transects
    variogram: {estimator: standardised, max_distance_km: 30}
    kriging: {step_km: 2}
    overlap: {southern_hake: [hoki, kingklip], hoki: [kingklip]}

  msvpa:
    title:
      en: Multispecies VPA and its forecast, with the rations of Annex 2
      es: VPA multiespecífico y su proyección, con las raciones del Anexo 2
    method: vpa
    catch: {file: ../inputs/pda_demersals/vpa_catch.csv, unit: thousands, provenance: simulated}
    biology: {file: ../inputs/pda_demersals/vpa_biology.csv, provenance: reconstructed}
    # The study tuned to IFOP's numbers at age, which it does not print. The simulated ones stand in for them.
    species:
      southern_hake:
        terminal:
          reference: {file: ../inputs/pda_demersals/vpa_reference.csv, unit: thousands, provenance: simulated}
      hoki:
        terminal:
          reference: {file: ../inputs/pda_demersals/vpa_reference.csv, unit: thousands, provenance: simulated}
        residual_mortality: {young_to: 4, mean_over: [2, 8]}  # section 5.3.10.2
      southern_blue_whiting:
        terminal:
          reference: {file: ../inputs/pda_demersals/vpa_reference.csv, unit: thousands, provenance: simulated}
        residual_mortality: {young_to: 6, mean_over: [3, 10]}
      kingklip:
        terminal:
          reference: {file: ../inputs/pda_demersals/vpa_reference.csv, unit: thousands, provenance: simulated}
    predation:
      predators: {southern_hake: {}, kingklip: {}}  # add `hoki: {}` for its cannibalism
      stomachs: {member: diet, table: fit/stomachs}
      stomach_year: 2004  # assumed: the study does not say
      rations: {member: diet, table: fit/rations}
    advice:
      spr: [0.3, 0.4]  # the study also has 10 %, which no F reaches in the simulated blue whiting
      horizon: 20
      scenarios:
        recent_f: {}
        half_hake_f: {f_factor: {southern_hake: 0.5}}
        poor_recruitment: {recruitment: {years: [1997, 2006]}}

  msvpa_table_13:
    like: msvpa
    title:
      en: Multispecies VPA, with the rations of Table 13
      es: VPA multiespecífico, con las raciones de la Tabla 13
    stages: [load, fit]
    predation:
      rations: {member: diet_table_13, table: fit/rations}
