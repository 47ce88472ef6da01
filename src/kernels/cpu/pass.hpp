// The SIMD kernel of one pass, over one tile.
//
// A node's memberships are one row of [k][slot], padded with zeros to whole vectors. With one lane
// a vector holds communities; with as many lanes as fit, it holds restarts; between, both.
#pragma once

#include <cstddef>
#include <cstdint>

#include "kernels/common/laws.hpp"
#include "kernels/cpu/edges.hpp"
#include "kernels/cpu/tiles.hpp"

namespace crep_gpu::kernels::cpu {

/// Both sides of 1,024 communities.
inline constexpr int kMaxColumns = 2048;
/// Rows of up to this many vectors stay in registers.
inline constexpr std::size_t kRegisterVectors = 8;

/// A communicator takes a pass in two stages, and exchanges S between them.
enum class Stage { kBoth, kEdges, kRows };

template <class T>
struct PassData {
  BatchSpec spec;
  PassSpec pass;
  std::size_t stride = 0;  ///< elements in a padded row
  const Edges* graph = nullptr;
  const EdgeRows* edges = nullptr;
  const Weights<T>* weights = nullptr;           ///< null if they are bytes
  const Weights<std::uint8_t>* bytes = nullptr;  ///< in multiples of `unit`
  T unit = 1;
  const T* own = nullptr;  ///< this side's memberships
  T* next = nullptr;  ///< where they are written: `own`, unless other rows are still to read that
  T* previous = nullptr;  ///< the same before momentum was added; for kGamma, the means
  const T* far = nullptr;
  const T* forward = nullptr;     ///< w as [own k][row of far q]; one row if assortative
  const T* backward = nullptr;    ///< w as [far q][row of own k]; one row if assortative
  const T* gain = nullptr;        ///< a row; see Globals::gain
  const T* recentring = nullptr;  ///< a row; see Globals::recentring
  const T* floor = nullptr;       ///< a row; zero in the padding
  std::array<LaneValues, kMaxCoefficients> coefficients{};  ///< the law's, by slot
  LaneValues momentum{};                                    ///< by slot
  T* piece_sums = nullptr;                                  ///< a row for each piece of a hub
  Stage stage = Stage::kBoth;
  T* sums = nullptr;  ///< S, between the stages
};

/// Where each of a tile's sums lies in its array of doubles.
struct TotalsLayout {
  TotalsLayout(const BatchSpec& spec, std::size_t stride)
      : products(kColumns + stride),
        size(products + (spec.assortative ? 1 : spec.communities) * stride) {}

  /// The new Su: a row. Before it are the kEdgeTotals sums, each with kMaxLanes places.
  static constexpr std::size_t kColumns = kEdgeTotals * std::size_t{kMaxLanes};
  std::size_t products;  ///< sum_i u_i S_i', laid out as PassData::forward
  std::size_t size;
};

template <class T>
struct PassKernel {
  std::size_t stride = 0;
  /// Overwrites `totals`.
  void (*run)(const PassData<T>& data, const Tile& tile, double* totals) = nullptr;
};

/// Aligned memory for this thread, until its next call.
void* thread_scratch(std::size_t bytes);

/// The bytes in a vector of the best SIMD target that this processor has.
std::size_t vector_bytes();

/// Picks the kernel for rows of `elements` = communities x slots.
void select_kernel(std::size_t elements, PassKernel<float>& kernel);
void select_kernel(std::size_t elements, PassKernel<double>& kernel);

}  // namespace crep_gpu::kernels::cpu
