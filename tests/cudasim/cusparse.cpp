// Host stand-ins for cuSPARSE, which ships as machine code. They enforce its documented argument
// rules. Only the benchmark's baseline calls them.
#include <cusparse.h>
#include <fmt/format.h>

#include <algorithm>
#include <cstring>
#include <numeric>
#include <span>
#include <vector>

#include "memory.hpp"
#include "queues.hpp"
#include "runtime.hpp"
#include "settings.hpp"

struct cusparseContext {
  cudaStream_t stream = nullptr;
};

struct cusparseSpMatDescr {
  std::int64_t rows, columns, entries;
  const void* offsets;
  const void* indices;
  void* values;
};

struct cusparseDnMatDescr {
  std::int64_t rows, columns, leading;
  void* values;
};

namespace cudasim {
namespace {

/// It grows with the entries, as the real one may.
std::size_t workspace_for(const cusparseSpMatDescr& matrix) { return 256 + 4 * matrix.entries; }

void require(bool ok, const char* rule) {
  if (!ok) fault(fmt::format("cuSPARSE: {}", rule));
}

void require_aligned(const void* pointer) {
  require(reinterpret_cast<std::uintptr_t>(pointer) % 16 == 0,
          "pointers must be aligned to 16 bytes");
}

template <class T>
std::span<const T> input(const void* pointer, std::size_t count) {
  require_aligned(pointer);
  return {static_cast<const T*>(read_device(pointer, count * sizeof(T), "cuSPARSE")), count};
}

template <class T>
std::span<T> output(void* pointer, std::size_t count) {
  require_aligned(pointer);
  return {static_cast<T*>(write_device(pointer, count * sizeof(T), "cuSPARSE")), count};
}

/// Calls `visit(row, column, entry)` for each entry of a valid matrix.
template <class Visit>
void for_entries(const cusparseSpMatDescr& matrix, const Visit& visit) {
  const auto rows = input<int>(matrix.offsets, matrix.rows + 1);
  require(std::ranges::is_sorted(rows) && rows.front() == 0 && rows.back() == matrix.entries,
          "row offsets must rise from 0 to nnz");
  const auto columns = input<int>(matrix.indices, matrix.entries);
  for (int e = 0; e < matrix.entries; ++e) {
    const int row = int(std::ranges::upper_bound(rows, e) - rows.begin() - 1);
    require(row >= 0 && row < matrix.rows && columns[e] >= 0 && columns[e] < matrix.columns,
            "an index is out of range");
    visit(row, columns[e], e);
  }
}

std::span<const float> dense_input(const cusparseDnMatDescr& matrix) {
  return input<float>(matrix.values, matrix.rows * matrix.leading);
}

template <class T>
cusparseStatus_t create(T** result, T value) {
  const auto held = lock();
  if (allocation_fails()) return CUSPARSE_STATUS_ALLOC_FAILED;
  count_object(1);
  *result = new T(value);
  return CUSPARSE_STATUS_SUCCESS;
}

template <class T>
cusparseStatus_t destroy(T* object) {
  count_object(-1);
  delete object;
  return CUSPARSE_STATUS_SUCCESS;
}

cusparseStatus_t ask_workspace(const cusparseSpMatDescr& matrix, std::size_t* bytes) {
  *bytes = workspace_for(matrix);
  return CUSPARSE_STATUS_SUCCESS;
}

}  // namespace
}  // namespace cudasim

using namespace cudasim;

// The parameters are named for what they are here, not as in NVIDIA's header.
// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name)

cusparseStatus_t cusparseCreate(cusparseHandle_t* handle) { return create(handle, {}); }
cusparseStatus_t cusparseDestroy(cusparseHandle_t handle) { return destroy(handle); }
cusparseStatus_t cusparseDestroySpMat(cusparseConstSpMatDescr_t matrix) { return destroy(matrix); }
cusparseStatus_t cusparseDestroyDnMat(cusparseConstDnMatDescr_t matrix) { return destroy(matrix); }
cusparseStatus_t cusparseSetStream(cusparseHandle_t handle, cudaStream_t streamId) {
  handle->stream = streamId;
  return CUSPARSE_STATUS_SUCCESS;
}

const char* cusparseGetErrorString(cusparseStatus_t status) {
  return status == CUSPARSE_STATUS_ALLOC_FAILED ? "out of memory" : "simulated failure";
}

cusparseStatus_t cusparseCreateCsr(cusparseSpMatDescr_t* result, int64_t rows, int64_t columns,
                                   int64_t entries, void* offsets, void* indices, void* values,
                                   cusparseIndexType_t offset_type, cusparseIndexType_t index_type,
                                   cusparseIndexBase_t base, cudaDataType type) {
  require(offset_type == CUSPARSE_INDEX_32I && index_type == CUSPARSE_INDEX_32I &&
              base == CUSPARSE_INDEX_BASE_ZERO && type == CUDA_R_32F,
          "only float32 with 32-bit indices from 0 is simulated");
  require(entries >= 0 && entries <= rows * columns, "nnz must be from 0 to rows x columns");
  require(entries <= 1 << 30, "nearly 2^31 entries are promised only from CUDA 13.1");
  return create(result, {rows, columns, entries, offsets, indices, values});
}

