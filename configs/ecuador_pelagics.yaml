# Ecuador's small pelagics: nine species by length equilibrium, and four of them by an integrated model.
# Source: Canales, Jurado, Peralta and others (2019), Cadenas Mundiales Sostenibles, Informe Científico 1.
#
# ILLUSTRATIVE. The report prints its estimates, and not its catches or lengths. Those here are the models' own
# predictions from the printed estimates, so the fits show how the tool works and are no new evidence.
# docs/validation/ecuador.md says how the example is made, and how its results compare with the report's.

format: 2
alarms: hold  # exit with 5 while an alarm stands
name: ecuador_pelagics
title: {en: "Ecuador's small pelagics", es: "Pelágicos pequeños del Ecuador"}
milestone: 2019

# Each stock, by its main member. The others are its cases: by `case_of`, or as they are `like` it and have no chapter.
labels:
  botella_s1: Botella
  macarela_s1: Macarela
  pinchagua_s1: Pinchagua
  chuhueco_s1: Chuhueco
  corbata_lengths_s1: Corbata
  picudillo_lengths_s1: Picudillo
  roncador_lengths_s2: Roncador
  sardina_redonda_lengths_s1: Sardina redonda
  trompeta_lengths_s2: Trompeta

members:
  # Length equilibrium (the report's MODACT). In case s1 the sd of length at age is proportional to the mean, and in s2
  # it is constant. Life history is from Table 3, and each prior is centred on that case's row of Table 4.
  # The report omits the steepness, the maturity width, the sample size and the bins: these values give its results.
  botella_lengths_s2:
    title: {en: "Botella, lengths, S2", es: "Botella, tallas, S2"}
    case_of: botella_s1
    method: length_equilibrium
    population:
      ages: 7
      natural_mortality: 0.6
      growth:
        linf: 38
        k: 0.3
        first_length: {prior: {median: 12.41, log_sd: 0.1, provenance: reconstructed}}
        sd_intercept: {prior: {median: 1.64, log_sd: 0.5, provenance: reconstructed}}
      weight: {b: 3.15}
      maturity: {at_50: 25.33, width: 1}
      spawning_time: 0.08
      steepness: 0.9
      mature_weight: at_mean_length
    lengths: {file: ../inputs/ecuador_pelagics/botella_sample.csv, provenance: reconstructed, sample_size: 500}
    selectivity:
      of: age
      at_50: {prior: {median: 3.14, log_sd: 0.5, provenance: reconstructed}}
      width: {prior: {median: 1, log_sd: 0.5, provenance: reconstructed}}
    f: {bounds: [0.001, 9.025], prior: {median: 1.22, log_sd: 2, provenance: reconstructed}}
    advice:
      target: {biomass: 0.4, f_from: biomass}  # F40 holds the stock at 40 % of B0
      limit: {biomass: 0.2}
      zones: {overexploited_below: 1, overfishing_above: 1}
  botella_lengths_s1:
    title: {en: "Botella, lengths, S1", es: "Botella, tallas, S1"}
    case_of: botella_s1
    like: botella_lengths_s2
    stages: [fit, status]
    population:
      growth:
        first_length: {prior: {median: 12.11, log_sd: 0.1, provenance: reconstructed}}
        sd_slope: {prior: {median: 0.08, log_sd: 0.5, provenance: reconstructed}}
        sd_intercept: null
    selectivity:
      at_50: {prior: {median: 3.48, log_sd: 0.5, provenance: reconstructed}}
      width: {prior: {median: 1.03, log_sd: 0.5, provenance: reconstructed}}
    f: {prior: {median: 2.4, log_sd: 2, provenance: reconstructed}}

  # Table 4 prints an sd of 2.20 and a slope of 0.90 for this case. Its likelihood is that of an sd of 0.90 alone.
  chuhueco_lengths_s2:
    title: {en: "Chuhueco, lengths, S2", es: "Chuhueco, tallas, S2"}
    case_of: chuhueco_s1
    like: botella_lengths_s2
    population:
      ages: 5
      natural_mortality: 0.8
      growth:
        linf: 22.1
        k: 0.43
        first_length: {prior: {median: 10.42, log_sd: 0.1, provenance: reconstructed}}
        sd_intercept: {prior: {median: 0.9, log_sd: 0.5, provenance: reconstructed}}
      weight: {b: 3.4}
      maturity: {at_50: 14.7, width: 1}
      spawning_time: 0.75
    lengths: {file: ../inputs/ecuador_pelagics/chuhueco_sample.csv, provenance: reconstructed}
    selectivity:
      at_50: {prior: {median: 1.57, log_sd: 0.5, provenance: reconstructed}}
      width: {prior: {median: 0.34, log_sd: 0.5, provenance: reconstructed}}
    f: {prior: {median: 0.63, log_sd: 2, provenance: reconstructed}}
  chuhueco_lengths_s1:
    title: {en: "Chuhueco, lengths, S1", es: "Chuhueco, tallas, S1"}
    case_of: chuhueco_s1
    like: chuhueco_lengths_s2
    stages: [fit, status]
    population:
      growth:
        first_length: {prior: {median: 10.41, log_sd: 0.1, provenance: reconstructed}}
        sd_slope: {prior: {median: 0.07, log_sd: 0.5, provenance: reconstructed}}
        sd_intercept: null
    selectivity:
      at_50: {prior: {median: 1.66, log_sd: 0.5, provenance: reconstructed}}
      width: {prior: {median: 0.36, log_sd: 0.5, provenance: reconstructed}}
    f: {prior: {median: 0.7, log_sd: 2, provenance: reconstructed}}

  # Table 4 prints 11 and 7 % of B0 for corbata, which do not follow from Table 3's maturity.
  corbata_lengths_s1:
    title: {en: "Corbata, lengths, S1", es: "Corbata, tallas, S1"}
    like: botella_lengths_s2
    population:
      ages: 15
      natural_mortality: 0.2
      growth:
        linf: 105
        k: 0.1
        first_length: {prior: {median: 26.19, log_sd: 0.1, provenance: reconstructed}}
        sd_slope: {prior: {median: 0.11, log_sd: 0.5, provenance: reconstructed}}
        sd_intercept: null
      weight: {b: 2.78}
      maturity: {at_50: 50.6, width: 1}
      spawning_time: 0.75
    lengths: {file: ../inputs/ecuador_pelagics/corbata_sample.csv, provenance: reconstructed}
    selectivity:
      at_50: {prior: {median: 2.78, log_sd: 0.5, provenance: reconstructed}}
      width: {prior: {median: 1.61, log_sd: 0.5, provenance: reconstructed}}
    f: {prior: {median: 0.19, log_sd: 2, provenance: reconstructed}}
  corbata_lengths_s2:
    title: {en: "Corbata, lengths, S2", es: "Corbata, tallas, S2"}
    like: corbata_lengths_s1
    stages: [fit, status]
    population:
      growth:
        first_length: {prior: {median: 27.22, log_sd: 0.1, provenance: reconstructed}}
        sd_intercept: {prior: {median: 8.9, log_sd: 0.5, provenance: reconstructed}}
        sd_slope: null
    selectivity:
      at_50: {prior: {median: 2.56, log_sd: 0.5, provenance: reconstructed}}
      width: {prior: {median: 0.56, log_sd: 0.5, provenance: reconstructed}}
    f: {prior: {median: 0.23, log_sd: 2, provenance: reconstructed}}

  macarela_lengths_s2:
    title: {en: "Macarela, lengths, S2", es: "Macarela, tallas, S2"}
    case_of: macarela_s1
    like: botella_lengths_s2
    population:
      ages: 8
      natural_mortality: 0.5
      growth:
        linf: 37
        k: 0.23
        first_length: {prior: {median: 13.73, log_sd: 0.1, provenance: reconstructed}}
        sd_intercept: {prior: {median: 1.51, log_sd: 0.5, provenance: reconstructed}}
      weight: {b: 3.21}
      maturity: {at_50: 23.02, width: 1}
      spawning_time: 0.92
    lengths: {file: ../inputs/ecuador_pelagics/macarela_sample.csv, provenance: reconstructed}
    selectivity:
      at_50: {prior: {median: 2.24, log_sd: 0.5, provenance: reconstructed}}
      width: {prior: {median: 0.65, log_sd: 0.5, provenance: reconstructed}}
    f: {prior: {median: 0.17, log_sd: 2, provenance: reconstructed}}
  macarela_lengths_s1:
    title: {en: "Macarela, lengths, S1", es: "Macarela, tallas, S1"}
    case_of: macarela_s1
    like: macarela_lengths_s2
    stages: [fit, status]
    population:
      growth:
        first_length: {prior: {median: 17.94, log_sd: 0.1, provenance: reconstructed}}
        sd_slope: {prior: {median: 0.1, log_sd: 0.5, provenance: reconstructed}}
        sd_intercept: null
    selectivity:
      at_50: {prior: {median: 0.07, log_sd: 0.5, provenance: reconstructed}}
      width: {prior: {median: 1.17, log_sd: 0.5, provenance: reconstructed}}
    f: {prior: {median: 0.41, log_sd: 2, provenance: reconstructed}}

  picudillo_lengths_s1:
    title: {en: "Picudillo, lengths, S1", es: "Picudillo, tallas, S1"}
    like: botella_lengths_s2
    population:
      ages: 6
      natural_mortality: 0.5
      growth:
        linf: 36.8
        k: 0.25
        first_length: {prior: {median: 13.06, log_sd: 0.1, provenance: reconstructed}}
        sd_slope: {prior: {median: 0.11, log_sd: 0.5, provenance: reconstructed}}
        sd_intercept: null
      weight: {b: 2.66}
      maturity: {at_50: 17.6, width: 1}
      spawning_time: 0.92
    lengths: {file: ../inputs/ecuador_pelagics/picudillo_sample.csv, provenance: reconstructed}
    selectivity:
      at_50: {prior: {median: 2.01, log_sd: 0.5, provenance: reconstructed}}
      width: {prior: {median: 1.01, log_sd: 0.5, provenance: reconstructed}}
    f: {prior: {median: 1.93, log_sd: 2, provenance: reconstructed}}
  picudillo_lengths_s2:
    title: {en: "Picudillo, lengths, S2", es: "Picudillo, tallas, S2"}
    like: picudillo_lengths_s1
    stages: [fit, status]
    population:
      growth:
        first_length: {prior: {median: 13.05, log_sd: 0.1, provenance: reconstructed}}
        sd_intercept: {prior: {median: 3.36, log_sd: 0.5, provenance: reconstructed}}
        sd_slope: null
    selectivity:
      at_50: {prior: {median: 2.25, log_sd: 0.5, provenance: reconstructed}}
      width: {prior: {median: 0.62, log_sd: 0.5, provenance: reconstructed}}
    f: {prior: {median: 9.03, log_sd: 2, provenance: reconstructed}}

  # Table 4 prints 21 and 8 % of B0 for pinchagua, which do not follow from Table 3's maturity.
  pinchagua_lengths_s1:
    title: {en: "Pinchagua, lengths, S1", es: "Pinchagua, tallas, S1"}
    case_of: pinchagua_s1
    like: botella_lengths_s2
    population:
      ages: 7
      natural_mortality: 0.5
      growth:
        linf: 31.7
        k: 0.26
        first_length: {prior: {median: 14.31, log_sd: 0.1, provenance: reconstructed}}
        sd_slope: {prior: {median: 0.11, log_sd: 0.5, provenance: reconstructed}}
        sd_intercept: null
      weight: {b: 2.85}
      maturity: {at_50: 21, width: 1}
      spawning_time: 0.17
    lengths: {file: ../inputs/ecuador_pelagics/pinchagua_sample.csv, provenance: reconstructed}
    selectivity:
      at_50: {prior: {median: 2.46, log_sd: 0.5, provenance: reconstructed}}
      width: {prior: {median: 1.82, log_sd: 0.5, provenance: reconstructed}}
    f: {prior: {median: 2.28, log_sd: 2, provenance: reconstructed}}
  pinchagua_lengths_s2:
    title: {en: "Pinchagua, lengths, S2", es: "Pinchagua, tallas, S2"}
    case_of: pinchagua_s1
    like: pinchagua_lengths_s1
    stages: [fit, status]
    population:
      growth:
        first_length: {prior: {median: 14.5, log_sd: 0.1, provenance: reconstructed}}
        sd_intercept: {prior: {median: 3.24, log_sd: 0.5, provenance: reconstructed}}
        sd_slope: null
    selectivity:
      at_50: {prior: {median: 1.82, log_sd: 0.5, provenance: reconstructed}}
      width: {prior: {median: 0.82, log_sd: 0.5, provenance: reconstructed}}
    f: {prior: {median: 6.09, log_sd: 2, provenance: reconstructed}}

  roncador_lengths_s2:
    title: {en: "Roncador, lengths, S2", es: "Roncador, tallas, S2"}
    like: botella_lengths_s2
    population:
      ages: 6
      natural_mortality: 0.68
      growth:
        linf: 31.57
        k: 0.34
        first_length: {prior: {median: 15.33, log_sd: 0.1, provenance: reconstructed}}
        sd_intercept: {prior: {median: 1.22, log_sd: 0.5, provenance: reconstructed}}
      weight: {b: 2.96}
      maturity: {at_50: 21, width: 1}
      spawning_time: 0.67
    lengths: {file: ../inputs/ecuador_pelagics/roncador_sample.csv, provenance: reconstructed}
    selectivity:
      at_50: {prior: {median: 1.51, log_sd: 0.5, provenance: reconstructed}}
      width: {prior: {median: 0.43, log_sd: 0.5, provenance: reconstructed}}
    f: {prior: {median: 0.96, log_sd: 2, provenance: reconstructed}}
  roncador_lengths_s1:
    title: {en: "Roncador, lengths, S1", es: "Roncador, tallas, S1"}
    like: roncador_lengths_s2
    stages: [fit, status]
    population:
      growth:
        first_length: {prior: {median: 15.34, log_sd: 0.1, provenance: reconstructed}}
        sd_slope: {prior: {median: 0.07, log_sd: 0.5, provenance: reconstructed}}
        sd_intercept: null
    selectivity:
      at_50: {prior: {median: 1.58, log_sd: 0.5, provenance: reconstructed}}
      width: {prior: {median: 0.45, log_sd: 0.5, provenance: reconstructed}}
    f: {prior: {median: 1.11, log_sd: 2, provenance: reconstructed}}

  sardina_redonda_lengths_s1:
    title: {en: "Sardina redonda, lengths, S1", es: "Sardina redonda, tallas, S1"}
    like: botella_lengths_s2
    population:
      ages: 6
      natural_mortality: 0.6
      growth:
        linf: 29.4
        k: 0.3
        first_length: {prior: {median: 11.31, log_sd: 0.1, provenance: reconstructed}}
        sd_slope: {prior: {median: 0.1, log_sd: 0.5, provenance: reconstructed}}
        sd_intercept: null
      weight: {b: 3.77}
      maturity: {at_50: 17.4, width: 1}
      spawning_time: 0.92
    lengths: {file: ../inputs/ecuador_pelagics/sardina_redonda_sample.csv, provenance: reconstructed}
    selectivity:
      at_50: {prior: {median: 3.08, log_sd: 0.5, provenance: reconstructed}}
      width: {prior: {median: 0.52, log_sd: 0.5, provenance: reconstructed}}
    f: {prior: {median: 9.03, log_sd: 2, provenance: reconstructed}}
  sardina_redonda_lengths_s2:
    title: {en: "Sardina redonda, lengths, S2", es: "Sardina redonda, tallas, S2"}
    like: sardina_redonda_lengths_s1
    stages: [fit, status]
    population:
      growth:
        first_length: {prior: {median: 11.28, log_sd: 0.1, provenance: reconstructed}}
        sd_intercept: {prior: {median: 2.02, log_sd: 0.5, provenance: reconstructed}}
        sd_slope: null
    selectivity:
      at_50: {prior: {median: 3.01, log_sd: 0.5, provenance: reconstructed}}
      width: {prior: {median: 0.44, log_sd: 0.5, provenance: reconstructed}}
    f: {prior: {median: 9.03, log_sd: 2, provenance: reconstructed}}

  trompeta_lengths_s2:
    title: {en: "Trompeta, lengths, S2", es: "Trompeta, tallas, S2"}
    like: botella_lengths_s2
    population:
      ages: 7
      natural_mortality: 0.85
      growth:
        linf: 130
        k: 0.43
        first_length: {prior: {median: 15.71, log_sd: 0.1, provenance: reconstructed}}
        sd_intercept: {prior: {median: 7.52, log_sd: 0.5, provenance: reconstructed}}
      weight: {b: 2.5}
      maturity: {at_50: 56.3, width: 1}
      spawning_time: 0.17
    lengths: {file: ../inputs/ecuador_pelagics/trompeta_sample.csv, provenance: reconstructed}
    # A KNOWN ERROR of MODACT, under which these lengths were made. Only this species' fish reach the outer bins.
    legacy: {cut_length_tails: true}
    selectivity:
      at_50: {prior: {median: 1.63, log_sd: 0.5, provenance: reconstructed}}
      width: {prior: {median: 0.46, log_sd: 0.5, provenance: reconstructed}}
    f: {prior: {median: 0.25, log_sd: 2, provenance: reconstructed}}
  trompeta_lengths_s1:
    title: {en: "Trompeta, lengths, S1", es: "Trompeta, tallas, S1"}
    like: trompeta_lengths_s2
    stages: [fit, status]
    population:
      growth:
        first_length: {prior: {median: 18.6, log_sd: 0.1, provenance: reconstructed}}
        sd_slope: {prior: {median: 0.15, log_sd: 0.5, provenance: reconstructed}}
        sd_intercept: null
    selectivity:
      at_50: {prior: {median: 1.77, log_sd: 0.5, provenance: reconstructed}}
      width: {prior: {median: 0.5, log_sd: 0.5, provenance: reconstructed}}
    f: {prior: {median: 0.42, log_sd: 2, provenance: reconstructed}}

  # The integrated model (the report's MESTOCKL), in its five scenarios. Growth and M are those of the printed parameter
  # vectors (Tables 7 to 10), and the weights are Table 6's. Weight, maturity, spawning time and bins are not printed:
  # these values give the printed biomasses. Each `printed` member holds every parameter at its printed value.
  botella_s1:
    title: {en: "Botella, integrated, S1", es: "Botella, integrado, S1"}
    years: {first: 1997, last: 2017}
    population:
      ages: {first: 1, last: 7}
      lengths: {from: 10, to: 39, step: 1}
      natural_mortality: 0.6
      growth: {linf: 38, k: 0.3, first_length: 22.6518, sd_intercept: 1.4754, sd_slope: 0.059674}
      weight: {a: 0.009242, b: 3.15}
      maturity: {at_50: 25.33, width: 2.94}
      spawning_time: 0.58
      recruitment: {form: beverton_holt, steepness: 0.9, sigma: 0.6, lag: 2}
      first_state: {fishing: none, deviations: none, includes_recruits: true}  # unfished, with no deviation
    fleets:
      purse_seine:
        catch: {file: ../inputs/ecuador_pelagics/botella_catch.csv, provenance: reconstructed, cv: 0.05}
        lengths: {file: ../inputs/ecuador_pelagics/botella_lengths.csv, provenance: reconstructed, sample_size: 50}
        f: {bounds: [1.0e-9, 2.71828]}
        selectivity:
          form: double_normal
          blocks: [1997, 2006]
          peak:
            - {prior: {median: 3.27, log_sd: 0.1, provenance: reconstructed}}
            - {prior: {median: 3.27, log_sd: 0.1, provenance: reconstructed}}
          sd_left:
            - {prior: {median: 2, log_sd: 0.1, provenance: reconstructed}}
            - {prior: {median: 2, log_sd: 0.1, provenance: reconstructed}}
    surveys:
      cpue:
        index: {file: ../inputs/ecuador_pelagics/botella_cpue.csv, provenance: published, cv: 0.3}
        timing: 0.5
        selectivity: {same_as: purse_seine}
    likelihood: {log_sd: cv}
    # A KNOWN ERROR of MESTOCKL, under which these lengths were made. Remove it for a stock of your own.
    legacy: {cut_length_tails: true}
    search: {starts: 16}
    advice:
      target: {biomass: 0.4, f_from: biomass}
      limit: {biomass: 0.2}
      zones: {overexploited_below: 1, overfishing_above: 1, past_f_target: last}
      legal_minimum: 1  # the legal range is Chile's
  botella_s2:
    title:
      en: "Botella, integrated, S2: low steepness"
      es: "Botella, integrado, S2: escarpamiento bajo"
    like: botella_s1
    stages: [fit, status]
    population: {recruitment: {steepness: 0.6}}
  botella_s3:
    title:
      en: "Botella, integrated, S3: half the sample size"
      es: "Botella, integrado, S3: mitad del tamaño de muestra"
    like: botella_s1
    stages: [fit, status]
    fleets: {purse_seine: {lengths: {sample_size: 25}}}
  botella_s4:
    title:
      en: "Botella, integrated, S4: half the CPUE CV"
      es: "Botella, integrado, S4: mitad del CV de la CPUE"
    like: botella_s1
    stages: [fit, status]
    surveys: {cpue: {index: {cv: 0.15}}}
  botella_s5:
    title:
      en: "Botella, integrated, S5: CPUE power estimated"
      es: "Botella, integrado, S5: exponente de la CPUE estimado"
    like: botella_s1
    stages: [fit, status]
    surveys: {cpue: {power: {prior: {median: 1, log_sd: 0.5}}}}
  botella_printed:
    title:
      en: "Botella, integrated, as printed (S1)"
      es: "Botella, integrado, valores publicados (S1)"
    like: botella_s1
    stages: [fit, status]
    fixed_values: {file: ../inputs/ecuador_pelagics/botella_printed.csv, provenance: published}

  macarela_s1:
    title: {en: "Macarela, integrated, S1", es: "Macarela, integrado, S1"}
    like: botella_s1
    years: {first: 1974, last: 2017}
    population:
      ages: {first: 1, last: 8}
      lengths: {from: 8, to: 40, step: 1}
      natural_mortality: 0.5
      growth: {linf: 39, k: 0.23, first_length: 12.1124, sd_intercept: 0.38834, sd_slope: 0.049671}
      weight: {a: 0.0047387, b: 3.21}
      maturity: {at_50: 23, width: 2.93}
      spawning_time: 0.916
    fleets:
      purse_seine:
        catch: {file: ../inputs/ecuador_pelagics/macarela_catch.csv, provenance: reconstructed}
        lengths: {file: ../inputs/ecuador_pelagics/macarela_lengths.csv, provenance: reconstructed, sample_size: 30}
        selectivity:
          blocks: [1974, 1989, 1994, 2003]
          peak:
            - {prior: {median: 6.301, log_sd: 0.1, provenance: reconstructed}}
            - {prior: {median: 2.792, log_sd: 0.1, provenance: reconstructed}}
            - {prior: {median: 4.726, log_sd: 0.1, provenance: reconstructed}}
            - {prior: {median: 3.151, log_sd: 0.1, provenance: reconstructed}}
          sd_left:
            - {prior: {median: 1.365, log_sd: 0.1, provenance: reconstructed}}
            - {prior: {median: 0.4234, log_sd: 0.1, provenance: reconstructed}}
            - {prior: {median: 0.8966, log_sd: 0.1, provenance: reconstructed}}
            - {prior: {median: 0.6622, log_sd: 0.1, provenance: reconstructed}}
    surveys:
      cpue:
        index: {file: ../inputs/ecuador_pelagics/macarela_cpue.csv, provenance: published, cv: 0.3}
  macarela_s2:
    title:
      en: "Macarela, integrated, S2: low steepness"
      es: "Macarela, integrado, S2: escarpamiento bajo"
    like: macarela_s1
    stages: [fit, status]
    population: {recruitment: {steepness: 0.6}}
  macarela_s3:
    title:
      en: "Macarela, integrated, S3: half the sample size"
      es: "Macarela, integrado, S3: mitad del tamaño de muestra"
    like: macarela_s1
    stages: [fit, status]
    fleets: {purse_seine: {lengths: {sample_size: 15}}}
  macarela_s4:
    title:
      en: "Macarela, integrated, S4: half the CPUE CV"
      es: "Macarela, integrado, S4: mitad del CV de la CPUE"
    like: macarela_s1
    stages: [fit, status]
    surveys: {cpue: {index: {cv: 0.15}}}
  macarela_s5:
    title:
      en: "Macarela, integrated, S5: CPUE power estimated"
      es: "Macarela, integrado, S5: exponente de la CPUE estimado"
    like: macarela_s1
    stages: [fit, status]
    surveys: {cpue: {power: {prior: {median: 1, log_sd: 0.5}}}}
  macarela_printed:
    title:
      en: "Macarela, integrated, as printed (S1)"
      es: "Macarela, integrado, valores publicados (S1)"
    like: macarela_s1
    stages: [fit, status]
    fixed_values: {file: ../inputs/ecuador_pelagics/macarela_printed.csv, provenance: published}

  pinchagua_s1:
    title: {en: "Pinchagua, integrated, S1", es: "Pinchagua, integrado, S1"}
    like: botella_s1
    years: {first: 1974, last: 2017}
    population:
      ages: {first: 1, last: 6}
      lengths: {from: 8, to: 32, step: 1}
      natural_mortality: 0.5
      growth: {linf: 31.7, k: 0.26, first_length: 15.3748, sd_intercept: null, sd_slope: 0.10205}
      weight: {a: 0.02195, b: 2.85}
      maturity: {at_50: 21.23, width: 4.63}
      spawning_time: 0.167
    fleets:
      purse_seine:
        catch: {file: ../inputs/ecuador_pelagics/pinchagua_catch.csv, provenance: reconstructed}
        lengths: {file: ../inputs/ecuador_pelagics/pinchagua_lengths.csv, provenance: reconstructed, sample_size: 90}
        selectivity:
          blocks: [1974, 1983, 1986]
          peak:
            - {prior: {median: 3.529, log_sd: 0.1, provenance: reconstructed}}
            - {prior: {median: 4.89, log_sd: 0.1, provenance: reconstructed}}
            - {prior: {median: 3.734, log_sd: 0.1, provenance: reconstructed}}
          sd_left:
            - {prior: {median: 0.4795, log_sd: 0.1, provenance: reconstructed}}
            - {prior: {median: 0.9815, log_sd: 0.1, provenance: reconstructed}}
            - {prior: {median: 1.588, log_sd: 0.1, provenance: reconstructed}}
    surveys:
      cpue:
        index: {file: ../inputs/ecuador_pelagics/pinchagua_cpue.csv, provenance: published, cv: 0.2}
  pinchagua_s2:
    title:
      en: "Pinchagua, integrated, S2: low steepness"
      es: "Pinchagua, integrado, S2: escarpamiento bajo"
    like: pinchagua_s1
    stages: [fit, status]
    population: {recruitment: {steepness: 0.6}}
  pinchagua_s3:
    title:
      en: "Pinchagua, integrated, S3: half the sample size"
      es: "Pinchagua, integrado, S3: mitad del tamaño de muestra"
    like: pinchagua_s1
    stages: [fit, status]
    fleets: {purse_seine: {lengths: {sample_size: 45}}}
  pinchagua_s4:
    title:
      en: "Pinchagua, integrated, S4: half the CPUE CV"
      es: "Pinchagua, integrado, S4: mitad del CV de la CPUE"
    like: pinchagua_s1
    stages: [fit, status]
    surveys: {cpue: {index: {cv: 0.1}}}
  pinchagua_s5:
    title:
      en: "Pinchagua, integrated, S5: CPUE power estimated"
      es: "Pinchagua, integrado, S5: exponente de la CPUE estimado"
    like: pinchagua_s1
    stages: [fit, status]
    surveys: {cpue: {power: {prior: {median: 1, log_sd: 0.5}}}}
  pinchagua_printed:
    title:
      en: "Pinchagua, integrated, as printed (S1)"
      es: "Pinchagua, integrado, valores publicados (S1)"
    like: pinchagua_s1
    stages: [fit, status]
    fixed_values: {file: ../inputs/ecuador_pelagics/pinchagua_printed.csv, provenance: published}

  chuhueco_s1:
    title: {en: "Chuhueco, integrated, S1", es: "Chuhueco, integrado, S1"}
    like: botella_s1
    years: {first: 1981, last: 2017}
    population:
      ages: {first: 1, last: 5}
      lengths: {from: 5, to: 25, step: 1}
      natural_mortality: 0.43
      growth: {linf: 22.1, k: 0.43, first_length: 9.02519, sd_intercept: null, sd_slope: 0.088327}
      weight: {a: 0.0035564, b: 3.4}
      maturity: {at_50: 14.7, width: 2.95}
      spawning_time: 0.75
    fleets:
      purse_seine:
        catch: {file: ../inputs/ecuador_pelagics/chuhueco_catch.csv, provenance: reconstructed}
        lengths: {file: ../inputs/ecuador_pelagics/chuhueco_lengths.csv, provenance: reconstructed, sample_size: 50}
        selectivity:
          blocks: [1981, 2009]
          peak:
            - {prior: {median: 2.462, log_sd: 0.1, provenance: reconstructed}}
            - {prior: {median: 2.94, log_sd: 0.1, provenance: reconstructed}}
          sd_left:
            - {prior: {median: 0.3809, log_sd: 0.1, provenance: reconstructed}}
            - {prior: {median: 0.6767, log_sd: 0.1, provenance: reconstructed}}
    surveys:
      cpue:
        index: {file: ../inputs/ecuador_pelagics/chuhueco_cpue.csv, provenance: published, cv: 0.3}
  chuhueco_s2:
    title:
      en: "Chuhueco, integrated, S2: low steepness"
      es: "Chuhueco, integrado, S2: escarpamiento bajo"
    like: chuhueco_s1
    stages: [fit, status]
    population: {recruitment: {steepness: 0.6}}
  chuhueco_s3:
    title:
      en: "Chuhueco, integrated, S3: half the sample size"
      es: "Chuhueco, integrado, S3: mitad del tamaño de muestra"
    like: chuhueco_s1
    stages: [fit, status]
    fleets: {purse_seine: {lengths: {sample_size: 25}}}
  chuhueco_s4:
    title:
      en: "Chuhueco, integrated, S4: half the CPUE CV"
      es: "Chuhueco, integrado, S4: mitad del CV de la CPUE"
    like: chuhueco_s1
    stages: [fit, status]
    surveys: {cpue: {index: {cv: 0.15}}}
  chuhueco_s5:
    title:
      en: "Chuhueco, integrated, S5: CPUE power estimated"
      es: "Chuhueco, integrado, S5: exponente de la CPUE estimado"
    like: chuhueco_s1
    stages: [fit, status]
    surveys: {cpue: {power: {prior: {median: 1, log_sd: 0.5}}}}
  chuhueco_printed:
    title:
      en: "Chuhueco, integrated, as printed (S5)"
      es: "Chuhueco, integrado, valores publicados (S5)"
    like: chuhueco_s1
    stages: [fit, status]
    fixed_values: {file: ../inputs/ecuador_pelagics/chuhueco_printed.csv, provenance: published}

  # From a logbook to an index. Ecuador's logbooks are not public, so this one is simulated, and no other member reads
  # it. To use such an index, write `index: {member: simulated_logbook, table: fit/index}`.
  simulated_logbook:
    title: {en: "A simulated logbook", es: "Una bitácora simulada"}
    method: cpue
    logbook: {file: ../inputs/ecuador_pelagics/logbook.csv, provenance: simulated}
    labels:
      hold_class: {en: Hold class, es: Clase de bodega}
      north: {en: North, es: Norte}
      centre: {en: Centre, es: Centro}
      south: {en: South, es: Sur}
    formula: year + month + hold_class + zone
    family: tweedie
