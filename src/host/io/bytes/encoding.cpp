#include "host/io/bytes/encoding.hpp"

#include <fmt/format.h>
#include <iconv.h>

#include <algorithm>
#include <cerrno>
#include <cstdint>
#include <memory>

#include "crep_gpu/error.hpp"
#include "host/io/bytes/document.hpp"
#include "host/runtime/words.hpp"

namespace crep_gpu::host {
namespace {

using namespace std::string_view_literals;

constexpr std::string_view kUtf8Mark = "\xef\xbb\xbf";

/// The encoding that a byte-order mark names, or that zeros in every other byte betray.
const char* wide_encoding(std::string_view bytes) {
  if (bytes.starts_with("\xff\xfe\0\0"sv)) return "UTF-32LE";
  if (bytes.starts_with("\0\0\xfe\xff"sv)) return "UTF-32BE";
  if (bytes.starts_with("\xff\xfe")) return "UTF-16LE";
  if (bytes.starts_with("\xfe\xff")) return "UTF-16BE";
  const std::size_t units = std::min<std::size_t>(bytes.size(), 4096) / 2;
  std::size_t even = 0;
  std::size_t odd = 0;
  for (std::size_t u = 0; u < units; ++u) {
    even += bytes[2 * u] == '\0' ? 1 : 0;
    odd += bytes[2 * u + 1] == '\0' ? 1 : 0;
  }
  if (4 * std::max(even, odd) <= units || 8 * std::min(even, odd) > std::max(even, odd))
    return nullptr;
  return odd > even ? "UTF-16LE" : "UTF-16BE";
}

/// Windows-1252 is hardly ever valid UTF-8 by chance. Text that mostly is valid has been damaged,
/// and reading it all as Windows-1252 would garble its other labels.
void refuse_damaged_utf8(const Document& document) {
  std::size_t valid = 0;
  std::size_t stray = 0;
  std::string_view first;
  for (std::string_view rest = document.text; !rest.empty();) {
    const std::size_t length = utf8_length(rest);
    valid += length > 1 ? 1 : 0;
    if (length == 0 && stray++ == 0) first = rest;
    rest.remove_prefix(std::max<std::size_t>(length, 1));
  }
  if (valid < stray && !document.text.starts_with(kUtf8Mark)) return;
  const std::string_view line = take_line(first);
  document.fail(
      line.data(),
      fmt::format(
          "{} is not UTF-8, though the rest is; correct it, or save the file in one encoding",
          excerpt(line)));
}

}  // namespace

Bytes transcode(std::string_view input, const char* from, const char* to, const std::string& name) {
  iconv_t converter = iconv_open(to, from);
  if (reinterpret_cast<std::intptr_t>(converter) == -1) {
    throw InputError(
        fmt::format("{}: this system cannot convert {}; save the file as UTF-8", name, from));
  }
  const std::unique_ptr<void, int (*)(iconv_t)> closer(converter, iconv_close);
  char* next = const_cast<char*>(input.data());
  std::size_t left = input.size();
  return Bytes::collect(
      name, input.size(), [&](char* destination, std::size_t room) -> std::size_t {
        char* end = destination;
        if (left > 0 && iconv(converter, &next, &left, &end, &room) == std::size_t(-1) &&
            errno != E2BIG) {
          throw InputError(
              fmt::format("{}: byte {} is not valid {} text; the file may be cut short or not be "
                          "text. Save it as UTF-8",
                          name, next - input.data(), from));
        }
        return end - destination;
      });
}

std::string_view decode_text(Bytes& bytes, const std::string& name,
                             std::vector<std::string>& notes) {
  const char* encoding = wide_encoding(bytes.view());
  const auto refuse_binary = [&] {
    const std::string_view text = bytes.view();
    if (const std::size_t at = text.find('\0'); at != std::string_view::npos) {
      Document{name, text}.fail(
          text.data() + at,
          "a NUL byte shows that this is not text; export the network as CSV or an edge list");
    }
  };
  if (encoding == nullptr) {
    refuse_binary();
    if (!is_utf8(bytes.view())) {
      refuse_damaged_utf8({name, bytes.view()});
      encoding = "WINDOWS-1252";
    }
  }
  if (encoding != nullptr) {
    bytes = transcode(bytes.view(), encoding, "UTF-8", name);
    refuse_binary();
    notes.push_back(fmt::format("the text was read as {}", encoding));
  }
  return bare_text(bytes.view());
}

void require_utf8(const Document& document) {
  std::string_view rest = document.text;
  if (rest.find('\0') == std::string_view::npos && is_utf8(rest)) return;
  while (rest[0] != '\0' && utf8_length(rest) > 0) rest.remove_prefix(utf8_length(rest));
  document.fail(
      rest.data(),
      "this is not text in UTF-8, which alone is read in parts; convert it, as with iconv");
}

std::string_view bare_text(std::string_view text) {
  while (text.starts_with(kUtf8Mark)) text.remove_prefix(kUtf8Mark.size());
  // DOS programs end a file with Ctrl-Z.
  if (text.ends_with('\x1a')) text.remove_suffix(1);
  return text;
}

}  // namespace crep_gpu::host
