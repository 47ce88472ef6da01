// Text for messages, and the names of enumerations.
#pragma once

#include <algorithm>
#include <cstddef>
#include <span>
#include <string>
#include <string_view>

namespace crep_gpu::host {

/// The length of the UTF-8 character that starts `text`, or 0 if it is malformed.
std::size_t utf8_length(std::string_view text);
bool is_utf8(std::string_view text);

/// `text` with control characters and stray bytes escaped, so that it is safe on a terminal.
std::string printable(std::string_view text, std::string_view allowed = {});
/// A user's text for a message: printable, in double quotes, and cut short if it is long.
std::string excerpt(std::string_view text);
/// Such as "1.5 GiB".
std::string byte_count(double bytes);

/// Such as "a, b or c".
std::string either_of(std::span<const std::string_view> words);

/// Unless `ok`, throws an OptionError that reads "FLAG is VALUE; use RANGE".
void require_option(bool ok, std::string_view flag, double value, std::string_view range);

/// If it `is_asked`, throws an OptionError that says that `what` and --shard do not go together.
void refuse_with_shards(bool is_asked, std::string_view what);

/// The place of `name` in `names`. Throws an OptionError that lists them if it has none.
std::size_t choice_index(std::string_view flag, std::string_view name,
                         std::span<const std::string_view> names);

}  // namespace crep_gpu::host
