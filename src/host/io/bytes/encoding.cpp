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

/// The encoding that a byte-order mark names, or else the one that is given.
std::string encoding_of(std::string_view bytes, const std::string& given) {
  if (bytes.starts_with("\xff\xfe\0\0"sv) || bytes.starts_with("\0\0\xfe\xff"sv)) return "UTF-32";
  if (bytes.starts_with("\xff\xfe") || bytes.starts_with("\xfe\xff")) return "UTF-16";
  return bytes.starts_with(kUtf8Mark) ? "" : given;
}

}  // namespace

Bytes transcode(std::string_view input, const char* from, const char* to, const std::string& name) {
  iconv_t converter = iconv_open(to, from);
  if (reinterpret_cast<std::intptr_t>(converter) == -1) {
    throw OptionError(
        fmt::format("--encoding is {}; use a name that iconv -l lists", excerpt(from)));
  }
  const std::unique_ptr<void, int (*)(iconv_t)> closer(converter, iconv_close);
  char* next = const_cast<char*>(input.data());
  std::size_t left = input.size();
  return Bytes::collect(
      name, input.size(), [&](char* destination, std::size_t room) -> std::size_t {
        char* end = destination;
        if (left > 0 && iconv(converter, &next, &left, &end, &room) == std::size_t(-1) &&
            errno != E2BIG) {
          throw InputError(fmt::format(
              "{}: byte {} is not valid {} text; check --encoding, and that the file is whole",
              name, next - input.data(), from));
        }
        return end - destination;
      });
}

std::string_view decode_text(Bytes& bytes, const std::string& name, const std::string& given) {
  if (const std::string encoding = encoding_of(bytes.view(), given); !encoding.empty())
    bytes = transcode(bytes.view(), encoding.c_str(), "UTF-8", name);
  require_utf8({name, bytes.view()}, "name its encoding with --encoding");
  return bare_text(bytes.view());
}

void require_utf8(const Document& document, std::string_view way_out) {
  std::string_view rest = document.text;
  if (const std::size_t nul = rest.find('\0'); nul != std::string_view::npos)
    document.fail(&rest[nul], fmt::format("a NUL byte shows that this is not text in UTF-8; export "
                                          "the network as CSV or, if it is UTF-16LE, {}",
                                          way_out));
  if (is_utf8(rest)) return;
  while (utf8_length(rest) > 0) rest.remove_prefix(utf8_length(rest));
  const std::string_view line = take_line(rest);
  document.fail(line.data(), fmt::format("{} is not UTF-8; if the file is in windows-1252 or the "
                                         "like, {}",
                                         excerpt(line), way_out));
}

std::string_view bare_text(std::string_view text) {
  while (text.starts_with(kUtf8Mark)) text.remove_prefix(kUtf8Mark.size());
  // DOS programs end a file with Ctrl-Z.
  if (text.ends_with('\x1a')) text.remove_suffix(1);
  return text;
}

}  // namespace crep_gpu::host
