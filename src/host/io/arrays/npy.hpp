// NumPy's .npy arrays. Nothing is ever unpickled.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace crep_gpu::host {

/// A view of one array's bytes. Elements come out in C order whatever the file's.
class NpyArray {
 public:
  /// `name` starts each error. The bytes must outlive the array.
  NpyArray(std::string_view bytes, std::string name);

  const std::vector<std::size_t>& shape() const { return shape_; }
  std::size_t size() const { return size_; }
  bool is_text() const { return kind_ == 'U' || kind_ == 'S'; }
  bool is_integer() const { return kind_ == 'i' || kind_ == 'u'; }

  /// `destination` has `size()` elements.
  void read_numbers(std::span<double> destination) const;
  std::vector<double> numbers() const;
  /// Also takes floats that are whole.
  std::vector<std::int64_t> integers() const;
  std::vector<std::string> strings() const;
  /// Of an array of bytes.
  std::string_view bytes() const;
  /// The one element of an array that must have just one.
  double scalar() const;

  [[noreturn]] void fail(std::string_view message) const;

 private:
  std::uint64_t bits_at(std::size_t index) const;
  double number_at(std::size_t index) const;

  std::string name_;
  std::vector<std::size_t> shape_;
  std::size_t size_ = 1;
  char kind_ = 'f';
  std::size_t item_bytes_ = 0;
  bool big_endian_ = false;
  bool fortran_order_ = false;
  std::string_view data_;
};

/// The bytes that precede an array's data. `type` is such as `<f8`.
std::string npy_header(std::string_view type, std::span<const std::size_t> shape);

}  // namespace crep_gpu::host
