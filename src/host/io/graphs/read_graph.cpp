// Unwraps a file, tells its format, and turns what its parser found into a Graph.
#include "host/io/graphs/read_graph.hpp"

#include <fmt/format.h>

#include <array>

#include "crep_gpu/error.hpp"
#include "host/graph/layers.hpp"
#include "host/graph/sides.hpp"
#include "host/io/bytes/encoding.hpp"
#include "host/io/bytes/unwrap.hpp"
#include "host/io/graphs/formats.hpp"
#include "host/io/graphs/lookalikes.hpp"
#include "host/io/graphs/reading.hpp"
#include "host/io/graphs/table_parts.hpp"
#include "host/io/graphs/two_modes.hpp"
#include "host/io/tables/records.hpp"
#include "host/runtime/entry.hpp"
#include "host/runtime/words.hpp"

namespace crep_gpu {
namespace {

using namespace std::string_view_literals;

// Each list follows its enumeration's order.
constexpr std::array kHeaderNames{"auto"sv, "yes"sv, "no"sv};
constexpr std::array kCommentNames{"auto"sv, "all"sv, "none"sv};
constexpr std::array kDecimalNames{"auto"sv, "point"sv, "comma"sv};

/// Netzschleuder numbers its nodes from 0, and lists them all, isolated or not, beside the edges.
void add_declared_nodes(host::ParsedGraph& graph, std::string_view table, const std::string& name) {
  if (!table.starts_with("# index") || !graph.labels.all_integers()) return;
  graph.notes.emplace_back(
      "Netzschleuder's CSV does not say whether edges are directed; use --undirected if they are "
      "not");
  const host::Document document{name, table};
  host::RecordReader reader(document, table, ',');
  reader.skip_line();
  std::size_t count = 0;
  while (reader.seek()) count += host::parse_count(reader.read()[0]) == count ? 1 : 0;
  const auto ids = graph.labels.integers();
  if (ids.empty() || ids.front() < 0 || std::size_t(ids.back()) >= count) return;
  for (host::EdgeChunk& chunk : graph.chunks) {
    for (auto* ends : {&chunk.sources, &chunk.targets}) {
      for (NodeId& node : *ends) node = NodeId(ids[node]);
    }
  }
  graph.labels = Labels::sequence(count);
}

/// Refuses the options that mean nothing in this format.
void check_choices(const host::Document& document, const host::Format& format,
                   const ReadOptions& options) {
  const bool has_columns = format.choices == host::Choices::kColumns;
  const bool has_attributes = has_columns || format.choices == host::Choices::kWeight;
  if ((!has_columns && !(options.source + options.target).empty()) ||
      (!has_attributes && !options.weight.empty() && options.weight != "none")) {
    document.fail(fmt::format(
        "its format, {}, has no such columns; leave out --source, --target and --weight",
        format.name));
  }
  if (format.choices != host::Choices::kRelation && !options.relation.empty() &&
      options.relation != "all")
    document.fail(fmt::format(
        "its format, {}, has no relations; leave out --relation{}", format.name,
        has_attributes && options.relation == "each" ? ", and name the kinds of tie with --layer"
                                                     : ""));
  if (!has_attributes && !options.layer.empty())
    document.fail(fmt::format(
        "its format, {}, has no column for --layer; {}", format.name,
        format.choices == host::Choices::kRelation ? "use --relation each" : "leave it out"));
  host::check_parts(options);
  if (!has_attributes && !options.time.empty())
    document.fail(
        fmt::format("its format, {}, has no column for --time; leave it out", format.name));
  if (format.id != GraphFormat::kXlsx && !options.sheet.empty())
    document.fail(fmt::format("its format, {}, has no sheets; leave out --sheet", format.name));
}

/// It completes the options from the reading that they are to be like.
host::ParsedGraph parse_file(host::Bytes bytes, const std::string& name, ReadOptions& options,
                             ReadReport& report) {
  host::Reading reading(bytes.view(), options, report.notes);
  host::Unwrapped file = host::unwrap(std::move(bytes), name, options.member);
  if (file.name != name) report.notes.push_back(fmt::format("the network is {}", file.name));
  const host::Format* format = host::detect_binary_format({file.name, file.bytes.view()}, options);
  host::Document document{
      file.name, format != nullptr ? file.bytes.view()
                                   : host::decode_text(file.bytes, file.name, options.encoding)};
  if (format == nullptr) reading.see_text(document.text);
  if (format == nullptr)
    format = options.format == GraphFormat::kAuto ? &host::detect_format(document, options)
                                                  : &host::format_of(options.format);
  document.is_signed = options.is_signed;
  report.format = format->id;

  check_choices(document, *format, options);
  host::ParsedGraph graph = format->parse(document, options);
  if (file.nodes && format->choices == host::Choices::kColumns)
    add_declared_nodes(graph, file.nodes->view(), name);
  report.reading = reading.text(graph.table);
  return graph;
}

/// Divides each layer into its friendly and its hostile ties, if any are hostile.
void split_by_sign(host::ParsedGraph& parsed, std::vector<std::string>& notes) {
  const auto is_hostile = [](double weight) { return weight < 0.0; };
  if (std::ranges::none_of(parsed.chunks, [&](const host::EdgeChunk& chunk) {
        return std::ranges::any_of(chunk.weights, is_hostile);
      }))
    return void(notes.emplace_back("no weight is negative, so --signed changes nothing"));
  std::vector<std::string> names;
  for (const std::string& kind : parsed.layers)
    names.insert(names.end(), {kind + " (friendly)", kind + " (hostile)"});
  for (host::EdgeChunk& chunk : parsed.chunks) {
    if (names.empty()) chunk.layers.assign(chunk.sources.size(), 0);
    for (std::uint32_t& layer : chunk.layers) layer *= 2;
    for (std::size_t e = 0; e < chunk.weights.size(); ++e) {
      if (is_hostile(chunk.weights[e])) ++chunk.layers[e], chunk.weights[e] *= -1.0;
    }
  }
  parsed.layers = names.empty() ? std::vector<std::string>{"friendly", "hostile"} : names;
}

host::LayerData layers_in(host::ParsedGraph& parsed, const ReadOptions& options, bool both_ways,
                          std::vector<std::string>& notes) {
  if (!options.time.empty() && parsed.times.values.size() != parsed.chunks.size())
    throw InputError("it is not a list of edges, so it has no column for --time; leave that out");
  if (parsed.layers.empty() && !options.layer.empty() && parsed.labels.size() > 0)
    throw InputError("it is not a list of edges, so it has no column for --layer; leave that out");
  // A format's own relations are added up in a log.
  if (!options.time.empty() && options.layer.empty()) parsed.layers.clear();
  if (options.is_signed) split_by_sign(parsed, notes);
  if (parsed.layers.size() > host::kMostLayers)
    throw InputError(
        fmt::format("it would have {} layers, such as {}, and the most are {}; give --layer the "
                    "column that has a few kinds of tie",
                    parsed.layers.size(), host::some_names(parsed.layers), host::kMostLayers));
  if (std::string note = host::lookalikes_note(Labels::sorted(parsed.layers), "layers");
      !note.empty())
    notes.push_back(std::move(note));
  if (!options.time.empty())
    return host::slice_log(parsed.labels, parsed.chunks, std::move(parsed.times), parsed.layers,
                           options.slices, both_ways, notes);
  host::LayerData data =
      host::build_parts(parsed.labels, parsed.layers, {}, parsed.chunks, both_ways);
  std::erase_if(data.layers, [](const GraphLayer& layer) { return layer.nodes.empty(); });
  return data;
}

void check_reading(const ReadOptions& options) {
  if (options.delimiter == '"' || host::is_line_end(options.delimiter) ||
      (options.delimiter & 0x80) != 0) {
    throw OptionError("--delimiter must be an ASCII character other than a quote or a line end");
  }
  host::check_slicing(options.slices);
}

Graph read_checked(const ReadOptions& options, ReadReport* report,
                   const std::function<Graph(ReadReport&)>& read) {
  check_reading(options);
  return host::entered(options.threads, [&] {
    ReadReport unused;
    return read(report != nullptr ? *report : unused);
  });
}

void refuse_for_shards(const ReadOptions& o) {
  for (const auto& [is_asked, flag] : {std::pair{!o.layer.empty(), "--layer"},
                                       {!o.time.empty(), "--time"},
                                       {o.is_signed, "--signed"},
                                       {o.bipartite == true, "--bipartite"},
                                       {o.filters.paper, "--paper-filter"},
                                       {o.filters.core, "--core"},
                                       {o.filters.giant, "--giant"},
                                       {o.transform != WeightTransform::kNone, "--transform"}})
    host::refuse_with_shards(is_asked, flag);
}

}  // namespace

DecimalMark parse_decimal_mark(std::string_view name) {
  return DecimalMark(host::choice_index("--decimal", name, kDecimalNames));
}
Header parse_header(std::string_view name) {
  return Header(host::choice_index("--header", name, kHeaderNames));
}
Comments parse_comments(std::string_view name) {
  return Comments(host::choice_index("--comments", name, kCommentNames));
}

void host::check_parts(const ReadOptions& options) {
  check_slicing(options.slices);
  if (options.time.empty() && (options.dates != DateOrder::kAuto ||
                               !(options.slices + options.time_format + options.timezone).empty()))
    throw OptionError(
        "--slices and --dates are about a column of times, as are --time-format and "
        "--timezone; name that with --time");
}

host::ParsedGraph host::read_rows(const std::filesystem::path& path, ReadOptions options) {
  options.format = GraphFormat::kEdgeList;
  options.weight = "none";
  Unwrapped file = unwrap(load_bytes(path), display_name(path), options.member);
  if (detect_binary_format({file.name, file.bytes.view()}, options) != nullptr)
    Document{file.name, {}}.fail(
        "pairs and groups are not read from a workbook; save the sheet as CSV");
  return parse_pairs({file.name, decode_text(file.bytes, file.name, options.encoding)}, options);
}

Graph host::parse_graph(Bytes bytes, const std::string& name, ReadOptions options,
                        ReadReport& report) {
  report = {};
  ParsedGraph parsed = parse_file(std::move(bytes), name, options, report);
  return finish_graph(std::move(parsed), {name, {}}, options, report);
}

Graph host::read_in_parts(const std::shared_ptr<kernels::Communicator>& communicator,
                          const std::filesystem::path& path, ReadOptions options,
                          ReadReport& report) {
  check_reading(options);
  if (communicator) refuse_for_shards(options);
  if (!options.encoding.empty() && !listed(" utf-8 utf8 ", lower_case(options.encoding)))
    throw OptionError("only UTF-8 is read in parts; convert the text, and leave out --encoding");
  kernels::Communicator& readers = communicator ? *communicator : alone();
  TableParts table(readers, path);
  const Document& sample = table.sample();
  report = {.notes = table.notes()};
  Reading reading(table.stored(), options, report.notes);
  reading.see_text(sample.text);
  // The reading that it follows may have set some.
  if (communicator) refuse_for_shards(options);
  const Format& format = options.format == GraphFormat::kAuto ? detect_format(sample, options)
                                                              : format_of(options.format);
  if (format.id != GraphFormat::kEdgeList)
    sample.fail(fmt::format("its format, {}, cannot be read in parts{}; save it as an edge list",
                            format.name, communicator ? " for --shard" : ""));
  check_choices(sample, format, options);
  report.format = format.id;
  table.is_signed = options.is_signed;
  const TableHead head = read_table_head(sample, options);
  refuse_lone_header(sample, head, options);
  ParsedGraph parsed = read_edge_rows(
      table.whole(), head, guess_layout(sample, head, options), options,
      [&](const TakeRows& take) { table.feed(head, take); }, readers);
  report.reading = reading.text(parsed.table);
  return finish_graph(std::move(parsed), table.whole(), options, report, communicator);
}

Graph host::finish_graph(ParsedGraph parsed, const Document& file, const ReadOptions& options,
                         ReadReport& report,
                         const std::shared_ptr<kernels::Communicator>& communicator) {
  report.table = std::move(parsed.table);
  report.notes.insert(report.notes.end(), parsed.notes.begin(), parsed.notes.end());
  if (std::string note = lookalikes_note(parsed.labels, "nodes"); !note.empty())
    report.notes.push_back(std::move(note));
  for (EdgeChunk& chunk : parsed.chunks) {
    if (options.transpose || parsed.transposed) chunk.sources.swap(chunk.targets);
  }
  if (communicator && parsed.has_two_modes) refuse_with_shards(true, "a two-mode network");
  find_sides(parsed, file, options, report, communicator == nullptr);
  report.undirected = parsed.undirected || options.undirected;
  if (parsed.undirected)
    report.notes.emplace_back("it is declared undirected, so each edge was read both ways");

  Graph graph;
  try {
    const bool both_ways = options.undirected || (parsed.undirected && !parsed.mirrored);
    LayerData layers = layers_in(parsed, options, both_ways, report.notes);
    graph = std::move(layers).over(
        communicator ? build_shard(communicator, std::move(parsed.labels), std::move(parsed.chunks),
                                   both_ways)
                     : build_graph(std::move(parsed.labels), std::move(parsed.chunks), both_ways));
    require_across(graph);
  } catch (const InputError& error) {
    file.fail(error.what());
  }
  if (graph.edges() == 0) {
    file.fail(graph.nodes() == 0
                  ? "it holds no edges; give one edge on each line, as a source and a target"
                  : "no edges are left once self-loops and zero weights are dropped; check the "
                    "columns in use");
  }
  if (options.binary) graph = graph.binary();
  graph = filter(graph, options.filters);
  if (graph.edges() == 0)
    file.fail("no edges are left after filtering; leave out --paper-filter or --core");
  return transform_weights(graph, options.transform);
}

Graph read_graph(const std::filesystem::path& path, const ReadOptions& options,
                 ReadReport* report) {
  return read_checked(options, report, [&](ReadReport& told) {
    std::error_code error;
    return path != "-" && std::filesystem::is_directory(path, error)
               ? host::read_in_parts(nullptr, path, options, told)
               : host::parse_graph(host::load_bytes(path), host::display_name(path), options, told);
  });
}

Graph parse_graph(std::string_view content, const std::string& name, const ReadOptions& options,
                  ReadReport* report) {
  return read_checked(options, report, [&](ReadReport& told) {
    return host::parse_graph(host::Bytes(content), host::printable(name), options, told);
  });
}

}  // namespace crep_gpu
