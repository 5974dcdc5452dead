// Anchoveta XV-II: half-year ages fitted to lengths, two fleets and three surveys. Growth is fixed, so the age-length
// keys, and the weights at age that follow from them, are data.
#include <TMB.hpp>
#include "shared.hpp"

// (block, age), each block over its largest value.
template <class Type>
matrix<Type> rescaled(matrix<Type> curves) {
  for (int b = 0; b < curves.rows(); b++) {
    Type top = curves(b, 0);
    for (int a = 1; a < curves.cols(); a++) top = CppAD::CondExpGt(curves(b, a), top, curves(b, a), top);
    for (int a = 0; a < curves.cols(); a++) curves(b, a) /= top;
  }
  return curves;
}

// (block, class). The bounds allow a knife edge, whose exponential must not overflow.
template <class Type>
matrix<Type> logistic(const vector<Type>& x, const vector<Type>& log_at_50, const vector<Type>& log_width) {
  matrix<Type> curves(log_at_50.size(), x.size());
  for (int b = 0; b < log_at_50.size(); b++) {
    Type at_50 = exp(log_at_50(b)), slope = Type(std::log(19.0)) * exp(-log_width(b));
    for (int i = 0; i < x.size(); i++) {
      Type z = slope * (at_50 - x(i));
      curves(b, i) = Type(1) / (Type(1) + exp(CppAD::CondExpLt(z, Type(100), z, Type(100))));
    }
  }
  return curves;
}

// The fish of length l, from those at age. Shares far below the likelihood's floor are left off the tape.
template <class Type>
Type at_length(const vector<Type>& at_age, array<Type>& key, int t, int l) {
  Type total = 0;
  for (int a = 0; a < at_age.size(); a++)
    if (key(t, a, l) > 1e-24) total += at_age(a) * key(t, a, l);
  return total;
}

// A fleet's catch and lengths in step t. `caught` is by age, for an F of 1.
template <class Type>
Type fleet_misfit(const vector<Type>& caught, Type log_catch_per_f, Type precision, const matrix<Type>& weight,
                  const matrix<Type>& fish, array<Type>& key, int t, Type floor) {
  Type landed = 0, nll = 0;
  for (int a = 0; a < caught.size(); a++) landed += caught(a) * weight(t, a);
  if (precision > 0) nll += half_square((log_catch_per_f - log(landed)) * precision);
  vector<Type> shares = caught * (Type(1) / caught.sum());  // each row of a key sums to 1
  for (int l = 0; l < fish.cols(); l++)
    if (fish(t, l) > 0) nll -= fish(t, l) * log(at_length(shares, key, t, l) + floor);
  return nll;
}

