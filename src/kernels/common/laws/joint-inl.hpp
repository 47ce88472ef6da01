// The likelihood of the paper's sampler: a coin picks the direction that is drawn first, from its
// marginal, and the other is drawn given it. With rates a and b, and weights x and y,
//
//     m = (a + eta b) / (1 - eta^2)      g = eta / (1 + eta)      C = (1 + 1 / (1 - eta)) / 2
//     l = g (a - b) / 2 - eta x + x log m + y log(b + eta x)      if this direction was first
//
// and the pair's term is log((e^l + e^l') / 2), where l' is that of the reversed dyad.

struct Joint : PoissonReplies {
  enum Coefficient { kEta, kDamping, kG, kUnit, kInverseUnit };
  /// Expected weights: drawn first, owed to eta, (p - 1/2) a, and owed to the communities.
  enum Sum { kFirst, kReturned, kSkew, kCommunities, kSums };

  CREP_MATH static Coefficients coefficients(double eta, double unit) {
    return {eta, 1.0 / (1.0 - eta * eta), eta / (1.0 + eta), unit, 1.0 / unit};
  }

  /// m
  template <class M, class V>
  CREP_MATH static V first_mean(const V* c, V rate, V reverse_rate) {
    return M::multiply_add(c[kDamping], M::multiply_add(c[kEta], reverse_rate, rate),
                           M::constant(kTiny<typename M::T>));
  }

  /// a + eta y
  template <class M, class V>
  CREP_MATH static V second_mean(const V* c, V rate, V reverse_weight) {
    return M::multiply_add(c[kEta], reverse_weight, M::constant(kTiny<typename M::T>)) + rate;
  }

  /// This direction's part of l - l'.
  template <class M, class V>
  CREP_MATH static V half(const V* c, const Dyad<V>& d) {
    const V means =
        first_mean<M>(c, d.rate, d.reverse_rate) / second_mean<M>(c, d.rate, d.reverse_weight);
    return M::multiply_add(d.weight, M::log(means) - c[kEta], c[kG] * d.rate);
  }

  /// The odds that the other direction was first. Past e^60 they are as good as certain.
  template <class M, class V>
  CREP_MATH static V odds(const V* c, V own, V other) {
    return M::exp(M::min((other - own) * c[kInverseUnit], M::constant(60.0)));
  }

  template <class M, class V>
  CREP_MATH static V ratio(const V* c, const Dyad<V>& d, V own, V other, V* sums) {
    const V against = odds<M>(c, own, other);
    const V p = M::constant(1.0) / (M::constant(1.0) + against);
    // Not 1 - p: a tiny q may be divided by a tiny rate.
    const V q = against * p;
    const V first = p * d.weight;
    const V as_first = first * c[kDamping] / first_mean<M>(c, d.rate, d.reverse_rate);
    const V as_second = q * d.weight / second_mean<M>(c, d.rate, d.reverse_weight);
    const V as_reverse =
        q * d.reverse_weight * c[kDamping] / first_mean<M>(c, d.reverse_rate, d.rate);
    const V skew = M::where(d.weight + d.reverse_weight, p - M::constant(0.5));
    const V result =
        M::multiply_add(c[kEta], as_reverse, as_first) + M::multiply_add(skew, c[kG], as_second);
    sums[kFirst] = sums[kFirst] + first;
    sums[kReturned] = M::multiply_add(
        c[kEta], M::multiply_add(as_first, d.reverse_rate, as_second * d.reverse_weight),
        sums[kReturned]);
    sums[kSkew] = M::multiply_add(skew, d.rate, sums[kSkew]);
    sums[kCommunities] = M::multiply_add(result, d.rate, sums[kCommunities]);
    return result;
  }

  /// The term is l - log 2p for either direction. Each adds it in the share p, so that the one that
  /// would cancel badly adds nothing.
  template <class M, class V>
  CREP_MATH static V add_term(const V* c, const Dyad<V>& d, V own, V other, V sum) {
    const V p = M::constant(1.0) / (M::constant(1.0) + odds<M>(c, own, other));
    const V l = c[kG] * M::constant(0.5) * (d.rate - d.reverse_rate) +
                d.weight * (M::log(first_mean<M>(c, d.rate, d.reverse_rate)) - c[kEta]) +
                d.reverse_weight * M::log(second_mean<M>(c, d.reverse_rate, d.weight));
    return sum + M::where(d.weight + d.reverse_weight, p * (l - c[kUnit] * M::log(p + p)));
  }

  CREP_MATH static double cost(double eta) { return (1.0 + 1.0 / (1.0 - eta)) / 2; }
  CREP_MATH static double offset(double /*eta*/, double /*total_weight*/) { return 0.0; }

  /// Maximises, by bisection on its slope,
  ///
  ///     -F log(1 - eta^2) - F eta + R log eta + G g - T log C
  ///
  /// for the four sums in order. T log C stands for C Su' w Sv, with the scale of w optimised out.
  CREP_MATH static double next_eta(const EtaStep& step) {
    double low = 0.0;
    // A symmetric graph would take eta to 1, where C is infinite.
    double high = 1.0 - 1e-5;
    for (int n = 0; n < 52; ++n) {
      const double eta = (low + high) / 2;
      const double mass =
          step.held_mass > 0.0 ? step.held_mass : step.sums[kCommunities] / cost(eta);
      const double slope =
          step.sums[kFirst] * (2.0 * eta / (1.0 - eta * eta) - 1.0) + step.sums[kReturned] / eta +
          step.sums[kSkew] / ((1.0 + eta) * (1.0 + eta)) - mass / (2.0 * (1.0 - eta) * (1.0 - eta));
      (slope > 0.0 ? low : high) = eta;
    }
    return high;
  }
};
