// The arithmetic of one membership, for a GPU's scalars and a CPU's vectors alike.
//
// There is no include guard: each SIMD target compiles its own copy. Include this inside a
// namespace, after defining CREP_ROW_MATH as the functions' qualifiers. V needs + - * and /.

/// Momentum: about `next (next / previous)^beta`, with `above` = 1 + beta and `below` = 1 - beta.
///
/// The power's (1, 1) Pade approximant costs one division, treats growth and decay alike, and clips
/// the factor to at most `above / below` by itself.
template <class V>
CREP_ROW_MATH V extrapolate(V next, V previous, V above, V below, V tiny) {
  return next * ((above * next + below * previous) / (below * next + above * previous + tiny));
}
