#include "host/io/arrays/npz.hpp"

#include <archive.h>
#include <archive_entry.h>
#include <fmt/format.h>

#include <algorithm>
#include <new>

#include "crep_gpu/error.hpp"
#include "host/runtime/words.hpp"

namespace crep_gpu::host {
namespace {

std::u32string code_points(std::string_view text) {
  std::u32string result;
  while (!text.empty()) {
    const std::size_t length = utf8_length(text);
    if (length == 0) throw InputError(fmt::format("the text {} is not UTF-8", excerpt(text)));
    char32_t point = static_cast<unsigned char>(text[0]) & (length == 1 ? 0x7f : 0x7f >> length);
    for (std::size_t i = 1; i < length; ++i) point = point << 6 | (text[i] & 0x3f);
    result += point;
    text.remove_prefix(length);
  }
  return result;
}

}  // namespace

NpzReader::NpzReader(std::string_view bytes, std::string name,
                     std::initializer_list<std::string_view> keys)
    : name_(std::move(name)) {
  if (!is_zip(bytes))
    throw InputError(
        fmt::format("{}: this is not an .npz file; check the order of the arguments", name_));
  members_ = read_members(bytes, name_, [&](std::string_view member) {
    return member.ends_with(".npy") &&
           std::ranges::find(keys, member.substr(0, member.size() - 4)) != keys.end();
  });
}

std::optional<NpyArray> NpzReader::find(std::string_view key) const {
  const auto member = std::ranges::find(members_, fmt::format("{}.npy", key), &Member::name);
  if (member == members_.end()) return std::nullopt;
  return NpyArray(member->bytes.view(), fmt::format("{}: the array \"{}\"", name_, key));
}

NpyArray NpzReader::at(std::string_view key, std::string_view what) const {
  if (auto array = find(key)) return std::move(*array);
  throw InputError(fmt::format("{}: it has no array \"{}\", so it is not {}", name_, key, what));
}

NpzWriter::NpzWriter(const std::filesystem::path& path)
    : file_(path), zip_(archive_write_new(), archive_write_free) {
  if (!zip_) throw std::bad_alloc();
  const auto to_file = [](archive*, void* self, const void* data, std::size_t size) -> la_ssize_t {
    auto& writer = *static_cast<NpzWriter*>(self);
    // After a failure the bytes are dropped, so that libarchive can still close in good order.
    try {
      if (!writer.failure_) writer.file_.write({static_cast<const char*>(data), size});
    } catch (...) {
      writer.failure_ = std::current_exception();
    }
    return la_ssize_t(size);
  };
  check(archive_write_set_format_zip(zip_.get()) == ARCHIVE_OK &&
        archive_write_set_format_option(zip_.get(), "zip", "compression-level", "1") ==
            ARCHIVE_OK &&
        archive_write_zip_set_compression_store(zip_.get()) == ARCHIVE_OK &&
        archive_write_set_bytes_per_block(zip_.get(), 0) == ARCHIVE_OK &&
        archive_write_open(zip_.get(), this, nullptr, to_file, nullptr) == ARCHIVE_OK);
}

void NpzWriter::add(std::string_view key, std::span<const double> values,
                    std::initializer_list<std::size_t> shape) {
  begin_array(key, "<f8", shape, values.size_bytes());
  write(values.data(), values.size_bytes());
}

void NpzWriter::add(std::string_view key, std::span<const std::int64_t> values,
                    std::initializer_list<std::size_t> shape) {
  begin_array(key, "<i8", shape, values.size_bytes());
  write(values.data(), values.size_bytes());
}

void NpzWriter::add(std::string_view key, std::span<const std::uint32_t> values) {
  begin_array(key, "<u4", {values.size()}, values.size_bytes());
  write(values.data(), values.size_bytes());
}

void NpzWriter::add_rows(std::string_view key, std::size_t rows, std::size_t columns,
                         const std::function<void(std::size_t, std::span<double>)>& fill) {
  begin_array(key, "<f8", {rows, columns}, rows * columns * sizeof(double));
  const std::size_t step = 1 + (std::size_t{1} << 16) / columns;
  std::vector<double> some;
  for (std::size_t first = 0; first < rows; first += step) {
    some.assign(std::min(step, rows - first) * columns, 0.0);
    for (std::size_t n = 0; n * columns < some.size(); ++n)
      fill(first + n, std::span(some).subspan(n * columns, columns));
    write(some.data(), some.size() * sizeof(double));
  }
}

void NpzWriter::add_bytes(std::string_view key, std::string_view bytes) {
  begin_array(key, "|u1", {bytes.size()}, bytes.size());
  write(bytes.data(), bytes.size());
}

bool NpzWriter::add_text(std::string_view key, const std::function<std::string(std::size_t)>& text,
                         std::initializer_list<std::size_t> shape) {
  const std::size_t count = shape.size() == 0 ? 1 : *shape.begin();
  std::size_t width = 1;
  std::size_t characters = 0;
  for (std::size_t i = 0; i < count; ++i) {
    const std::size_t length = code_points(text(i)).size();
    width = std::max(width, length);
    characters += length;
  }
  // NumPy pads each string to the longest.
  constexpr std::size_t kHarmless = std::size_t{1} << 16;
  const bool compressed = count * width > 4 * characters + kHarmless;
  if (compressed) check(archive_write_zip_set_compression_deflate(zip_.get()) == ARCHIVE_OK);
  begin_array(key, fmt::format("<U{}", width), shape, count * width * sizeof(char32_t));
  const std::u32string padding(width, 0);
  for (std::size_t i = 0; i < count; ++i) {
    const std::u32string points = code_points(text(i));
    write(points.data(), points.size() * sizeof(char32_t));
    write(padding.data(), (width - points.size()) * sizeof(char32_t));
  }
  check(archive_write_finish_entry(zip_.get()) == ARCHIVE_OK &&
        archive_write_zip_set_compression_store(zip_.get()) == ARCHIVE_OK);
  return compressed;
}

void NpzWriter::commit() {
  check(archive_write_close(zip_.get()) == ARCHIVE_OK);
  file_.commit();
}

void NpzWriter::begin_array(std::string_view key, std::string_view type,
                            std::initializer_list<std::size_t> shape, std::size_t bytes) {
  const std::string header = npy_header(type, shape);
  const std::unique_ptr<archive_entry, void (*)(archive_entry*)> entry(archive_entry_new(),
                                                                       archive_entry_free);
  if (!entry) throw std::bad_alloc();
  archive_entry_set_pathname(entry.get(), fmt::format("{}.npy", key).c_str());
  archive_entry_set_mode(entry.get(), AE_IFREG | 0644);
  archive_entry_set_size(entry.get(), la_int64_t(header.size() + bytes));
  check(archive_write_header(zip_.get(), entry.get()) == ARCHIVE_OK);
  write(header.data(), header.size());
}

void NpzWriter::write(const void* data, std::size_t bytes) {
  constexpr std::size_t kStep = std::size_t{1} << 24;
  for (std::size_t done = 0; done < bytes; done += kStep) {
    const std::size_t size = std::min(kStep, bytes - done);
    check(archive_write_data(zip_.get(), static_cast<const char*>(data) + done, size) ==
          la_ssize_t(size));
  }
}

void NpzWriter::check(bool ok) const {
  if (failure_) std::rethrow_exception(failure_);
  if (ok) return;
  const char* const cause = archive_error_string(zip_.get());
  throw OutputError(fmt::format("the .npz file cannot be written: {}",
                                cause != nullptr ? cause : "unknown cause"));
}

}  // namespace crep_gpu::host
