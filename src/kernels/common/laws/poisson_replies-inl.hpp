// The paper's generative model: given A_ji, the weight A_ij is Poisson with mean
// lambda0_ij + eta A_ji. These are its scores and its sampler, whichever way it was fitted.

struct PoissonReplies {
  static constexpr bool kBinary = false;

  /// The mean of A_ij, knowing nothing else.
  CREP_MATH static double marginal(double eta, double rate, double reverse_rate) {
    return intensity(eta, rate, reverse_rate) / (1.0 - eta * eta);
  }

  /// The mean of A_ij, knowing A_ji.
  CREP_MATH static double conditional(double eta, const Dyad<double>& d) {
    return d.rate + eta * d.reverse_weight;
  }

  /// The chance of an edge, for a weight of this mean.
  CREP_MATH static double probability(double mean) { return -std::expm1(-mean); }

  /// Of a weight that has this mean, less its factorial.
  CREP_MATH static double log_probability(double weight, double mean) {
    return weight > 0.0 ? weight * std::log(std::fmax(mean, kLeastMean)) - mean : -mean;
  }

  /// rho: the communities' share of an observed edge.
  static double community_share(double eta, const Dyad<double>& d) {
    return d.rate > 0.0 ? d.rate / conditional(eta, d) : 0.0;
  }

  /// cr_ij: the communities' share of the marginal mean.
  static double community_ratio(double eta, double rate, double reverse_rate) {
    return (1.0 - eta * eta) * (rate > 0.0 ? rate / intensity(eta, rate, reverse_rate) : 0.0);
  }

  /// `mass` is the sum of lambda0.
  static EventLaw events(double eta, double mass) {
    EventLaw law{mass / (1.0 - eta * eta), mass * eta / (1.0 - eta * eta), mass, {}, true};
    // With eta below 1, the terms past these are below 2^-64.
    std::array<double, kMaxReplies + 1> terms{std::exp(-eta)};
    for (std::size_t n = 1; n < terms.size(); ++n) terms[n] = terms[n - 1] * eta / double(n);
    double tail = 0.0;
    for (std::size_t n = kMaxReplies; n-- > 0;) law.reply_tails[n] = tail += terms[n + 1];
    return law;
  }
};
