// Sardina austral: lengths, one fleet, its CPUE and an acoustic survey. Growth is fixed, so its matrix is data.
#include <TMB.hpp>
#include "shared.hpp"

// Survivors grow, and recruits join them. Most of the growth matrix is below rounding, and is left off the tape.
template <class Type>
vector<Type> advance(const vector<Type>& survivors, const matrix<Type>& growth, const vector<Type>& recruits) {
  vector<Type> next = recruits;
  for (int to = 0; to < next.size(); to++)
    for (int from = 0; from < next.size(); from++)
      if (growth(from, to) > 1e-16) next(to) += survivors(from) * growth(from, to);
  return next;
}

template <class Type>
Type objective_function<Type>::operator()() {
  DATA_VECTOR(lengths);
  DATA_MATRIX(growth);  // (from, to)
  DATA_VECTOR(weight);
  DATA_VECTOR(mature_weight);
  DATA_VECTOR(unfished_spawning);  // B0 for one recruit of each length
  DATA_SCALAR(natural);
  DATA_SCALAR(steepness);
  DATA_SCALAR(curve_factor);
  DATA_SCALAR(spawning_time);
  DATA_SCALAR(composition_floor);
  DATA_VECTOR(survey_time);
  DATA_IVECTOR(fleet_block);
  DATA_IVECTOR(survey_block);
  DATA_MATRIX(log_series);  // (year, [catch, CPUE, survey])
  DATA_MATRIX(precision);   // 1/sd, or 0 with no observation
  DATA_MATRIX(fleet_fish);
  DATA_MATRIX(survey_fish);
  DATA_VECTOR(recruit_mean_prior);
  DATA_VECTOR(recruit_contrasts_prior);
  DATA_VECTOR(first_deviations_prior);
  DATA_VECTOR(fleet_peak_prior);
  DATA_VECTOR(fleet_left_prior);
  DATA_VECTOR(cpue_q_prior);
  DATA_VECTOR(survey_q_prior);

  // All are logarithms.
  PARAMETER_VECTOR(recruit_mean);
  PARAMETER(recruit_sd);
  PARAMETER(log_r0);
  PARAMETER_VECTOR(recruit_contrasts);
  PARAMETER_VECTOR(first_deviations);
  PARAMETER_VECTOR(log_f);
  PARAMETER_VECTOR(fleet_peak);
  PARAMETER_VECTOR(fleet_left);
  PARAMETER_VECTOR(fleet_right);
  PARAMETER_VECTOR(survey_peak);
  PARAMETER_VECTOR(survey_left);
  PARAMETER_VECTOR(survey_right);
  PARAMETER_VECTOR(cpue_q);
  PARAMETER_VECTOR(survey_q);

  int years = log_f.size(), bins = lengths.size();
  Type nll = penalty(recruit_mean, recruit_mean_prior) + penalty(recruit_contrasts, recruit_contrasts_prior) +
             penalty(first_deviations, first_deviations_prior) + penalty(fleet_peak, fleet_peak_prior) +
             penalty(fleet_left, fleet_left_prior) + penalty(cpue_q, cpue_q_prior) + penalty(survey_q, survey_q_prior);

  matrix<Type> fleet = double_normal(lengths, fleet_peak, fleet_left, fleet_right);
  matrix<Type> survey = double_normal(lengths, survey_peak, survey_left, survey_right);
  vector<Type> deviations = sum_to_zero(recruit_contrasts), shares(bins);
  Type mean = exp(recruit_mean(0)), per_sd = exp(-recruit_sd);
  for (int l = 0; l < bins; l++) shares(l) = exp(-half_square((lengths(l) - mean) * per_sd));
  shares *= Type(1) / shares.sum();
  Type r0 = exp(log_r0), b0 = r0 * (shares * unfished_spawning).sum();
  Type alpha = r0 * (Type(4) * steepness * curve_factor / (Type(5) * steepness - Type(1)));
  Type beta = b0 * ((Type(1) - steepness) / (Type(5) * steepness - Type(1)));

  vector<Type> f = exp(log_f), ssb(years), recruits(years);
  vector<Type> numbers(bins), z(bins), half(bins), survival(bins), counts(bins);
  for (int t = 0; t < years; t++) {
    if (t > 0) {
      recruits(t) = alpha * ssb(t - 1) / (beta + ssb(t - 1)) * exp(deviations(t));
      numbers = advance<Type>(numbers * survival, growth, shares * recruits(t));
    }
    for (int l = 0; l < bins; l++) {
      z(l) = natural + f(t) * fleet(fleet_block(t), l);
      half(l) = exp(Type(-0.5) * z(l));
      survival(l) = half(l) * half(l);
    }
    if (t == 0) {
      recruits(0) = r0 * exp(deviations(0));
      numbers = shares * recruits(0);
      for (int j = 0; j < first_deviations.size(); j++)
        numbers = advance<Type>(numbers * survival, growth, shares * (r0 * exp(first_deviations(j))));
    }
    Type spawning = 0, landed = 0, exploitable = 0;
    for (int l = 0; l < bins; l++) {
      if (mature_weight(l) > 0) spawning += numbers(l) * exp(-spawning_time * z(l)) * mature_weight(l);
      Type selected = numbers(l) * fleet(fleet_block(t), l);
      counts(l) = selected * (Type(1) - survival(l)) / z(l);
      landed += counts(l) * weight(l);
      exploitable += selected * half(l) * weight(l);
    }
    ssb(t) = spawning;
    if (precision(t, 0) > 0) nll += half_square((log_series(t, 0) - log_f(t) - log(landed)) * precision(t, 0));
    if (precision(t, 1) > 0) nll += half_square((log_series(t, 1) - cpue_q(0) - log(exploitable)) * precision(t, 1));
    if (fleet_fish.row(t).sum() > 0) nll += multinomial(fleet_fish, t, counts, composition_floor);

    bool sampled = survey_fish.row(t).sum() > 0;
    if (!sampled && !(precision(t, 2) > 0)) continue;
    for (int l = 0; l < bins; l++) counts(l) = numbers(l) * exp(-survey_time(t) * z(l)) * survey(survey_block(t), l);
    if (precision(t, 2) > 0)
      nll += half_square((log_series(t, 2) - survey_q(0) - log((counts * weight).sum())) * precision(t, 2));
    if (sampled) nll += multinomial(survey_fish, t, counts, composition_floor);
  }
  ADREPORT(ssb);
  ADREPORT(recruits);
  ADREPORT(f);
  ADREPORT(b0);
  return nll;
}
