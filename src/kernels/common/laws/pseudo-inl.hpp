// The paper's pseudo-likelihood: each direction of a pair, given the other.
//
//     L = sum A_ij log lambda_ij - Su' w Sv - eta M,     lambda_ij = lambda0_ij + eta A_ji

struct Pseudo : PoissonReplies {
  /// H = sum A_ij A_ji / lambda_ij
  static constexpr int kSums = 1;

  CREP_MATH static Coefficients coefficients(double eta, double /*unit*/) { return {eta}; }

  /// lambda_ij
  template <class M, class V>
  CREP_MATH static V half(const V* c, const Dyad<V>& d) {
    return M::multiply_add(c[0], d.reverse_weight, M::constant(kTiny<typename M::T>)) + d.rate;
  }

  template <class M, class V>
  CREP_MATH static V ratio(const V* /*c*/, const Dyad<V>& d, V own, V /*other*/, V* sums) {
    const V result = d.weight / own;
    sums[0] = M::multiply_add(result, d.reverse_weight, sums[0]);
    return result;
  }

  template <class M, class V>
  CREP_MATH static V add_term(const V* /*c*/, const Dyad<V>& d, V own, V /*other*/, V sum) {
    return M::multiply_add(d.weight, M::log(own), sum);
  }

  CREP_MATH static double cost(double /*eta*/) { return 1.0; }
  CREP_MATH static double offset(double eta, double total_weight) { return eta * total_weight; }

  /// eta <- eta H / M. Only rounding could take it past 1.
  CREP_MATH static double next_eta(const EtaStep& step) {
    const double value = step.eta * step.sums[0] / step.total_weight;
    return value < 1.0 ? value : 1.0;
  }
};
