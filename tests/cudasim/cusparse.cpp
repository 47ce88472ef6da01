// Host stand-ins for cuSPARSE, which ships as machine code. They enforce its documented argument
// rules, and are the one part of a simulated run that is not the real device code.
#include <cusparse.h>
#include <fmt/core.h>

#include <algorithm>
#include <cstring>
#include <numeric>
#include <span>
#include <vector>

#include "memory.hpp"
#include "runtime.hpp"
#include "settings.hpp"

struct cusparseContext {};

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

constexpr std::size_t kWorkspace = 1024;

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

/// Calls `visit(row, column, entry)` for each entry of a valid matrix. Without indices, column is
/// 0.
template <class Visit>
void for_entries(const cusparseSpMatDescr& matrix, const Visit& visit) {
  const auto offsets = input<int>(matrix.offsets, matrix.rows + 1);
  require(
      offsets.front() == 0 && offsets.back() == matrix.entries && std::ranges::is_sorted(offsets),
      "row offsets must rise from 0 to nnz");
  const auto indices = input<int>(matrix.indices, matrix.indices != nullptr ? matrix.entries : 0);
  for (int row = 0; row < matrix.rows; ++row) {
    for (int e = offsets[row]; e < offsets[row + 1]; ++e) {
      const int column = indices.empty() ? 0 : indices[e];
      require(column >= 0 && column < matrix.columns, "a column index is out of range");
      visit(row, column, e);
    }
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

cusparseStatus_t ask_workspace(std::size_t* bytes) {
  *bytes = kWorkspace;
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
cusparseStatus_t cusparseSetStream(cusparseHandle_t, cudaStream_t) {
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
  return create(result, {rows, columns, entries, offsets, indices, values});
}

cusparseStatus_t cusparseCreateDnMat(cusparseDnMatDescr_t* result, int64_t rows, int64_t columns,
                                     int64_t leading, void* values, cudaDataType type,
                                     cusparseOrder_t order) {
  require(type == CUDA_R_32F && order == CUSPARSE_ORDER_ROW, "only row-major float32 is simulated");
  require(leading >= columns, "the leading dimension is less than the columns");
  return create(result, {rows, columns, leading, values});
}

cusparseStatus_t cusparseXcsr2coo(cusparseHandle_t, const int* offsets, int entries, int rows,
                                  int* result, cusparseIndexBase_t base) {
  const auto held = lock();
  require(base == CUSPARSE_INDEX_BASE_ZERO, "only indices from 0 are simulated");
  const auto coo = output<int>(result, entries);
  for_entries({rows, 1, entries, offsets, nullptr, nullptr},
              [&](int row, int, int e) { coo[e] = row; });
  return CUSPARSE_STATUS_SUCCESS;
}

cusparseStatus_t cusparseCsr2cscEx2_bufferSize(cusparseHandle_t, int, int, int, const void*,
                                               const int*, const int*, void*, int*, int*,
                                               cudaDataType, cusparseAction_t, cusparseIndexBase_t,
                                               cusparseCsr2CscAlg_t, size_t* bytes) {
  return ask_workspace(bytes);
}

cusparseStatus_t cusparseCsr2cscEx2(cusparseHandle_t, int rows, int columns, int entries,
                                    const void* values, const int* offsets, const int* indices,
                                    void* new_values, int* new_offsets, int* new_indices,
                                    cudaDataType type, cusparseAction_t action,
                                    cusparseIndexBase_t base, cusparseCsr2CscAlg_t,
                                    void* workspace) {
  const auto held = lock();
  require(action == CUSPARSE_ACTION_NUMERIC && base == CUSPARSE_INDEX_BASE_ZERO &&
              (type == CUDA_R_32F || type == CUDA_R_64F),
          "only a numeric transpose of reals, with indices from 0, is simulated");
  output<char>(workspace, kWorkspace);
  const std::size_t size = type == CUDA_R_32F ? 4 : 8;
  const cusparseSpMatDescr matrix{rows, columns, entries, offsets, indices, nullptr};
  std::vector<int> next(columns + 1);
  for_entries(matrix, [&](int, int column, int) { ++next[column + 1]; });
  std::partial_sum(next.begin(), next.end(), next.begin());
  std::ranges::copy(next, output<int>(new_offsets, next.size()).begin());
  const auto from = input<char>(values, entries * size);
  const auto to = output<char>(new_values, entries * size);
  const auto to_rows = output<int>(new_indices, entries);
  for_entries(matrix, [&](int row, int column, int e) {
    std::memcpy(&to[next[column] * size], &from[e * size], size);
    to_rows[next[column]++] = row;
  });
  return CUSPARSE_STATUS_SUCCESS;
}

cusparseStatus_t cusparseSpMM_bufferSize(cusparseHandle_t, cusparseOperation_t, cusparseOperation_t,
                                         const void*, cusparseConstSpMatDescr_t,
                                         cusparseConstDnMatDescr_t, const void*,
                                         cusparseDnMatDescr_t, cudaDataType, cusparseSpMMAlg_t,
                                         size_t* bytes) {
  return ask_workspace(bytes);
}

cusparseStatus_t cusparseSpMM(cusparseHandle_t, cusparseOperation_t on_a, cusparseOperation_t on_b,
                              const void* alpha, cusparseConstSpMatDescr_t a,
                              cusparseConstDnMatDescr_t b, const void* beta, cusparseDnMatDescr_t c,
                              cudaDataType type, cusparseSpMMAlg_t algorithm, void* workspace) {
  const auto held = lock();
  require(on_a == CUSPARSE_OPERATION_NON_TRANSPOSE && on_b == on_a && type == CUDA_R_32F &&
              algorithm == CUSPARSE_SPMM_CSR_ALG3,
          "only the untransposed float32 product by ALG3 repeats bit for bit");
  require(a->columns == b->rows && a->rows == c->rows && b->columns == c->columns,
          "the shapes do not agree");
  require(b->values != c->values, "the input and the result overlap");
  output<char>(workspace, kWorkspace);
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
                                          const void*, cusparseSpMatDescr_t, cudaDataType,
                                          cusparseSDDMMAlg_t, size_t* bytes) {
  return ask_workspace(bytes);
}

/// It does not multiply by the sparse matrix's stored values.
cusparseStatus_t cusparseSDDMM(cusparseHandle_t, cusparseOperation_t on_a, cusparseOperation_t on_b,
                               const void* alpha, cusparseConstDnMatDescr_t a,
                               cusparseConstDnMatDescr_t b, const void* beta,
                               cusparseSpMatDescr_t c, cudaDataType type, cusparseSDDMMAlg_t,
                               void* workspace) {
  const auto held = lock();
  require(on_a == CUSPARSE_OPERATION_NON_TRANSPOSE && on_b == CUSPARSE_OPERATION_TRANSPOSE &&
              type == CUDA_R_32F && *static_cast<const float*>(beta) == 0.0F,
          "only A B' in float32, with beta 0, is simulated");
  require(a->rows == c->rows && b->rows == c->columns && a->columns == b->columns,
          "the shapes do not agree");
  output<char>(workspace, kWorkspace);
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
