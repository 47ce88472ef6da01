#include "host/io/tables/records.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "crep_gpu/error.hpp"
#include "host/graph/plain_integer.hpp"
#include "host/io/tables/cells.hpp"
#include "host/runtime/words.hpp"

namespace crep_gpu::host {
namespace {

unsigned char code(char c) { return static_cast<unsigned char>(c); }

std::size_t count_unquoted(std::string_view line, char delimiter) {
  std::size_t count = 0;
  bool quoted = false;
  for (const char c : line) {
    quoted = quoted != (c == '"');
    count += !quoted && c == delimiter ? 1 : 0;
  }
  return count;
}

/// How many lines have the commonest number of this delimiter, other than none.
std::size_t agreeing_lines(const std::vector<std::string_view>& lines, char delimiter) {
  std::map<std::size_t, std::size_t> votes;
  std::size_t most = 0;
  for (const std::string_view line : lines) {
    if (const std::size_t count = count_unquoted(line, delimiter))
      most = std::max(most, ++votes[count]);
  }
  return most;
}

/// Whether a line that holds `delimiter` is split by whitespace all the same: columns lined up with
/// tabs, tabs and spaces mixed between numbers, or a weight with a decimal comma.
bool is_spaced(std::string_view line, char delimiter) {
  const auto words = split_loosely(line, kWhitespace);
  const auto fields = split_loosely(line, delimiter);
  if (words.size() < 2) return false;
  if (delimiter == ',') {
    return words.size() > 2 && (words[0] + words[1]).find(',') == std::string::npos &&
           (words[2].starts_with('{') ||
            (is_number(words[2]) && words[2].find(',') + 1 != words[2].size()));
  }
  if (delimiter != '\t') return false;
  const auto spaced_numbers = [](const std::string& field) {
    const auto parts = split_loosely(field, kWhitespace);
    return parts.size() > 1 && std::ranges::all_of(parts, is_number);
  };
  return fields.size() < 2 || fields[0].empty() || fields[1].empty() || spaced_numbers(fields[0]) ||
         spaced_numbers(fields[1]);
}

/// The end of the record that holds `wanted`, found by following the quotes from a record's start.
std::size_t end_of_record(std::string_view text, std::size_t wanted, char delimiter) {
  bool line_start = true;
  bool field_start = true;
  for (std::size_t at = 0; at < text.size(); ++at) {
    const char c = text[at];
    if (line_start && is_comment_mark(c)) {
      at = std::min(text.find_first_of("\r\n", at), text.size()) - 1;
    } else if (field_start && c == '"') {
      do {
        at = text.find('"', at + 1);
      } while (at < text.size() - 1 && text[at + 1] == '"' && ++at != 0);
      if (at == std::string_view::npos) break;
    } else if (is_line_end(c) && at >= wanted) {
      return at + 1;
    }
    line_start = is_line_end(c) || (line_start && is_blank(c));
    field_start = is_line_end(c) || c == delimiter ||
                  (is_blank(c) && (field_start || delimiter == kWhitespace));
  }
  return text.size();
}

}  // namespace

RecordReader::RecordReader(const Document& document, std::string_view text, char delimiter)
    : document_(document),
      at_(text.data()),
      end_(text.data() + text.size()),
      delimiter_(delimiter) {
  stops_['\n'] = stops_['\r'] = stops_[code(delimiter)] = true;
  stops_['\t'] = stops_['\t'] || delimiter == kWhitespace;
  padding_[' '] = true;
  padding_['\t'] = delimiter != '\t';
}

bool RecordReader::seek() {
  while (at_ != end_ && (padding_[code(*at_)] || is_line_end(*at_))) ++at_;
  return at_ != end_;
}

std::string_view RecordReader::skip_line() {
  std::string_view text = rest();
  const std::string_view line = take_line(text);
  at_ = text.data();
  return line;
}

const std::vector<std::string_view>& RecordReader::read() {
  const char* const start = at_;
  fields_.clear();
  if (!unescaped_.empty()) unescaped_.clear();
  const char* at = at_;
  for (;;) {
    while (at != end_ && padding_[code(*at)]) ++at;
    if (delimiter_ == kWhitespace && (at == end_ || is_line_end(*at))) break;
    if (at != end_ && *at == '"') {
      at_ = at;
      fields_.push_back(quoted_field());
      at = at_;
    } else {
      const char* const begin = at;
      while (at != end_ && !stops_[code(*at)]) ++at;
      const char* last = at;
      while (last != begin && padding_[code(last[-1])]) --last;
      fields_.emplace_back(begin, last - begin);
    }
    if (std::size_t(at - start) > kMaxLineBytes) {
      document_.fail(start,
                     "the line is longer than the limit of 16 MiB; check that this is a network, "
                     "with one edge on each line");
    }
    if (at == end_ || is_line_end(*at)) break;
    ++at;
  }
  at_ = at;
  return fields_;
}

bool RecordReader::read_integers(std::span<std::uint32_t> values) {
  const char* at = at_;
  for (std::uint32_t& value : values) {
    const auto number = take_small_integer(at, end_);
    if (!number || at == end_) return false;
    if (!stops_[code(*at)] || is_line_end(*at) != (&value == &values.back())) return false;
    value = *number;
    ++at;
  }
  at_ = at;
  return true;
}

std::string_view RecordReader::quoted_field() {
  const char* const open = at_;
  const auto fail = [&](std::string_view cause) {
    std::string_view text(open, end_ - open);
    document_.fail(
        open, fmt::format("the quoted field {} {}; close the quote, and double any quote inside it",
                          excerpt(take_line(text)), cause));
  };
  bool doubled = false;
  for (++at_;; at_ += 2, doubled = true) {
    at_ = std::find(at_, end_, '"');
    if (at_ == end_) fail("never ends");
    if (at_ + 1 == end_ || at_[1] != '"') break;
  }
  const std::string_view field(open + 1, at_ - open - 1);
  if (field.size() > kMaxLineBytes) fail("is longer than the limit of 16 MiB");
  for (++at_; at_ != end_ && !stops_[code(*at_)]; ++at_) {
    if (!is_blank(*at_)) fail("has text after its closing quote");
  }
  if (!doubled) return field;
  std::string& copy = unescaped_.emplace_back();
  for (std::size_t c = 0; c < field.size(); c += field[c] == '"' ? 2 : 1) copy += field[c];
  return copy;
}

std::vector<std::string> split_loosely(std::string_view line, char delimiter) {
  const auto split = [&](std::string_view text) {
    const Document document{{}, text};
    RecordReader reader(document, text, delimiter);
    const auto& fields = reader.read();
    return std::vector<std::string>(fields.begin(), fields.end());
  };
  line = line.substr(0, kMaxLineBytes);
  try {
    return split(line);
  } catch (const InputError&) {
    std::string plain(line);
    std::erase(plain, '"');
    return split(plain);
  }
}

char detect_delimiter(std::string_view text) {
  constexpr std::size_t kLines = 200;
  constexpr std::size_t kBytes = std::size_t{1} << 20;
  std::vector<std::string_view> lines;
  std::vector<std::string_view> marked;
  for (std::size_t bytes = 0; !text.empty() && lines.size() < kLines && bytes < kBytes;) {
    std::string_view line = take_line(text);
    // A quoted field may run over several lines.
    for (int more = 0; more < 8 && !line.empty() && !is_comment_mark(line[0]) && !text.empty() &&
                       std::ranges::count(line, '"') % 2 == 1 && line.size() < kBytes;
         ++more) {
      const std::string_view next = take_line(text);
      line = {line.data(), std::size_t(next.data() + next.size() - line.data())};
    }
    if (trim(line).empty()) continue;
    const bool comment = is_comment_mark(trim(line)[0]);
    if (!comment || marked.size() < kLines)
      (comment ? marked : lines).push_back(line.substr(0, kBytes));
    bytes += comment ? 0 : line.size();
  }
  if (lines.empty()) lines = marked;

  char best = kWhitespace;
  std::size_t best_votes = 0;
  for (const char delimiter : {'\t', ';', ',', '|'}) {
    const std::size_t votes = agreeing_lines(lines, delimiter);
    if (votes <= best_votes) continue;
    std::size_t holding = 0;
    std::size_t spaced = 0;
    for (const std::string_view line : lines) {
      if (count_unquoted(line, delimiter) == 0) continue;
      ++holding;
      spaced += is_spaced(line, delimiter) ? 1 : 0;
    }
    // Titles lack the delimiter, but they stand above the rows that have it.
    const bool usual = 2 * holding > lines.size() || count_unquoted(lines.back(), delimiter) > 0;
    const bool mixed = delimiter == '\t' && holding < lines.size() &&
                       std::ranges::all_of(split_loosely(lines.back(), kWhitespace), is_number) &&
                       std::ranges::any_of(lines, [](std::string_view line) {
                         const auto words = split_loosely(line, kWhitespace);
                         return count_unquoted(line, '\t') == 0 && words.size() > 1 &&
                                std::ranges::all_of(words, is_number);
                       });
    if (!usual || mixed || 2 * spaced > holding || (4 * holding < lines.size() && lines.size() > 8))
      continue;
    best = delimiter;
    best_votes = votes;
  }
  return best;
}

std::vector<std::string_view> cut_records(std::string_view text, char delimiter) {
  const bool quotes = text.find('"') != std::string_view::npos;
  std::vector<std::string_view> parts;
  while (!text.empty()) {
    const std::size_t size = quotes ? end_of_record(text, kPartBytes, delimiter)
                                    : std::min(text.find_first_of("\r\n", kPartBytes), text.size());
    parts.push_back(text.substr(0, size));
    text.remove_prefix(size);
  }
  return parts;
}

}  // namespace crep_gpu::host
