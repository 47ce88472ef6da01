#include "kernels/cuda/sparse.hpp"

#include <string>

#include "kernels/backend.hpp"

namespace crep_gpu::kernels::cuda {
namespace {

constexpr cusparseIndexBase_t kBase = CUSPARSE_INDEX_BASE_ZERO;
constexpr cusparseOperation_t kAsItIs = CUSPARSE_OPERATION_NON_TRANSPOSE;
constexpr float kOne = 1.0F;

cudaDataType value_type(const CsrArrays& matrix) {
  return matrix.float64 ? CUDA_R_64F : CUDA_R_32F;
}

}  // namespace

void check(cusparseStatus_t status, const char* doing) {
  if (status == CUSPARSE_STATUS_SUCCESS) return;
  const std::string message = std::string("cuSPARSE failed while ") + doing + ": " +
                              cusparseGetErrorString(status) + "; use --device cpu";
  if (status == CUSPARSE_STATUS_ALLOC_FAILED) throw OutOfDeviceMemory(message);
  throw DeviceFault(message);
}

Sparse::Sparse(const Context& context) : context_(context) {
  cusparseHandle_t created = nullptr;
  check(cusparseCreate(&created), "starting");
  handle_.reset(created);
  check(cusparseSetStream(created, context.stream()), "taking the stream");
}

void Sparse::transpose(const CsrArrays& matrix, const CsrArrays& result) const {
  const auto call = [&](auto function, auto last) {
    check(function(handle(), matrix.nodes, matrix.nodes, matrix.entries, matrix.values,
                   matrix.offsets, matrix.columns, result.values, result.offsets, result.columns,
                   value_type(matrix), CUSPARSE_ACTION_NUMERIC, kBase, CUSPARSE_CSR2CSC_ALG1, last),
          "transposing the graph");
  };
  std::size_t bytes = 0;
  call(cusparseCsr2cscEx2_bufferSize, &bytes);
  const DeviceArray<char> workspace(context_, bytes);
  call(cusparseCsr2cscEx2, workspace.data());
  check(cudaStreamSynchronize(context_.stream()), "transposing the graph");
}

void Sparse::expand_rows(const CsrArrays& matrix, int* rows) const {
  check(cusparseXcsr2coo(handle(), matrix.offsets, matrix.entries, matrix.nodes, rows, kBase),
        "listing the edges' rows");
}

SparseMatrix Sparse::describe(const CsrArrays& matrix) {
  cusparseSpMatDescr_t created = nullptr;
  check(cusparseCreateCsr(&created, matrix.nodes, matrix.nodes, matrix.entries, matrix.offsets,
                          matrix.columns, matrix.values, CUSPARSE_INDEX_32I, CUSPARSE_INDEX_32I,
                          kBase, value_type(matrix)),
        "describing the graph");
  return SparseMatrix(created);
}

DenseMatrix Sparse::describe(float* values, std::size_t rows, std::size_t columns) {
  cusparseDnMatDescr_t created = nullptr;
  check(cusparseCreateDnMat(&created, std::int64_t(rows), std::int64_t(columns),
                            std::int64_t(columns), values, CUDA_R_32F, CUSPARSE_ORDER_ROW),
        "describing a matrix");
  return DenseMatrix(created);
}

SparseProduct::SparseProduct(const Context& context, const Sparse& sparse, const CsrArrays& matrix,
                             float* input, float* result, std::size_t columns, float beta)
    : handle_(sparse.handle()),
      matrix_(Sparse::describe(matrix)),
      input_(Sparse::describe(input, matrix.nodes, columns)),
      result_(Sparse::describe(result, matrix.nodes, columns)),
      beta_(beta) {
  std::size_t bytes = 0;
  check(cusparseSpMM_bufferSize(handle_, kAsItIs, kAsItIs, &kOne, matrix_.get(), input_.get(),
                                &beta_, result_.get(), CUDA_R_32F, CUSPARSE_SPMM_CSR_ALG3, &bytes),
        "planning a product");
  workspace_ = DeviceArray<char>(context, bytes);
}

void SparseProduct::run() const {
  check(cusparseSpMM(handle_, kAsItIs, kAsItIs, &kOne, matrix_.get(), input_.get(), &beta_,
                     result_.get(), CUDA_R_32F, CUSPARSE_SPMM_CSR_ALG3, workspace_.data()),
        "multiplying by the graph");
}

}  // namespace crep_gpu::kernels::cuda
