// Device arrays that are carved from a few slabs, so that scratch memory is allocated once.
#pragma once

#include <cstddef>
#include <map>
#include <vector>

namespace crep_gpu::kernels::cuda {

/// It only keeps the books, and makes no call to CUDA. All that uses its memory is on one stream,
/// so what is given back may be taken again at once.
class Arena {
 public:
  /// Null if no gap suits.
  void* take(std::size_t bytes);
  void give_back(void* memory, std::size_t bytes);

  /// The size of the slab to add for a request that found no gap.
  std::size_t slab_for(std::size_t bytes) const;
  /// Its first `bytes` are taken.
  void add(void* slab, std::size_t size, std::size_t bytes);
  /// Forgets the slabs of which nothing is taken, and returns them.
  std::vector<void*> drop_idle();

 private:
  /// Their sizes, by address. No gap spans two slabs.
  std::map<char*, std::size_t> slabs_, gaps_;
  std::size_t taken_ = 0;
};

}  // namespace crep_gpu::kernels::cuda
