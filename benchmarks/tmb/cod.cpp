// North Sea cod: numbers and F at age are random effects, recruits walk, and some years' catch has a multiplier.
#include <TMB.hpp>

template <class Type>
Type objective_function<Type>::operator()() {
  DATA_MATRIX(natural);  // (year, age)
  DATA_MATRIX(mature_weight);
  DATA_IVECTOR(f_sd);  // (age,) keys, from 0
  DATA_IVECTOR(numbers_sd);
  // One entry for each observation. A catch has no catchability, and a key of -1 is none.
  DATA_VECTOR(log_observed);
  DATA_IVECTOR(year);
  DATA_IVECTOR(age);
  DATA_VECTOR(timing);
  DATA_IVECTOR(catchability);
  DATA_IVECTOR(multiplier);
  DATA_IVECTOR(sd);

  PARAMETER_VECTOR(log_catchability);
  PARAMETER_VECTOR(log_multiplier);
  PARAMETER_VECTOR(log_f_sd);
  PARAMETER_VECTOR(log_numbers_sd);
  PARAMETER_VECTOR(log_sd);
  PARAMETER(f_correlation);  // its inverse hyperbolic tangent
  PARAMETER_MATRIX(log_numbers);
  PARAMETER_MATRIX(log_f);

  int years = natural.rows(), ages = natural.cols();
  matrix<Type> total = natural.array() + log_f.array().exp();
  vector<Type> f_sds = exp(log_f_sd), numbers_sds = exp(log_numbers_sd), sds = exp(log_sd), log_ssb(years);
  Type kept = tanh(f_correlation), fresh = sqrt(1 - kept * kept), objective = 0;

  for (int y = 1; y < years; y++) {
    Type younger = 0;  // steps in F are AR(1) over the ages, so each is normal given the one before
    for (int a = 0; a < ages; a++) {
      Type own_sd = f_sds(f_sd(a)), step = log_f(y, a) - log_f(y - 1, a);
      objective -= dnorm(step, kept * younger * own_sd, a ? own_sd * fresh : own_sd, true);
      younger = step / own_sd;

      Type expected = a ? log_numbers(y - 1, a - 1) - total(y - 1, a - 1) : log_numbers(y - 1, 0);
      if (a == ages - 1) expected = log(exp(expected) + exp(log_numbers(y - 1, a) - total(y - 1, a)));
      objective -= dnorm(log_numbers(y, a), expected, numbers_sds(numbers_sd(a)), true);
    }
  }

  for (int i = 0; i < log_observed.size(); i++) {
    Type z = total(year(i), age(i)), predicted = log_numbers(year(i), age(i));
    if (catchability(i) >= 0) predicted += log_catchability(catchability(i)) - timing(i) * z;
    else predicted += log_f(year(i), age(i)) + log((1 - exp(-z)) / z);
    if (multiplier(i) >= 0) predicted -= log_multiplier(multiplier(i));
    objective -= dnorm(log_observed(i), predicted, sds(sd(i)), true);
  }

  for (int y = 0; y < years; y++) log_ssb(y) = log((log_numbers.row(y).array().exp() * mature_weight.row(y).array()).sum());
  ADREPORT(log_ssb);
  return objective;
}
