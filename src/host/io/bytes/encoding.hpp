#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "host/io/bytes/bytes.hpp"
#include "host/io/bytes/document.hpp"

namespace crep_gpu::host {

/// Converts between two encodings, by their iconv names. Malformed input is an InputError.
Bytes transcode(std::string_view input, const char* from, const char* to, const std::string& name);

/// The text of a file as UTF-8, without a byte-order mark. `bytes` is replaced if that mark, or
/// else the `given` name, says that it is in another encoding.
std::string_view decode_text(Bytes& bytes, const std::string& name, const std::string& given);

/// Throws InputError unless it is.
void require_utf8(const Document& document, std::string_view way_out);

/// Without a byte-order mark before it, or a Ctrl-Z after it.
std::string_view bare_text(std::string_view text);

}  // namespace crep_gpu::host
