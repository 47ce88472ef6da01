#include "host/io/graphs/table_parts.hpp"

#include <fmt/format.h>

#include <cstring>

#include "crep_gpu/error.hpp"
#include "host/io/bytes/archive.hpp"
#include "host/io/bytes/encoding.hpp"

namespace crep_gpu::host {
namespace {

namespace fs = std::filesystem;

constexpr std::size_t kSampleBytes = std::size_t{1} << 20;
constexpr std::string_view kConvert = "convert it to UTF-8, which alone is read in parts";
/// Enough to tell an archive by.
constexpr std::size_t kMagicBytes = 512;

/// Reads until `text` has so many bytes. Returns false if the source has ended first.
bool top_up(std::string& text, const Source& source, std::size_t size) {
  std::size_t filled = text.size();
  text.resize(size);
  for (std::size_t count = 1; filled < size && count > 0; filled += count)
    count = source(text.data() + filled, size - filled);
  text.resize(filled);
  return filled == size;
}

/// The source's first bytes, which it will still give.
std::string peek_at(Source& source, std::size_t size) {
  std::string top;
  top_up(top, source, size);
  source = [top, at = std::size_t{0}, rest = std::move(source)](char* to,
                                                                std::size_t room) mutable {
    if (at == top.size()) return rest(to, room);
    const std::size_t count = top.copy(to, room, at);
    at += count;
    return count;
  };
  return top;
}

Source text_source(const fs::path& path) {
  Source source = open_source(path);
  const std::string top = peek_at(source, kMagicBytes);
  return is_compressed(top) ? unpacking(std::move(source), top, display_name(path)) : source;
}

/// Calls `visit(text, lines)` for each block of whole records, with the lines before it.
void for_blocks(const Source& source, char delimiter,
                const std::function<void(std::string_view, std::size_t)>& visit) {
  const std::size_t size = (std::min(thread_count(), 16) + std::size_t{1}) * kPartBytes;
  std::string buffer;
  std::size_t lines = 0;
  for (bool more = true; more;) {
    more = top_up(buffer, source, std::max(size, buffer.size() + kPartBytes));
    std::size_t end = buffer.size();
    if (more) {
      const std::size_t whole = end - cut_records(buffer, delimiter).back().size();
      // The parser refuses a record that is longer still.
      if (whole == 0 && end <= 2 * kMaxLineBytes) continue;
      if (whole > 0) end = std::min(end, buffer.find_first_not_of("\r\n", whole));
    }
    const std::string_view block(buffer.data(), end);
    if (end > 0) visit(block, lines);
    lines += count_lines(block);
    buffer.erase(0, end);
  }
}

/// As Spark's `part-00000.csv` and Dask's `0.part` are, and `partners.csv` is not.
bool is_named_as_part(std::string_view name) {
  const std::size_t digits = name.find_first_not_of("0123456789");
  return (name.starts_with("part") && name.find_first_of("-_.0123456789") == 4) ||
         (digits != std::string_view::npos && name.substr(digits).starts_with(".part"));
}

bool spans_lines(const SampleRow& row) {
  return std::ranges::any_of(
      row.cells, [](const std::string& cell) { return std::ranges::any_of(cell, is_line_end); });
}

/// It stands before the text of a block that is dealt out.
struct BlockHead {
  std::size_t file, lines;
  /// Whether more rounds follow.
  std::size_t more;
};

}  // namespace

struct TableParts::Block {
  std::size_t file;
  std::string_view text;
  bool is_first;
  std::function<std::size_t()> lines_before;
};

TableParts::TableParts(kernels::Communicator& communicator, const fs::path& path)
    : communicator_(communicator), name_(display_name(path)) {
  std::error_code error;
  const fs::file_status kind = fs::status(path, error);
  is_pipe_ = communicator.from_first(path == "-" || fs::is_other(kind) ? "pipe" : "") == "pipe";
  if (is_pipe_) {
    files_.push_back({path, 0, true});
  } else {
    list_files(path);
  }
  std::string listing;
  for (const File& file : files_) listing += fmt::format("{}\n", file.size);
  if (communicator.from_first(listing) != listing)
    whole().fail("it differs from what rank 0 finds there; put it where every rank sees the same");
  take_sample();
}

void TableParts::list_files(const fs::path& path) {
  std::error_code error;
  std::vector<fs::path> paths;
  std::vector<std::string> others;
  if (!fs::is_directory(path, error)) {
    paths.push_back(path);
  } else {
    for (fs::recursive_directory_iterator entry(path, error), end; !error && entry != end;
         entry.increment(error)) {
      // Such as _SUCCESS, _temporary and the checksums.
      const std::string name = entry->path().filename();
      if (name.starts_with('_') || name.starts_with('.')) {
        entry.disable_recursion_pending();
      } else if (std::error_code ignored; !entry->is_directory(ignored)) {
        is_named_as_part(name) ? paths.push_back(entry->path()) : others.push_back(name);
      }
    }
    if (error) whole().fail(fmt::format("cannot be read: {}; check the path", error.message()));
    if (paths.empty())
      whole().fail(
          "it is a folder, and holds no parts such as part-00000; name the network's file");
    std::ranges::sort(paths);
    notes_.push_back(fmt::format("its {} parts were read as one table", paths.size()));
    if (!others.empty())
      notes_.push_back(fmt::format("{} files that are not named as parts were left out, such as {}",
                                   others.size(), excerpt(std::ranges::min(others))));
  }
  for (fs::path& file : paths) {
    std::string top;
    top_up(top, open_source(file), kMagicBytes);
    const std::size_t size = fs::file_size(file, error);
    files_.push_back({std::move(file), error ? 0 : size, is_compressed(top)});
  }
}

void TableParts::take_sample() {
  // A part may be empty, or hold only a header, which the others need not repeat.
  std::size_t chosen = 0;
  std::string lone_line;
  for (; communicator_.rank() == 0; ++chosen) {
    Source source = text_source(files_[chosen].path);
    top_ = peek_at(source, kSampleBytes);
    if (is_pipe_) pipe_ = std::move(source);
    if (count_lines(trim(top_)) > 0 || chosen + 1 == files_.size()) break;
    if (trim(lone_line).empty()) lone_line = bare_text(top_);
  }
  lone_line = communicator_.from_first(std::move(lone_line));
  chosen = communicator_.sum(chosen);
  top_ = communicator_.from_first(std::move(top_));
  const std::string name = display_name(files_[chosen].path);
  if (is_zip(top_) || is_tar(top_) || is_compressed(top_))
    Document{name, {}}.fail(
        "it is an archive, which cannot be read in parts; unpack its edge list");
  detect_binary_format({name, top_}, {});
  if (top_.size() == kSampleBytes)
    top_.resize(std::min(top_.size() - 1, top_.find_last_of("\r\n")) + 1);
  require_utf8({name, top_}, kConvert);
  if (std::string_view text = bare_text(top_);
      !trim(lone_line).empty() && trim(take_line(text)) != trim(lone_line))
    top_ = fmt::format("{}\n{}", lone_line, bare_text(top_));
  if (files_.size() == 1 && !is_pipe_) mapped_.emplace(files_[0].path, 0);
  sample_ = {name, bare_text(is_one_text() ? stored() : top_)};
}

/// The bytes of the sample's title and header, with which each part may begin.
std::size_t TableParts::size_of_head(const Document& file, const TableHead& head) const {
  const std::string_view above(sample_.text.data(), head.body.data());
  std::string_view text = bare_text(file.text);
  if (text.starts_with(above)) return std::size_t(text.data() - file.text.data()) + above.size();
  const char* const start = text.data();
  const std::vector<std::string> cells = split_loosely(take_line(text), head.delimiter);
  if (!cells.empty() && cells == head.names) return std::size_t(text.data() - file.text.data());
  if (!cells.empty() && std::ranges::is_permutation(cells, head.names))
    file.fail(start,
              fmt::format("its columns are in another order than those of {}; give all parts "
                          "the same header",
                          sample_.name));
  return std::size_t(start - file.text.data());
}

void TableParts::parse(const Block& block, const TableHead& head, const TakeRows& take) const {
  const Document document{display_name(files_[block.file].path), block.text, block.lines_before,
                          is_signed};
  require_utf8(document, kConvert);
  std::string_view body = block.text.substr(block.is_first ? size_of_head(document, head) : 0);
  if (body.ends_with('\x1a')) body.remove_suffix(1);
  const std::vector<std::string_view> parts = cut_records(body, head.delimiter);
  take(document, parts.size(), rows_of(parts));
}

void TableParts::read_own_ranges(const TableHead& head, const TakeRows& take) const {
  std::size_t total = 0;
  for (const File& file : files_) total += file.size;
  const std::size_t share = divide_up(total, communicator_.size());
  const std::size_t from = share * communicator_.rank(), to = from + share;
  for (std::size_t f = 0, start = 0; f < files_.size(); start += files_[f++].size) {
    const File& file = files_[f];
    if (file.packed) {
      if (start + file.size / 2 < from || start + file.size / 2 >= to) continue;
      for_blocks(text_source(file.path), head.delimiter,
                 [&](std::string_view text, std::size_t lines) {
                   parse({f, text, lines == 0, [lines] { return lines; }}, head, take);
                 });
    } else if (start < to && start + file.size > from) {
      const FileView mapped(file.path, 0);
      const std::string_view all = mapped.view();
      const std::size_t above = size_of_head({display_name(file.path), all}, head);
      const auto line_after = [&](std::size_t place) -> std::size_t {
        if (place <= start) return 0;
        const std::size_t end = all.find_first_of("\r\n", std::max(place - start, above));
        return std::min(all.size(), all.find_first_not_of("\r\n", end));
      };
      const std::size_t begin = line_after(from);
      for_blocks(open_source(file.path, begin, line_after(to) - begin), head.delimiter,
                 [&](std::string_view text, std::size_t lines) {
                   // The earlier lines are other ranks', and are counted only for an error.
                   parse({f, text, begin + lines == 0,
                          [&] { return count_lines(all.substr(0, begin)) + lines; }},
                         head, take);
                 });
    }
  }
}

void TableParts::deal_blocks(const TableHead& head, const TakeRows& take) {
  const auto round = [&](std::vector<std::string> blocks) {
    const std::string own =
        std::move(communicator_.exchange(std::move(blocks), kernels::Tag::kEdges)[0]);
    BlockHead about{};
    std::memcpy(&about, own.data(), sizeof about);
    parse({about.file, std::string_view(own).substr(sizeof about), about.lines == 0,
           [&] { return about.lines; }},
          head, take);
    return about.more != 0;
  };
  if (communicator_.rank() > 0) {
    while (round({std::string()})) continue;
    return;
  }
  const auto packed = [](const BlockHead& about, std::string_view text) {
    return kernels::bytes_of(std::span(&about, 1)).append(text);
  };
  std::vector<std::string> blocks;
  for (std::size_t f = 0; f < files_.size(); ++f) {
    for_blocks(is_pipe_ ? pipe_ : text_source(files_[f].path), head.delimiter,
               [&](std::string_view text, std::size_t lines) {
                 blocks.push_back(packed({f, lines, 1}, text));
                 if (blocks.size() == communicator_.size()) round(std::exchange(blocks, {}));
               });
  }
  blocks.resize(communicator_.size(), packed({0, 1, 1}, {}));
  round(std::move(blocks));
  round({packed({0, 1, 0}, {})});
}

void TableParts::feed(const TableHead& head, const TakeRows& take) {
  // A range of bytes could begin inside a quoted field that has several lines.
  const bool deals =
      is_pipe_ || std::ranges::any_of(head.rows, spans_lines) ||
      (files_.size() < communicator_.size() && std::ranges::any_of(files_, &File::packed));
  deals ? deal_blocks(head, take) : read_own_ranges(head, take);
}

}  // namespace crep_gpu::host
