// What the two templates share. Arithmetic on data alone never reaches the tape, so it is done before any parameter
// joins in. Terms that are zero (no observation, an empty bin) are skipped while taping, and cost nothing afterwards.

// n deviations that sum to zero, from n - 1 orthonormal Helmert contrasts, in one pass.
template <class Type>
vector<Type> sum_to_zero(const vector<Type>& contrasts) {
  int n = contrasts.size() + 1;
  vector<Type> deviations(n);
  Type later = 0;
  for (int i = n - 1; i > 0; i--) {
    Type share = contrasts(i - 1) * Type(1 / std::sqrt(i * (i + 1.0)));
    deviations(i) = Type(i) * share - later;
    later += share;
  }
  deviations(0) = -later;
  return deviations;
}

template <class Type>
Type half_square(Type x) {
  return Type(0.5) * x * x;
}

// Independent normals. `prior` holds their centre and their sd.
template <class Type>
Type penalty(const vector<Type>& x, const vector<Type>& prior) {
  Type total = 0;
  for (int i = 0; i < x.size(); i++) total += half_square((x(i) - prior(0)) / prior(1));
  return total;
}

// (block, class)
template <class Type>
matrix<Type> double_normal(const vector<Type>& x, const vector<Type>& log_peak, const vector<Type>& log_left,
                           const vector<Type>& log_right) {
  matrix<Type> curves(log_peak.size(), x.size());
  for (int b = 0; b < log_peak.size(); b++) {
    Type peak = exp(log_peak(b));
    Type left = Type(-0.5) * exp(Type(-2) * log_left(b)), right = Type(-0.5) * exp(Type(-2) * log_right(b));
    for (int i = 0; i < x.size(); i++) {
      Type gap = x(i) - peak;
      curves(b, i) = exp(gap * gap * CppAD::CondExpLt(gap, Type(0), left, right));
    }
  }
  return curves;
}

// The multinomial kernel of step t. `fish` is (step, bin): the sample size times the observed proportions.
template <class Type>
Type multinomial(const matrix<Type>& fish, int t, const vector<Type>& counts, Type floor) {
  Type total = 0, scale = Type(1) / counts.sum();
  for (int l = 0; l < counts.size(); l++)
    if (fish(t, l) > 0) total -= fish(t, l) * log(counts(l) * scale + floor);
  return total;
}