cusparseStatus_t cusparseCreateDnMat(cusparseDnMatDescr_t* result, int64_t rows, int64_t columns,
                                     int64_t leading, void* values, cudaDataType type,
                                     cusparseOrder_t order) {
  require(type == CUDA_R_32F && order == CUSPARSE_ORDER_ROW, "only row-major float32 is simulated");
  require(leading >= columns, "the leading dimension is less than the columns");
  return create(result, {rows, columns, leading, values});
}

cusparseStatus_t cusparseSpMM_bufferSize(cusparseHandle_t, cusparseOperation_t, cusparseOperation_t,
                                         const void*, cusparseConstSpMatDescr_t a,
                                         cusparseConstDnMatDescr_t, const void*,
                                         cusparseDnMatDescr_t, cudaDataType, cusparseSpMMAlg_t,
                                         size_t* bytes) {
  return ask_workspace(*a, bytes);
}

cusparseStatus_t cusparseSpMM(cusparseHandle_t handle, cusparseOperation_t on_a,
                              cusparseOperation_t on_b, const void* alpha,
                              cusparseConstSpMatDescr_t a, cusparseConstDnMatDescr_t b,
                              const void* beta, cusparseDnMatDescr_t c, cudaDataType type,
                              cusparseSpMMAlg_t algorithm, void* workspace) {
  const auto held = lock();
  run_queue(handle->stream);
  require(on_a == CUSPARSE_OPERATION_NON_TRANSPOSE && on_b == on_a && type == CUDA_R_32F &&
              algorithm == CUSPARSE_SPMM_CSR_ALG2,
          "only the untransposed float32 product by CSR_ALG2 is simulated");
  require(a->columns == b->rows && a->rows == c->rows && b->columns == c->columns,
          "the shapes do not agree");
  require(b->values != c->values, "the input and the result overlap");
  output<char>(workspace, workspace_for(*a));
  const float scale = *static_cast<const float*>(alpha);
  const float kept = *static_cast<const float*>(beta);
  if (kept != 0.0F) dense_input(*c);
  const auto result = output<float>(c->values, c->rows * c->leading);
  for (float& value : result) value = kept != 0.0F ? kept * value : 0.0F;
  const auto values = input<float>(a->values, a->entries);
  const auto dense = dense_input(*b);
  for_entries(*a, [&](int row, int column, int e) {
    for (int j = 0; j < c->columns; ++j)
      result[row * c->leading + j] += scale * values[e] * dense[column * b->leading + j];
  });
  return CUSPARSE_STATUS_SUCCESS;
}

cusparseStatus_t cusparseSDDMM_bufferSize(cusparseHandle_t, cusparseOperation_t,
                                          cusparseOperation_t, const void*,
                                          cusparseConstDnMatDescr_t, cusparseConstDnMatDescr_t,
                                          const void*, cusparseSpMatDescr_t c, cudaDataType,
                                          cusparseSDDMMAlg_t, size_t* bytes) {
  return ask_workspace(*c, bytes);
}

/// It does not multiply by the sparse matrix's stored values.
cusparseStatus_t cusparseSDDMM(cusparseHandle_t handle, cusparseOperation_t on_a,
                               cusparseOperation_t on_b, const void* alpha,
                               cusparseConstDnMatDescr_t a, cusparseConstDnMatDescr_t b,
                               const void* beta, cusparseSpMatDescr_t c, cudaDataType type,
                               cusparseSDDMMAlg_t, void* workspace) {
  const auto held = lock();
  run_queue(handle->stream);
  require(on_a == CUSPARSE_OPERATION_NON_TRANSPOSE && on_b == CUSPARSE_OPERATION_TRANSPOSE &&
              type == CUDA_R_32F && *static_cast<const float*>(beta) == 0.0F,
          "only A B' in float32, with beta 0, is simulated");
  require(a->rows == c->rows && b->rows == c->columns && a->columns == b->columns,
          "the shapes do not agree");
  output<char>(workspace, workspace_for(*c));
  const float* const left = dense_input(*a).data();
  const float* const right = dense_input(*b).data();
  const auto result = output<float>(c->values, c->entries);
  for_entries(*c, [&](int row, int column, int e) {
    const float* const x = left + row * a->leading;
    result[e] = *static_cast<const float*>(alpha) *
                std::inner_product(x, x + a->columns, right + column * b->leading, 0.0F);
  });
  return CUSPARSE_STATUS_SUCCESS;
}

// NOLINTEND(readability-inconsistent-declaration-parameter-name)
