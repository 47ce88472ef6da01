#include <fmt/core.h>
#include <zlib.h>

#include <algorithm>
#include <charconv>
#include <functional>
#include <memory>
#include <new>

#include "crep_gpu/error.hpp"
#include "host/graph/graph_data.hpp"
#include "host/inference/model_view.hpp"
#include "host/io/csv.hpp"
#include "host/io/output_file.hpp"
#include "host/io/readers.hpp"
#include "host/runtime/entry.hpp"
#include "host/runtime/words.hpp"

namespace crep_gpu {
namespace {

/// One gzip member. Members may follow one another, so threads can each make their own.
std::string gzip_member(std::string& text) {
  z_stream stream{};
  if (deflateInit2(&stream, 4, Z_DEFLATED, MAX_WBITS + 16, 8, Z_DEFAULT_STRATEGY) != Z_OK)
    throw std::bad_alloc();
  const std::unique_ptr<z_stream, int (*)(z_stream*)> closer(&stream, deflateEnd);
  std::string packed(deflateBound(&stream, text.size()), '\0');
  stream.next_in = reinterpret_cast<Bytef*>(text.data());
  stream.avail_in = uInt(text.size());
  stream.next_out = reinterpret_cast<Bytef*>(packed.data());
  stream.avail_out = uInt(packed.size());
  if (packed.size() > UINT32_MAX || deflate(&stream, Z_FINISH) != Z_STREAM_END) {
    throw OutputError("the labels are too long to compress; leave out .gz");
  }
  packed.resize(stream.total_out);
  return packed;
}

/// Formats text on all threads, and writes it in order.
class TextWriter {
 public:
  using Format = std::function<void(std::string&, std::size_t)>;

  TextWriter(const std::filesystem::path& path, bool compress) : file_(path), compress_(compress) {}

  void write(std::string text) { file_.write(compress_ ? gzip_member(text) : text); }

  /// `format(text, i)` appends item i.
  void write_each(std::size_t count, const Format& format) {
    constexpr std::size_t kGrain = 1 << 15;
    constexpr std::size_t kRound = 64 * kGrain;
    for (std::size_t first = 0; first < count; first += kRound) {
      const std::size_t size = std::min(kRound, count - first);
      std::vector<std::string> pieces(kernels::divide_up(size, kGrain));
      kernels::parallel_ranges(size, kGrain, [&](std::size_t begin, std::size_t end) {
        std::string text;
        for (std::size_t i = begin; i < end; ++i) format(text, first + i);
        pieces[begin / kGrain] = compress_ && !text.empty() ? gzip_member(text) : std::move(text);
      });
      for (const std::string& piece : pieces) file_.write(piece);
    }
  }

  void write_edges(const Graph& graph,
                   const std::function<void(std::string&, NodeId, NodeId, double)>& format) {
    const host::GraphData& data = host::GraphData::of(graph);
    const auto integers = graph.labels().integers();
    write_each(graph.edges(), [&](std::string& text, std::size_t e) {
      // Targets come in no order, so their labels are asked for early.
      if (const std::size_t ahead = e + 8; ahead < data.targets.size() && !integers.empty())
        __builtin_prefetch(&integers[data.targets[ahead]]);
      // The previous edge's source is nearly always this one's, or the next node.
      thread_local std::size_t source = 0;
      if (source >= graph.nodes() || e < data.offsets[source] || e >= data.offsets[source + 1]) {
        source = std::upper_bound(data.offsets.begin(), data.offsets.end(), e) -
                 data.offsets.begin() - 1;
      }
      format(text, NodeId(source), data.targets[e], data.weights[e]);
    });
  }

  void commit() { file_.commit(); }