template <class Type>
Type objective_function<Type>::operator()() {
  DATA_VECTOR(ages);
  DATA_VECTOR(lengths);
  DATA_SCALAR(natural);
  DATA_SCALAR(spawning_time);
  DATA_SCALAR(composition_floor);
  DATA_ARRAY(chile_key);  // (step, age, length)
  DATA_ARRAY(peru_key);
  DATA_ARRAY(survey_key);
  DATA_MATRIX(weight);        // (step, length)
  DATA_MATRIX(chile_weight);  // (step, age), as are the next four
  DATA_MATRIX(peru_weight);
  DATA_MATRIX(peru_survey_weight);
  DATA_MATRIX(egg_weight);
  DATA_MATRIX(mature_weight);
  DATA_MATRIX(timing);  // (step, [Peru's survey, Chile's, eggs]), with the sign that the official run gave it
  DATA_IVECTOR(chile_block);
  DATA_IVECTOR(peru_block);
  DATA_IVECTOR(survey_block);
  DATA_IVECTOR(egg_block);
  DATA_MATRIX(log_series);  // (step, [Chile's catch, Peru's, the three surveys])
  DATA_MATRIX(precision);   // 1/sd, or 0 with no observation
  DATA_MATRIX(chile_fish);
  DATA_MATRIX(peru_fish);
  DATA_MATRIX(survey_fish);
  DATA_VECTOR(recruit_contrasts_prior);
  DATA_VECTOR(first_contrasts_prior);
  DATA_VECTOR(age_50_prior);
  DATA_VECTOR(age_width_prior);

  // All are logarithms.
  PARAMETER(log_r0);
  PARAMETER_VECTOR(recruit_contrasts);
  PARAMETER_VECTOR(first_contrasts);
  PARAMETER_VECTOR(chile_f);
  PARAMETER_VECTOR(peru_f);
  PARAMETER_VECTOR(chile_peak);
  PARAMETER_VECTOR(chile_left);
  PARAMETER_VECTOR(chile_right);
  PARAMETER_VECTOR(peru_peak);
  PARAMETER_VECTOR(peru_left);
  PARAMETER_VECTOR(peru_right);
  PARAMETER_VECTOR(age_50);
  PARAMETER_VECTOR(age_width);
  PARAMETER_VECTOR(length_50);
  PARAMETER_VECTOR(length_width);
  PARAMETER(peru_q);
  PARAMETER(chile_q);
  PARAMETER_VECTOR(egg_q);

  int steps = chile_f.size(), classes = ages.size(), oldest = classes - 1;
  Type nll = penalty(recruit_contrasts, recruit_contrasts_prior) + penalty(first_contrasts, first_contrasts_prior) +
             penalty(age_50, age_50_prior) + penalty(age_width, age_width_prior);

  vector<Type> from_one = ages + Type(1);
  matrix<Type> chile = rescaled(double_normal(from_one, chile_peak, chile_left, chile_right));
  matrix<Type> peru = rescaled(double_normal(from_one, peru_peak, peru_left, peru_right));
  matrix<Type> by_age = logistic(ages, age_50, age_width), by_length = logistic(lengths, length_50, length_width);
  vector<Type> deviations = sum_to_zero(recruit_contrasts), first = sum_to_zero(first_contrasts);

  Type r0 = exp(log_r0), b0 = 0;
  for (int a = 0; a < classes; a++)
    b0 += exp(-natural * (ages(a) + spawning_time)) * mature_weight(0, a) / (a < oldest ? Type(1) : 1 - exp(-natural));
  b0 *= r0;

  vector<Type> f(steps), ssb(steps), recruits(steps), counts(lengths.size());
  vector<Type> numbers(classes), z(classes), survival(classes), in_chile(classes), in_peru(classes), seen(classes);
  for (int t = 0; t < steps; t++) {
    if (t > 0) {
      Type staying = numbers(oldest) * survival(oldest);
      for (int a = oldest; a > 0; a--) numbers(a) = numbers(a - 1) * survival(a - 1);
      numbers(oldest) += staying;
      numbers(0) = r0 * exp(deviations(t));
    }
    Type f_chile = exp(chile_f(t)), f_peru = exp(peru_f(t));
    for (int a = 0; a < classes; a++) {
      z(a) = natural + f_chile * chile(chile_block(t), a) + f_peru * peru(peru_block(t), a);
      survival(a) = exp(-z(a));
    }
    if (t == 0) {
      numbers(0) = r0;
      for (int a = 1; a < classes; a++) numbers(a) = numbers(a - 1) * survival(a - 1);
      numbers(oldest) /= Type(1) - survival(oldest);
      numbers *= exp(first);
    }
    Type spawning = 0;
    for (int a = 0; a < classes; a++) {
      spawning += numbers(a) * exp(-spawning_time * z(a)) * mature_weight(t, a);
      Type average = numbers(a) * (Type(1) - survival(a)) / z(a);
      in_chile(a) = average * chile(chile_block(t), a);
      in_peru(a) = average * peru(peru_block(t), a);
    }
    ssb(t) = spawning, recruits(t) = numbers(0), f(t) = f_chile + f_peru;
    nll += fleet_misfit(in_chile, log_series(t, 0) - chile_f(t), precision(t, 0), chile_weight, chile_fish, chile_key,
                        t, composition_floor);
    nll += fleet_misfit(in_peru, log_series(t, 1) - peru_f(t), precision(t, 1), peru_weight, peru_fish, peru_key, t,
                        composition_floor);

    int block = survey_block(t);
    if (precision(t, 2) > 0) {
      Type index = 0;
      for (int a = 0; a < classes; a++)
        index += numbers(a) * exp(-timing(t, 0) * z(a)) * by_age(block, a) * peru_survey_weight(t, a);
      nll += half_square((log_series(t, 2) - peru_q - log(index)) * precision(t, 2));
    }
    bool sampled = survey_fish.row(t).sum() > 0;
    if (sampled || precision(t, 3) > 0) {
      Type index = 0;
      for (int a = 0; a < classes; a++) seen(a) = numbers(a) * exp(-timing(t, 1) * z(a)) * by_age(block, a);
      for (int l = 0; l < counts.size(); l++) {
        counts(l) = at_length(seen, survey_key, t, l) * by_length(block, l);
        index += counts(l) * weight(t, l);
      }
      if (precision(t, 3) > 0) nll += half_square((log_series(t, 3) - chile_q - log(index)) * precision(t, 3));
      if (sampled) nll += multinomial(survey_fish, t, counts, composition_floor);
    }
    if (precision(t, 4) > 0) {
      Type index = 0;
      for (int a = 0; a < classes; a++) index += numbers(a) * exp(-timing(t, 2) * z(a)) * egg_weight(t, a);
      nll += half_square((log_series(t, 4) - egg_q(egg_block(t)) - log(index)) * precision(t, 4));
    }
  }
  ADREPORT(ssb);
  ADREPORT(recruits);
  ADREPORT(f);
  ADREPORT(b0);
  return nll;
}
