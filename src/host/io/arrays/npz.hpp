// NumPy's .npz: a zip of named arrays.
#pragma once

#include <cstddef>
#include <exception>
#include <filesystem>
#include <functional>
#include <initializer_list>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "host/io/arrays/npy.hpp"
#include "host/io/bytes/archive.hpp"
#include "host/io/bytes/output_file.hpp"

struct archive;

namespace crep_gpu::host {

class NpzReader {
 public:
  /// Unpacks the arrays with these keys, and no others.
  NpzReader(std::string_view bytes, std::string name, std::initializer_list<std::string_view> keys);

  std::optional<NpyArray> find(std::string_view key) const;
  /// Throws an InputError that says the file is not `what` if the key is missing.
  NpyArray at(std::string_view key, std::string_view what) const;

 private:
  std::string name_;
  std::vector<Member> members_;
};

/// Writes arrays undated, and uncompressed unless they are mostly padding, so that equal content
/// gives equal files.
class NpzWriter {
 public:
  explicit NpzWriter(const std::filesystem::path& path);

  void add(std::string_view key, std::span<const double> values,
           std::initializer_list<std::size_t> shape);
  void add(std::string_view key, std::span<const std::int64_t> values,
           std::initializer_list<std::size_t> shape);
  void add(std::string_view key, std::span<const std::uint32_t> values);
  /// A matrix of doubles, of which `fill(i, row)` writes each row over zeros.
  void add_rows(std::string_view key, std::size_t rows, std::size_t columns,
                const std::function<void(std::size_t, std::span<double>)>& fill);
  void add_bytes(std::string_view key, std::string_view bytes);
  /// An array of Unicode strings, or one string if `shape` is empty. `text(i)` is UTF-8. Returns
  /// whether it was compressed.
  bool add_text(std::string_view key, const std::function<std::string(std::size_t)>& text,
                std::initializer_list<std::size_t> shape);
  void commit();

 private:
  void begin_array(std::string_view key, std::string_view type,
                   std::initializer_list<std::size_t> shape, std::size_t bytes);
  void write(const void* data, std::size_t bytes);
  void check(bool ok) const;

  OutputFile file_;
  /// What the file threw inside libarchive's callback, which exceptions must not cross.
  std::exception_ptr failure_;
  std::unique_ptr<archive, int (*)(archive*)> zip_;
};

}  // namespace crep_gpu::host
