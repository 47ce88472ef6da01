#include "host/io/graphs/formats.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <vector>

#include <utility>
#include "crep_gpu/error.hpp"
#include "host/io/bytes/archive.hpp"
#include "host/io/tables/records.hpp"
#include "host/runtime/words.hpp"

namespace crep_gpu {
namespace host {
namespace {

/// Detection tries them from the last to the first, so the loosest come first.
constexpr std::array kFormats{
    Format{GraphFormat::kEdgeList, "edgelist", ".txt .csv .tsv",
           [](const Glimpse&) { return true; }, parse_edge_list, Choices::kColumns,
           write_edge_list},
    Format{GraphFormat::kAdjacencyList, "adjlist", "", is_adjacency_list, parse_adjacency_list},
    Format{GraphFormat::kAdjacency, "adjacency", "", is_adjacency_table, parse_adjacency},
    Format{GraphFormat::kNcol, "ncol", "", is_ncol, parse_ncol, Choices::kColumns},
    Format{GraphFormat::kSif, "sif", "", is_sif, parse_sif, Choices::kRelation},
    Format{GraphFormat::kLgl, "lgl", "", is_lgl, parse_lgl},
    Format{GraphFormat::kMetis, "metis", "", is_metis, parse_metis},
    Format{GraphFormat::kDimacs, "dimacs", "", is_dimacs, parse_dimacs},
    Format{GraphFormat::kGml, "gml", ".gml", is_gml, parse_gml, Choices::kWeight},
    Format{GraphFormat::kPajek, "pajek", ".net", is_pajek, parse_pajek, Choices::kRelation},
    Format{GraphFormat::kDl, "dl", ".dl", is_dl, parse_dl, Choices::kRelation},
    Format{GraphFormat::kDot, "dot", ".dot", is_dot, parse_dot, Choices::kWeight},
    Format{GraphFormat::kJson, "json", ".json", is_json, parse_json, Choices::kWeight},
    Format{GraphFormat::kGraphMl, "graphml", ".graphml", is_graphml, parse_graphml,
           Choices::kWeight, write_graphml, true},
    Format{GraphFormat::kGexf, "gexf", ".gexf", is_gexf, parse_gexf, Choices::kWeight, write_gexf,
           true},
    Format{GraphFormat::kMatrixMarket, "mtx", ".mtx", is_matrix_market, parse_matrix_market,
           Choices::kNone, write_matrix_market},
    Format{GraphFormat::kSparseNpz, "npz", ".npz", nullptr, parse_sparse_npz},
    Format{GraphFormat::kXlsx, "xlsx", ".xlsx", nullptr, parse_xlsx, Choices::kColumns},
};
/// The first so many are tables.
constexpr std::ptrdiff_t kTableFormats = 3;

/// Files that are told by their first bytes, and what to do with them.
constexpr std::array<std::pair<std::string_view, std::string_view>, 4> kForeignTables{{
    {"PAR1\x15",
     "Parquet; read it in Python, with crep_gpu.read_graph, or convert it: python -c \"import "
     "pandas; pandas.read_parquet('IN').to_csv('OUT.csv', index=False)\""},
    {{"ARROW1\0", 7},
     "Feather; read it in Python, with crep_gpu.read_graph, or convert it: python -c \"import "
     "pandas; pandas.read_feather('IN').to_csv('OUT.csv', index=False)\""},
    {"\xd0\xcf\x11\xe0",
     "an old or encrypted Excel workbook; save it as .xlsx or CSV, with no password"},
    {"RDX3\nX\n", "R's data; save the table or the matrix with write.csv"},
}};

std::vector<std::string_view> words_of(std::string_view text) {
  std::vector<std::string_view> words;
  for (std::size_t begin = 0, end = 0; begin < text.size(); begin = end + 1) {
    end = std::min(text.find(' ', begin), text.size());
    words.push_back(text.substr(begin, end - begin));
  }
  return words;
}

/// The words in this field of the chosen formats.
template <class Chosen>
std::vector<std::string_view> collect(std::string_view Format::*field, const Chosen& chosen) {
  std::vector<std::string_view> words;
  for (const Format& format : kFormats) {
    if (std::invoke(chosen, format))
      std::ranges::copy(words_of(format.*field), std::back_inserter(words));
  }
  return words;
}

std::string_view past_comments(std::string_view text) {
  // GML may open with keys that name its writer.
  const auto preamble = [&] {
    return text.starts_with("creator") || text.starts_with("version") ||
           text.starts_with("comment");
  };
  for (; !text.empty() && (is_comment_mark(text[0]) || preamble()); text = trim(text))
    take_line(text);
  return text;
}

}  // namespace

bool Glimpse::is_named(std::string_view extension) const {
  std::string name = lower_case(document.name);
  name.erase(name.find_last_not_of(')') + 1);
  return std::ranges::any_of(
      std::array{"", ".gz", ".bz2", ".xz", ".zst"},
      [&](const char* packing) { return name.ends_with(std::string(extension) + packing); });
}

bool Glimpse::is_told_table() const {
  return !(options.source + options.target + options.layer + options.time).empty() ||
         options.header == Header::kYes || (!options.weight.empty() && options.weight != "none");
}

const Format& format_of(GraphFormat id) {
  const auto* const found = std::ranges::find(kFormats, id, &Format::id);
  if (found == kFormats.end())
    throw OptionError("the format is unknown; use a GraphFormat's value");
  return *found;
}

const Format& detect_table_format(const Document& text, const ReadOptions& options) {
  const Glimpse file{text, options, {}, {}};
  return *std::find_if(kFormats.rend() - kTableFormats, kFormats.rend(),
                       [&](const Format& format) { return format.recognises(file); });
}

const Format& detect_format(const Document& text, const ReadOptions& options) {
  const std::string head = lower_case(trim(text.text).substr(0, Glimpse::kBytes));
  const Glimpse file{text, options, head, past_comments(head)};
  if (head.starts_with("```"))
    text.fail("it is inside a Markdown fence; remove its first and last lines");
  if (head.starts_with('#') &&
      std::ranges::any_of(std::array{"#LAYERS", "#ACTORS", "#TYPE"},
                          [&](const char* section) {
                            return text.text.substr(0, Glimpse::kBytes).find(section) !=
                                   std::string_view::npos;
                          }) &&
      text.text.find("#EDGES") != std::string_view::npos)
    text.fail(
        "it is in multinet's sections, which are not read; keep the rows under #EDGES, and "
        "name their column of layers with --layer");
  if (file.content.starts_with("nodedef>"))
    text.fail(fmt::format("it is GDF, which is not read; export the network as {}",
                          graph_format_names(FormatUse::kRead)));
  // Infomap's link lists say so.
  if (head.starts_with('#') &&
      head.substr(0, head.size() - file.content.size()).find(" [weight]") != std::string::npos &&
      !file.content.starts_with('*'))
    return format_of(GraphFormat::kEdgeList);
  return *std::find_if(kFormats.rbegin(), kFormats.rend(), [&](const Format& format) {
    return !format.is_zip() && format.recognises(file);
  });
}

const Format* detect_binary_format(const Document& bytes, const ReadOptions& options) {
  for (const auto& [start, advice] : kForeignTables) {
    if (bytes.text.starts_with(start)) bytes.fail(fmt::format("it is {}", advice));
  }
  const Format* const asked =
      options.format == GraphFormat::kAuto ? nullptr : &format_of(options.format);
  if (asked != nullptr && asked->is_zip()) return asked;
  if (!is_zip(bytes.text)) return nullptr;
  // A zip's directory is at its end.
  const std::string_view directory =
      bytes.text.substr(bytes.text.size() - std::min<std::size_t>(bytes.text.size(), 1 << 20));
  if (directory.find("xl/workbook.") == std::string_view::npos &&
      directory.find("[Content_Types].xml") == std::string_view::npos)
    return asked == nullptr ? &format_of(GraphFormat::kSparseNpz) : nullptr;
  return asked == nullptr || asked - kFormats.data() < kTableFormats
             ? &format_of(GraphFormat::kXlsx)
             : nullptr;
}

const Format& format_to_write(const std::filesystem::path& path, std::string_view extension,
                              const WriteOptions& options) {
  const auto among = [&](std::string_view list) {
    return std::ranges::count(words_of(list), extension) > 0;
  };
  const Format* format = std::ranges::find_if(kFormats, among, &Format::extensions);
  if (format == kFormats.end()) format = &format_of(GraphFormat::kEdgeList);
  if (options.format != GraphFormat::kAuto) format = &format_of(options.format);
  const bool other_packing = options.format == GraphFormat::kAuto && among(".zip .bz2 .xz .zst");
  if (format->write == nullptr || other_packing) {
    throw OptionError(
        fmt::format("{}: graphs are not written in that format; use {}, with or without .gz",
                    printable(path.native()), graph_format_extensions(FormatUse::kWrite)));
  }
  if (options.memberships != nullptr && !format->holds_memberships) {
    throw OptionError(
        fmt::format("the format {} holds no memberships; name the file {}", format->name,
                    either_of(collect(&Format::extensions, &Format::holds_memberships))));
  }
  return *format;
}

}  // namespace host

namespace {

std::vector<std::string_view> words_for(std::string_view host::Format::*field, FormatUse use) {
  return host::collect(field, [&](const host::Format& format) {
    return use == FormatUse::kRead || format.write != nullptr;
  });
}

}  // namespace

std::string graph_format_names(FormatUse use) {
  return host::either_of(words_for(&host::Format::name, use));
}

std::string graph_format_extensions(FormatUse use) {
  return host::either_of(words_for(&host::Format::extensions, use));
}

std::string_view to_string(ColumnRole role) {
  return std::array{"unused", "source", "target", "weight", "layer", "time"}.at(std::size_t(role));
}

std::string_view to_string(GraphFormat format) {
  return format == GraphFormat::kAuto ? "auto" : host::format_of(format).name;
}

GraphFormat parse_graph_format(std::string_view name) {
  std::vector<std::string_view> names = words_for(&host::Format::name, FormatUse::kRead);
  names.insert(names.begin(), "auto");
  const std::size_t index = host::choice_index("--format", name, names);
  return index == 0 ? GraphFormat::kAuto : host::kFormats[index - 1].id;
}

}  // namespace crep_gpu