 private:
  host::OutputFile file_;
  bool compress_;
};

/// The shortest text that reads back as the same number, and then `after`.
template <class T>
void append(std::string& text, T value, char after) {
  char digits[32];
  const bool whole =
      std::is_floating_point_v<T> && double(value) < 1e15 && T(std::int64_t(value)) == value;
  char* const end = whole ? std::to_chars(digits, digits + 31, std::int64_t(value)).ptr
                          : std::to_chars(digits, digits + 31, value).ptr;
  *end = after;
  text.append(digits, end + 1 - digits);
}

void write_edge_list(const Graph& graph, char delimiter, TextWriter& file) {
  const Labels& labels = graph.labels();
  if (labels.find(""))
    throw OutputError("an edge list cannot hold an empty label; write GraphML or Matrix Market");
  const auto label = [&, integers = labels.integers()](std::string& text, std::size_t node,
                                                       char after) {
    if (!integers.empty()) return append(text, integers[node], after);
    text.append(host::in_quotes(labels[node])) += after;
  };
  // Spreadsheets and data frames know no comments, so their files get a plain header.
  const bool table = delimiter != ' ';
  file.write(fmt::format("{0}source{1}target{1}weight\n", table ? "" : "# ", delimiter));
  const auto row = [&](std::string& text, NodeId i, NodeId j, double weight) {
    label(text, i, delimiter);
    label(text, j, delimiter);
    append(text, weight, '\n');
  };
  file.write_edges(graph, row);

  std::vector<bool> receives(graph.nodes());
  for (const NodeId j : graph.targets()) receives[j] = true;
  file.write_each(graph.nodes(), [&](std::string& text, std::size_t i) {
    if (receives[i] || graph.offsets()[i] != graph.offsets()[i + 1]) return;
    // A comment must stay on its line.
    const bool as_row = table || std::ranges::any_of(labels[i], host::is_line_end);
    as_row ? row(text, NodeId(i), NodeId(i), 0.0) : label(text += host::kIsolatedMark, i, '\n');
  });
}

void write_matrix_market(const Graph& graph, TextWriter& file) {
  file.write("%%MatrixMarket matrix coordinate real general\n");
  if (graph.labels() != Labels::sequence(graph.nodes(), 1)) {
    file.write_each(graph.nodes(), [&](std::string& text, std::size_t i) {
      // A comment must stay on its line, so line ends and the escape itself are percent-encoded.
      std::string label;
      for (const char c : graph.labels()[i])
        label +=
            host::is_line_end(c) || c == '%' ? fmt::format("%{:02X}", int(c)) : std::string(1, c);
      text += fmt::format("%label {}\n", host::in_quotes(label));
    });
  }
  file.write(fmt::format("{0} {0} {1}\n", graph.nodes(), graph.edges()));
  file.write_edges(graph, [](std::string& text, NodeId i, NodeId j, double weight) {
    append(text, i + 1, ' ');
    append(text, j + 1, ' ');
    append(text, weight, '\n');
  });
}

std::string xml_escaped(const std::string& label) {
  std::string text;
  for (const char c : label) {
    const bool space = c == '\t' || host::is_line_end(c);
    if ((static_cast<unsigned char>(c) < ' ' && !space) ||
        (text.ends_with("\xef\xbf") && (c == '\xbe' || c == '\xbf'))) {
      throw OutputError(fmt::format(
          "XML cannot hold a character of the label {}; write an edge list", host::excerpt(label)));
    }
    text += space || c == '&' || c == '<' || c == '>' || c == '"' ? fmt::format("&#{};", int(c))
                                                                  : std::string(1, c);
  }
  return text;
}

void write_graphml(const Graph& graph, const Model* model, TextWriter& file) {
  const std::size_t size = model != nullptr ? model->communities() : 0;
  const auto key = [&](std::string_view name, std::string_view owner, std::string_view type) {
    file.write(fmt::format("<key id=\"{0}\" for=\"{1}\" attr.name=\"{0}\" attr.type=\"{2}\"/>\n",
                           name, owner, type));
  };
  file.write(
      "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<graphml "
      "xmlns=\"http://graphml.graphdrawing.org/xmlns\">\n");
  key("weight", "edge", "double");
  std::vector<NodeId> positions;
  std::vector<int> communities;
  std::vector<std::pair<const char*, Matrix>> sides;
  if (model != nullptr) {
    positions = host::positions_in_model(graph, *model);
    communities = hard_communities(*model);
    sides = {{"out", membership_shares(*model, Direction::kOut)},
             {"in", membership_shares(*model, Direction::kIn)}};
    key("community", "node", "int");
  }
  for (const auto& side : sides) {
    for (std::size_t k = 0; k < size; ++k)
      key(fmt::format("{}_{}", side.first, k), "node", "double");
  }
  file.write("<graph edgedefault=\"directed\">\n");
  const auto id = [&](std::size_t node) { return xml_escaped(graph.labels()[node]); };
  file.write_each(graph.nodes(), [&](std::string& text, std::size_t i) {
    text += fmt::format("<node id=\"{}\">", id(i));
    if (model != nullptr)
      text += fmt::format("<data key=\"community\">{}</data>", communities[positions[i]]);
    for (const auto& [name, shares] : sides) {
      for (std::size_t k = 0; k < size; ++k)
        text += fmt::format("<data key=\"{}_{}\">{:.6g}</data>", name, k, shares(positions[i], k));
    }
    text += "</node>\n";
  });
  file.write_edges(graph, [&](std::string& text, NodeId i, NodeId j, double weight) {
    text += fmt::format("<edge source=\"{}\" target=\"{}\"><data key=\"weight\">{}</data></edge>\n",
                        id(i), id(j), weight);
  });
  file.write("</graph>\n</graphml>\n");
}

}  // namespace

void write_graph(const Graph& graph, const std::filesystem::path& path,
                 const WriteOptions& options) {
  const bool compress = host::lower_case(path.extension().native()) == ".gz";
  const std::string extension =
      host::lower_case((compress ? path.stem() : path).extension().native());
  GraphFormat format = options.format;
  if (format == GraphFormat::kAuto) {
    format = extension == ".mtx"       ? GraphFormat::kMatrixMarket
             : extension == ".graphml" ? GraphFormat::kGraphMl
                                       : GraphFormat::kEdgeList;
    for (const char* const other : {".gml", ".net", ".npz", ".zip", ".bz2", ".xz", ".zst"}) {
      if (extension == other) format = GraphFormat::kAuto;
    }
  }
  if (format != GraphFormat::kEdgeList && format != GraphFormat::kMatrixMarket &&
      format != GraphFormat::kGraphMl) {
    throw OptionError(
        fmt::format("{}: graphs are not written in that format; use .txt, .csv, .tsv, .mtx or "
                    ".graphml, with or without .gz",
                    host::printable(path.native())));
  }
  if (options.memberships != nullptr && format != GraphFormat::kGraphMl)
    throw OptionError("only GraphML holds memberships; name the file .graphml");
  host::enter(options.threads, [&] {
    TextWriter file(path, compress);
    if (format == GraphFormat::kEdgeList)
      write_edge_list(graph, extension == ".csv" ? ',' : extension == ".tsv" ? '\t' : ' ', file);
    if (format == GraphFormat::kMatrixMarket) write_matrix_market(graph, file);
    if (format == GraphFormat::kGraphMl) write_graphml(graph, options.memberships, file);
    file.commit();
  });
}

}  // namespace crep_gpu
