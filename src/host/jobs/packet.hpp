// Values as bytes, for messages and checkpoints. Numbers are as they lie in memory: little-endian.
#pragma once

#include <cstdint>
#include <cstring>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <type_traits>
#include <utility>
#include <vector>

#include "crep_gpu/error.hpp"
#include "crep_gpu/matrix.hpp"

namespace crep_gpu::host {

/// A struct without padding may say that it is one too.
template <class T>
concept Plain = std::is_arithmetic_v<T> || std::is_enum_v<T> || requires {
  T::kIsPlain;
};

/// A type joins in through one `transfer(archive, value)` that lists its fields, for both ways.
template <bool kReading>
class Archive {
 public:
  explicit Archive(std::string_view input = {}) : input_(input) {}

  template <class... Values>
  void operator()(Values&... values) {
    (one(values), ...);
  }

  /// Fields that came after format 1. A result that ends before them leaves them as they are.
  template <class... Values>
  void later(Values&... values) {
    if (!kReading || !input_.empty()) (*this)(values...);
  }

  std::string take_output() { return std::move(output_); }
  /// What has not been read yet.
  std::string_view rest() const { return input_; }

 private:
  void bytes(void* data, std::size_t size) {
    if (size == 0) return;
    if constexpr (kReading) {
      check(size, 1);
      std::memcpy(data, input_.data(), size);
      input_.remove_prefix(size);
    } else {
      output_.append(static_cast<const char*>(data), size);
    }
  }

  void check(std::uint64_t count, std::uint64_t size) const {
    if (kReading && size > 0 && count > input_.size() / size)
      throw InputError("a job's result is cut short");
  }

  template <class T>
  void one(T& value) {
    if constexpr (Plain<T>) {
      bytes(&value, sizeof value);
    } else if constexpr (std::is_same_v<T, Matrix>) {
      std::uint64_t rows = value.rows();
      std::uint64_t columns = value.columns();
      (*this)(rows, columns);
      check(rows, columns);
      if (kReading) value = Matrix(rows, columns);
      bytes(value.values().data(), value.values().size_bytes());
    } else if constexpr (requires { value.host(); }) {
      auto values = value.host();
      one(values);
      if (kReading) value = std::move(values);
    } else if constexpr (requires { value.resize(0); }) {
      std::uint64_t count = value.size();
      one(count);
      check(count, 1);
      value.resize(count);
      if constexpr (Plain<typename T::value_type>) {
        bytes(value.data(), count * sizeof(typename T::value_type));
      } else {
        for (auto& item : value) one(item);
      }
    } else if constexpr (requires { value.has_value(); }) {
      bool present = value.has_value();
      one(present);
      if (kReading && present) value.emplace();
      if (present) one(*value);
    } else if constexpr (requires { value.second; }) {
      (*this)(value.first, value.second);
    } else {
      transfer(*this, value);
    }
  }

  std::string_view input_;
  std::string output_;
};

/// `value` is left as it is.
template <class T>
std::string encode_in_place(T& value) {
  Archive<false> archive;
  archive(value);
  return archive.take_output();
}

template <class T>
std::string encode(T value) {
  return encode_in_place(value);
}

template <class T>
T decode(std::string_view bytes) {
  T value{};
  Archive<true> archive(bytes);
  archive(value);
  return value;
}

}  // namespace crep_gpu::host
