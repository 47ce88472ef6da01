#include "host/io/arrays/npy.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstring>

#include "crep_gpu/error.hpp"
#include "host/io/bytes/document.hpp"
#include "host/io/bytes/encoding.hpp"
#include "host/runtime/entry.hpp"
#include "host/runtime/words.hpp"

namespace crep_gpu::host {
namespace {

static_assert(std::endian::native == std::endian::little);

constexpr std::string_view kMagic = "\x93NUMPY";

/// The text between `open` and `close` that follows a key of the header's dictionary.
std::string_view header_value(std::string_view header, std::string_view key, char open,
                              char close) {
  const std::size_t at = header.find(key);
  if (at == std::string_view::npos) return "?";
  const std::string_view rest = trim(header.substr(at + key.size()));
  const std::size_t end = rest.find(close, 1);
  return rest.starts_with(open) && end != std::string_view::npos ? rest.substr(1, end - 1) : "?";
}

}  // namespace

NpyArray::NpyArray(std::string_view bytes, std::string name) : name_(std::move(name)) {
  if (bytes.size() < 12 || !bytes.starts_with(kMagic)) fail("is not a NumPy array");
  const std::size_t length_bytes = bytes[6] == 1 ? 2 : 4;
  std::uint32_t length = 0;
  std::memcpy(&length, bytes.data() + 8, length_bytes);
  if (8 + length_bytes + length > bytes.size()) fail("is cut short");
  const std::string_view header = bytes.substr(8 + length_bytes, length);
  data_ = bytes.substr(8 + length_bytes + length);

  const std::string_view type = header_value(header, "'descr':", '\'', '\'');
  if (type.ends_with('O'))
    fail("holds pickled objects, which are never loaded, since that can run code");
  const std::size_t count = type.size() > 2 ? parse_count(type.substr(2)).value_or(0) : 0;
  kind_ = type.size() > 2 ? type[1] : '?';
  const bool whole = (is_integer() || kind_ == 'b') && count <= 8 && std::has_single_bit(count);
  const bool real = kind_ == 'f' && (count == 4 || count == 8);
  if (!whole && !real && !(is_text() && count >= 1 && count <= kMaxLineBytes)) {
    fail(fmt::format("has the type {}, which is not a plain number or text", excerpt(type)));
  }
  item_bytes_ = kind_ == 'U' ? 4 * count : count;
  big_endian_ = type[0] == '>';
  fortran_order_ = header.find("'fortran_order': True") != std::string_view::npos;

  for (std::string_view sizes = header_value(header, "'shape':", '(', ')'); !trim(sizes).empty();) {
    const std::size_t comma = std::min(sizes.find(','), sizes.size());
    const auto size = parse_count(trim(sizes.substr(0, comma)));
    if (!size || shape_.size() == 8 || __builtin_mul_overflow(size_, *size, &size_))
      fail("has a malformed shape");
    shape_.push_back(*size);
    sizes.remove_prefix(std::min(comma + 1, sizes.size()));
  }
  if (size_ > data_.size() / item_bytes_) fail("has less data than its shape declares");
}

void NpyArray::fail(std::string_view message) const {
  throw InputError(fmt::format("{} {}; save it again as a plain NumPy array", name_, message));
}

std::uint64_t NpyArray::bits_at(std::size_t index) const {
  if (fortran_order_) {
    std::size_t place = 0;
    for (auto size = shape_.rbegin(); size != shape_.rend(); index /= *size, ++size)
      place = place * *size + index % *size;
    index = place;
  }
  std::uint64_t bits = 0;
  std::memcpy(&bits, data_.data() + index * item_bytes_, item_bytes_);
  const int spare = int(64 - 8 * item_bytes_);
  if (big_endian_) bits = __builtin_bswap64(bits) >> spare;
  return kind_ == 'i' ? std::uint64_t(std::int64_t(bits << spare) >> spare) : bits;
}

double NpyArray::number_at(std::size_t index) const {
  if (is_text()) fail("holds text where numbers belong");
  const std::uint64_t bits = bits_at(index);
  if (kind_ == 'f')
    return item_bytes_ == 8 ? std::bit_cast<double>(bits)
                            : std::bit_cast<float>(std::uint32_t(bits));
  return kind_ == 'i' ? double(std::int64_t(bits)) : double(bits);
}

void NpyArray::read_numbers(std::span<double> destination) const {
  for (std::size_t i = 0; i < size_; ++i) destination[i] = number_at(i);
}

std::vector<double> NpyArray::numbers() const {
  require_memory(8.0 * double(size_), name_, "use a machine with more memory");
  std::vector<double> values(size_);
  read_numbers(values);
  return values;
}

std::vector<std::int64_t> NpyArray::integers() const {
  require_memory(8.0 * double(size_), name_, "use a machine with more memory");
  std::vector<std::int64_t> values(size_);
  for (std::size_t i = 0; i < size_; ++i) {
    const double value = number_at(i);
    if (kind_ != 'i' && (value != std::floor(value) || std::abs(value) >= 0x1p63)) {
      fail(fmt::format("holds {} where a whole number belongs", value));
    }
    values[i] = is_integer() ? std::int64_t(bits_at(i)) : std::int64_t(value);
  }
  return values;
}

std::vector<std::string> NpyArray::strings() const {
  if (!is_text()) fail("holds numbers where text belongs");
  const std::string_view items = data_.substr(0, size_ * item_bytes_);
  const Bytes converted =
      kind_ == 'U' ? transcode(items, big_endian_ ? "UTF-32BE" : "UTF-32LE", "UTF-8", name_)
                   : Bytes();
  std::string_view rest = kind_ == 'U' ? converted.view() : items;
  std::vector<std::string> values;
  for (std::size_t i = 0; i < size_; ++i) {
    std::size_t length = kind_ == 'U' ? 0 : item_bytes_;
    for (std::size_t c = 0; kind_ == 'U' && c < item_bytes_ / 4; ++c)
      length += utf8_length(rest.substr(length));
    const std::string_view item = rest.substr(0, length);
    values.emplace_back(item.substr(0, item.find_last_not_of('\0') + 1));
    rest.remove_prefix(length);
  }
  return values;
}

std::string_view NpyArray::bytes() const {
  if (kind_ != 'u' || item_bytes_ != 1) fail("is not of bytes");
  return data_.substr(0, size_);
}

double NpyArray::scalar() const {
  if (size_ != 1) fail(fmt::format("holds {} values where one belongs", size_));
  return number_at(0);
}

std::string npy_header(std::string_view type, std::span<const std::size_t> shape) {
  std::string sizes;
  for (const std::size_t size : shape) sizes += fmt::format("{}, ", size);
  std::string text =
      fmt::format("{{'descr': '{}', 'fortran_order': False, 'shape': ({}), }}", type, sizes);
  // The magic, the version and the length take 10 bytes, and the data starts on a multiple of 64.
  text.append(63 - (10 + text.size()) % 64, ' ') += '\n';
  return std::string(kMagic) + '\1' + '\0' + char(text.size() % 256) + char(text.size() / 256) +
         text;
}

}  // namespace crep_gpu::host
