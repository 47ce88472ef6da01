#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "host/io/bytes/bytes.hpp"
#include "host/io/bytes/document.hpp"

namespace crep_gpu::host {

/// Converts between two encodings, by their iconv names. Malformed input is an InputError.
Bytes transcode(std::string_view input, const char* from, const char* to, const std::string& name);

/// The text of a file as UTF-8, without a byte-order mark. `bytes` is replaced if it was UTF-16,
/// UTF-32 or Windows-1252, and a note says so. Binary data is an InputError.
std::string_view decode_text(Bytes& bytes, const std::string& name,
                             std::vector<std::string>& notes);

/// For text that is read a block at a time, whose encoding cannot be told from all of it.
void require_utf8(const Document& document);

/// Without a byte-order mark before it, or a Ctrl-Z after it.
std::string_view bare_text(std::string_view text);

}  // namespace crep_gpu::host
