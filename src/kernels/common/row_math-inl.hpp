// The arithmetic of one membership, for a GPU's scalars and a CPU's vectors alike.
//
// There is no include guard: each SIMD target compiles its own copy. Include this inside a
// namespace, after defining CREP_MATH as the functions' qualifiers. V needs + - * and /.

/// Momentum: about `next (next / previous)^beta`, with `above` = 1 + beta and `below` = 1 - beta.
///
/// The power's (1, 1) Pade approximant costs one division, treats growth and decay alike, and clips
/// the factor to at most `above / below` by itself.
template <class V>
CREP_MATH V extrapolate(V next, V previous, V above, V below, V tiny) {
  return next * ((above * next + below * previous) / (below * next + above * previous + tiny));
}

/// exp(digamma(shape)): the geometric mean of a Gamma distribution of rate 1, to about 1e-8.
///
/// It steps up by 6 with digamma's recurrence, then sums an asymptotic series. `Math` gives
/// `constant(double)` and `exp(V)`.
template <class Math, class V>
CREP_MATH V gamma_geometric_mean(V shape) {
  const V one = Math::constant(1.0);
  V steps = Math::constant(0.0);
  for (int step = 0; step < 6; ++step, shape = shape + one) steps = steps - one / shape;
  const V z = shape - Math::constant(0.5);
  const V inverse = one / z;
  const V square = inverse * inverse;
  const V series = Math::constant(1.0 / 24) - square * (Math::constant(37.0 / 5760) -
                                                        square * Math::constant(10313.0 / 2903040));
  return (z + inverse * series) * Math::exp(steps);
}
