#include "kernels/cuda/sparse.hpp"

#include <string>

#include "kernels/backend.hpp"

namespace crep_gpu::kernels::cuda {
namespace {

constexpr cusparseIndexBase_t kBase = CUSPARSE_INDEX_BASE_ZERO;
constexpr cusparseOperation_t kAsItIs = CUSPARSE_OPERATION_NON_TRANSPOSE;
constexpr float kOne = 1.0F;

/// The one that NVIDIA documents to repeat bit for bit in every release. CSR_ALG3 does not in 13.0.
constexpr cusparseSpMMAlg_t kAlgorithm = CUSPARSE_SPMM_COO_ALG2;
constexpr std::size_t kMostEntries = std::size_t{1} << 30;

/// `create(&object)` makes it.
template <class T, class Create, class Destroy>
std::shared_ptr<T> owned(const Context& context, const Create& create, Destroy destroy) {
  T* object = nullptr;
  check(create(&object), "starting");
  return {object, [&context, destroy](T* made) { context.run([&] { destroy(made); }); }};
}

}  // namespace

void check(cusparseStatus_t status, const char* doing) {
  if (status == CUSPARSE_STATUS_SUCCESS) return;
  const std::string message = std::string("cuSPARSE failed while ") + doing + ": " +
                              cusparseGetErrorString(status) + "; use --device cpu";
  if (status == CUSPARSE_STATUS_ALLOC_FAILED) throw OutOfDeviceMemory(message);
  throw DeviceFault(message);
}

SparseProduct::SparseProduct(const Context& context, const CooArrays& matrix, float* input,
                             float* result, std::size_t columns, float beta)
    : context_(context) {
  const auto nodes = std::int64_t(matrix.nodes);
  const auto dense = [&](float* values) {
    const auto create = [&](auto made) {
      return cusparseCreateDnMat(made, nodes, std::int64_t(columns), std::int64_t(columns), values,
                                 CUDA_R_32F, CUSPARSE_ORDER_ROW);
    };
    return owned<cusparseDnMatDescr>(context, create, cusparseDestroyDnMat);
  };
  context.call("planning a product", [&](cudaStream_t stream) {
    handle_ = owned<cusparseContext>(context, cusparseCreate, cusparseDestroy);
    check(cusparseSetStream(handle(), stream), "taking the stream");
    input_ = dense(input);
    result_ = dense(result);
    for (std::size_t first = 0; first < matrix.values.size(); first += kMostEntries) {
      const auto create = [&](auto made) {
        return cusparseCreateCoo(
            made, nodes, nodes, std::int64_t(std::min(kMostEntries, matrix.values.size() - first)),
            matrix.rows.data() + first, matrix.columns.data() + first, matrix.values.data() + first,
            CUSPARSE_INDEX_32I, kBase, CUDA_R_32F);
      };
      Part part{owned<cusparseSpMatDescr>(context, create, cusparseDestroySpMat),
                first == 0 ? beta : kOne,
                {}};
      std::size_t bytes = 0;
      check(cusparseSpMM_bufferSize(handle(), kAsItIs, kAsItIs, &kOne, part.matrix.get(),
                                    input_.get(), &part.beta, result_.get(), CUDA_R_32F, kAlgorithm,
                                    &bytes),
            "planning a product");
      part.workspace = DeviceArray<char>(context, bytes);
      parts_.push_back(std::move(part));
    }
    return cudaSuccess;
  });
}

void SparseProduct::run() const {
  context_.run([&] {
    for (const Part& part : parts_) {
      check(cusparseSpMM(handle(), kAsItIs, kAsItIs, &kOne, part.matrix.get(), input_.get(),
                         &part.beta, result_.get(), CUDA_R_32F, kAlgorithm, part.workspace.data()),
            "multiplying by the graph");
    }
  });
}

}  // namespace crep_gpu::kernels::cuda
