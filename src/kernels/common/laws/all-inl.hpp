// The list of laws; kernels/common/laws.hpp says what each provides.
//
// These files have no include guard, as each SIMD target compiles its own copy. Include this one
// inside a namespace, after defining CREP_MATH as the functions' qualifiers.

#include "kernels/common/laws/poisson_replies-inl.hpp"
// The laws themselves.
#include "kernels/common/laws/joint-inl.hpp"
#include "kernels/common/laws/presence-inl.hpp"
#include "kernels/common/laws/pseudo-inl.hpp"

/// Returns `body(law)`, for a value of the law's type.
CREP_HOST_OR_DEVICE
template <class Body>
CREP_MATH auto with_law(LawId id, const Body& body) {
  if (id == LawId::kJoint) return body(Joint());
  if (id == LawId::kPresence) return body(Presence());
  return body(Pseudo());
}
