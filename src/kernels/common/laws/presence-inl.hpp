// A law for unweighted graphs: i approaches j Poisson(a) times, each approach is returned with
// probability eta, and only presence is seen. With
//
//     alpha = 1 - exp(-(1 - eta) a)      i made an approach that was not returned; beta, j did
//     rho   = 1 - exp(-eta (a + b))      an approach was returned
//
// P(both) = rho + (1 - rho) alpha beta, which neither cancels nor overflows, and P(i -> j only) =
// exp(-a - b) expm1((1 - eta) a). A pair's term is the logarithm of that, plus a + b.
//
// In scores, each node may have an eta of its own, with which it returns the approaches to it.

struct Presence {
  static constexpr bool kBinary = true;
  enum Coefficient { kEta, kRest };
  /// Expected approaches: those that were returned, and all.
  enum Sum { kReturned, kApproaches, kSums };

  CREP_MATH static Coefficients coefficients(double eta, double /*unit*/) {
    return {eta, 1.0 - eta};
  }

  /// alpha
  template <class M, class V>
  CREP_MATH static V half(const V* c, const Dyad<V>& d) {
    return M::constant(kTiny<typename M::T>) - M::expm1(M::constant(0.0) - c[kRest] * d.rate);
  }

  /// Each is divided by beta, as alpha beta could underflow. Without a reverse edge, `rho` and
  /// `inverse` are 0 and `chance` is alpha, so that one formula serves both kinds of pair.
  template <class V>
  struct Mutual {
    V rho, inverse, chance;
  };

  template <class M, class V>
  CREP_MATH static Mutual<V> mutual(const V* c, const Dyad<V>& d, V alpha, V beta) {
    const V zero = M::constant(0.0);
    const V rho = zero - M::expm1(zero - c[kEta] * d.reverse_weight * (d.rate + d.reverse_rate));
    const V inverse = d.reverse_weight / beta;
    return {rho, inverse, M::multiply_add(rho, inverse, (M::constant(1.0) - rho) * alpha)};
  }

  template <class M, class V>
  CREP_MATH static V ratio(const V* c, const Dyad<V>& d, V own, V other, V* sums) {
    const auto [rho, inverse, chance] = mutual<M>(c, d, own, other);
    const V scale = d.weight / chance;
    // Only rates of zero reach the limit.
    const V returned = M::min(c[kEta] * inverse * scale, M::constant(1.0 / kTiny<typename M::T>));
    const V kept = c[kRest] * M::multiply_add(rho, inverse, M::constant(1.0) - rho);
    const V result = M::multiply_add(kept, scale, returned);
    sums[kReturned] = M::multiply_add(returned, d.rate, sums[kReturned]);
    sums[kApproaches] = M::multiply_add(result, d.rate, sums[kApproaches]);
    return result;
  }

  template <class M, class V>
  CREP_MATH static V add_term(const V* c, const Dyad<V>& d, V own, V other, V sum) {
    const V logarithms = M::log(mutual<M>(c, d, own, other).chance) + M::log(own);
    const V exponent = M::multiply_add(c[kEta], d.reverse_weight, c[kRest]) * d.rate;
    return M::multiply_add(d.weight, M::multiply_add(M::constant(0.5), logarithms, exponent), sum);
  }

  CREP_MATH static double cost(double /*eta*/) { return 1.0; }
  CREP_MATH static double offset(double /*eta*/, double /*total_weight*/) { return 0.0; }

  /// The share of the approaches that were returned.
  CREP_MATH static double next_eta(const EtaStep& step) {
    const double returned = step.sums[kReturned];
    const double all = step.sums[kApproaches];
    return returned < all ? returned / all : all > 0.0 ? 1.0 : step.eta;
  }

  /// The chance of at least one of a Poisson number.
  CREP_MATH static double any(double mean) { return -std::expm1(-mean); }

  CREP_MATH static double both(Etas eta, double a, double b) {
    const double rho = any(eta.target * a + eta.source * b);
    return rho + (1.0 - rho) * any((1.0 - eta.target) * a) * any((1.0 - eta.source) * b);
  }

  CREP_MATH static double marginal(Etas eta, double rate, double reverse_rate) {
    return any(intensity(eta, rate, reverse_rate));
  }

  CREP_MATH static double conditional(Etas eta, const Dyad<double>& d) {
    if (d.reverse_weight == 0.0) return any((1.0 - eta.target) * d.rate);
    // An edge that the communities rule out is taken for a rare approach.
    const double given = marginal(reversed(eta), d.reverse_rate, d.rate);
    return given > 0.0 ? std::fmin(1.0, both(eta, d.rate, d.reverse_rate) / given) : eta.source;
  }

  CREP_MATH static double probability(double mean) { return mean; }

  CREP_MATH static double log_probability(double weight, double mean) {
    return weight > 0.0 ? std::log(std::fmax(mean, kLeastMean))
                        : std::log1p(-std::fmin(mean, 1.0 - kLeastMean));
  }

  /// The chance that i approached j, given the edge and whether it is returned.
  static double community_share(Etas eta, const Dyad<double>& d) {
    if (d.rate == 0.0) return 0.0;
    if (d.reverse_weight == 0.0) return 1.0;
    const double returned = any(eta.target * d.rate);
    const double approached =
        returned + (1.0 - returned) * any((1.0 - eta.target) * d.rate) * any(d.reverse_rate);
    return approached > 0.0 ? approached / both(eta, d.rate, d.reverse_rate) : 1.0;
  }

  /// The same, given only the edge.
  static double community_ratio(Etas eta, double rate, double reverse_rate) {
    return rate > 0.0 ? any(rate) / marginal(eta, rate, reverse_rate) : 0.0;
  }

  /// An event is an approach.
  static EventLaw events(double eta, double mass) { return {mass, 0.0, 0.0, {eta}, false}; }
};
