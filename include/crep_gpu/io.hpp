#pragma once

#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "crep_gpu/attributes.hpp"
#include "crep_gpu/export.hpp"
#include "crep_gpu/graph.hpp"
#include "crep_gpu/model.hpp"

namespace crep_gpu {

enum class GraphFormat {
  kAuto,           ///< `auto`: told by content
  kEdgeList,       ///< `edgelist`
  kMatrixMarket,   ///< `mtx`
  kGml,            ///< `gml`
  kGraphMl,        ///< `graphml`
  kPajek,          ///< `pajek`
  kAdjacency,      ///< `adjacency`: a square table, with or without labels
  kSparseNpz,      ///< `npz`: from `scipy.sparse.save_npz`
  kAdjacencyList,  ///< `adjlist`: a node and its targets on each line
  kDl,             ///< `dl`: UCINET's
  kGexf,           ///< `gexf`
  kJson,           ///< `json`: nodes and links
  kDot,            ///< `dot`: Graphviz's
  kXlsx,           ///< `xlsx`: a table on a sheet of a workbook
  kMetis,          ///< `metis`
  kSif,            ///< `sif`: Cytoscape's
  kLgl,            ///< `lgl`
  kNcol,           ///< `ncol`: an edge list in which a missing weight is 1
  kDimacs,         ///< `dimacs`
};

CREP_GPU_API std::string_view to_string(GraphFormat format);
CREP_GPU_API GraphFormat parse_graph_format(std::string_view name);

enum class FormatUse { kRead, kWrite };

/// The formats that are read, or written, as a phrase for help texts: "edgelist, graphml or mtx".
CREP_GPU_API std::string graph_format_names(FormatUse use);
/// The same by their files' extensions.
CREP_GPU_API std::string graph_format_extensions(FormatUse use);

/// Whether the first row of a table names its columns.
enum class Header { kAuto, kYes, kNo };

/// What a line that starts with `#` or `%` is.
enum class Comments {
  kAuto,  ///< a comment, unless it is shaped like the rows of a file with such labels
  kAll,   ///< always a comment
  kNone,  ///< always a row
};

/// The decimal mark of a table's weights. The other mark separates thousands.
enum class DecimalMark { kAuto, kPoint, kComma };

CREP_GPU_API DecimalMark parse_decimal_mark(std::string_view name);
CREP_GPU_API Header parse_header(std::string_view name);
CREP_GPU_API Comments parse_comments(std::string_view name);

struct ReadOptions {
  GraphFormat format = GraphFormat::kAuto;
  /// A column's name, or its number from 1. Empty lets the reader choose.
  std::string source{};
  std::string target{};
  /// As above, or `none` to count each row as 1.
  std::string weight{};
  /// Ignore weights and repeats: every edge has weight 1.
  bool binary = false;
  /// Read each edge as two, one each way.
  bool undirected = false;
  Header header = Header::kAuto;
  Comments comments = Comments::kAuto;
  /// 0 lets the reader choose. A space stands for any run of spaces and tabs.
  char delimiter = '\0';
  /// The file to read from a zip or a tar. Empty lets the reader choose.
  std::string member{};
  Filters filters{};
  int threads = 0;
  /// Applied last, once repeats are added up.
  WeightTransform transform = WeightTransform::kNone;
  /// In a file of several relations: one's name or number, `all` to add them up, or `each` to
  /// make a layer of each.
  std::string relation{};
  /// In a workbook: a sheet's name, or its number from 1. Empty lets the reader choose.
  std::string sheet{};
  DecimalMark decimal = DecimalMark::kAuto;
  /// The character between several targets in one cell, or `none`. Empty lets the reader choose.
  std::string split{};
  /// Reverse every edge. A matrix's columns are then its sources.
  bool transpose = false;
  /// A model's `reading`. If this is the table that the model was made of, or one with its header,
  /// the options that are not set here are taken from there.
  std::string like{};
  /// For the very same file, the filters are taken too.
  bool like_filters = true;
  /// The column, or the edges' attribute, that has the kind of each tie. Each kind is a layer.
  std::string layer{};
  /// Likewise for each edge's time, which is a number or a date. The graph is then a log.
  std::string time{};
  /// A number of slices of equal length, or `hour`, `day`, `week`, `month`, `quarter` or `year`. If
  /// it is empty, a few times have a slice each, and for many the reader chooses.
  std::string slices{};
  DateOrder dates = DateOrder::kAuto;
  /// As `strptime` takes it, with `%f` for a fraction of a second. Empty tries the usual ones.
  std::string time_format{};
  /// An IANA name or an offset, in which days are cut. By default it is the offset that the times
  /// share, or else UTC.
  std::string timezone{};
  /// Of text that has no byte-order mark, by any name that iconv knows. Empty is UTF-8.
  std::string encoding{};
  /// Sources and targets are two kinds of node, whose ids may coincide; or they are one kind. By
  /// default the file decides, or the reader asks.
  std::optional<bool> bipartite{};
  /// Negative weights are hostile ties, and go into a layer of their own.
  bool is_signed = false;
};

/// Layers and times are recognised. Their edges add up unless an option names the column.
enum class ColumnRole { kUnused, kSource, kTarget, kWeight, kLayer, kTime };

CREP_GPU_API std::string_view to_string(ColumnRole role);

/// How an edge list was understood. ReadOptions can override each part.
struct TableLayout {
  struct Column {
    /// Empty without a header.
    std::string name{};
    ColumnRole role = ColumnRole::kUnused;
  };

  /// As in ReadOptions.
  char delimiter = '\0';
  bool header = false;
  std::vector<Column> columns{};
};

/// How a file was understood.
struct ReadReport {
  GraphFormat format = GraphFormat::kAuto;
  /// Each edge was read as two, because the file or the options say so.
  bool undirected = false;
  /// The columns used, and whatever else was decided, a sentence each.
  std::vector<std::string> notes{};
  /// Only for an edge list.
  std::optional<TableLayout> table{};
  /// What `remember_graph` keeps of the options and the file.
  std::string reading{};
};

/// Reads a network; `-` is standard input, and a folder holds the parts of an edge list. Throws
/// InputError with the file, line and cause.
CREP_GPU_API Graph read_graph(const std::filesystem::path& path, const ReadOptions& options = {},
                              ReadReport* report = nullptr);

/// The same for a file's content. `name` stands for it in messages.
CREP_GPU_API Graph parse_graph(std::string_view content, const std::string& name,
                               const ReadOptions& options = {}, ReadReport* report = nullptr);

/// One column of a table in memory. Just one of `integers`, `reals` and `codes` has its cells.
struct TableColumn {
  std::string name{};
  std::span<const std::int64_t> integers{};
  /// NaN is missing, and a whole number is the same label as its integer.
  std::span<const double> reals{};
  /// Places in `texts`. A negative one is missing.
  std::span<const std::int64_t> codes{};
  std::vector<std::string> texts{};
};

/// Reads a table in memory by the rules for its file: as an edge list, a matrix or an adjacency
/// list. It has a header if any column has a name, unless the options say otherwise.
CREP_GPU_API Graph read_columns(std::span<const TableColumn> columns,
                                const ReadOptions& options = {}, ReadReport* report = nullptr);

/// Sets the model's `reading`: how its graph was read, and a few of that graph's degrees.
CREP_GPU_API void remember_graph(Model& model, const Graph& graph, const ReadReport& report = {});

/// A note if this is plainly not the graph that the model remembers, and otherwise nothing.
CREP_GPU_API std::string graph_mismatch(const Model& model, const Graph& graph);

/// The first rows of a table, which the choice of columns looks at.
inline constexpr std::size_t kSampledRows = 1000;

/// Reads an `.npz` model written by this library, the authors' code or ProbINet.
CREP_GPU_API Model read_model(const std::filesystem::path& path);

// Each writer replaces its file whole or not at all, and throws OutputError.

struct WriteOptions {
  /// kEdgeList, kMatrixMarket, kGraphMl or kGexf. kAuto goes by the file's extension: `.mtx`,
  /// `.graphml`, `.gexf`, or else an edge list (with commas for `.csv`). A further `.gz` compresses
  /// it.
  GraphFormat format = GraphFormat::kAuto;
  /// For GraphML and GEXF: adds each node's hard community and membership shares from this model.
  const Model* memberships = nullptr;
  int threads = 0;
  /// Of those shares. The dense form has two columns for each community, and the sparse form has
  /// the node's first few communities.
  ModelForm form = ModelForm::kAsItIs;
  /// For GraphML and GEXF too. One that is named like a column of the memberships gives way to it.
  std::span<const NodeAttribute> attributes{};
};

/// Throws the OutputError that writing these labels as GraphML or GEXF would. Call it before long
/// work.
CREP_GPU_API void check_xml_labels(const Labels& labels);

/// `read_graph` gives back the same labels and edges, isolated nodes included. Layers and slices
/// are in a column or an attribute named `layer` or `time`, and Matrix Market cannot hold them.
CREP_GPU_API void write_graph(const Graph& graph, const std::filesystem::path& path,
                              const WriteOptions& options = {});

/// Writes an `.npz` file that `numpy.load` opens without pickle.
CREP_GPU_API void write_model(const Model& model, const std::filesystem::path& path);

/// Writes a CSV table. For a dense model it has a row for each node: its label, its hard community
/// and its membership shares. For a sparse one it has the rows of `list_memberships`, or with
/// `row_per_node` each node's first. With a
/// timeline it has a row for each node in each slice.
CREP_GPU_API void write_memberships(const Model& model, const std::filesystem::path& path);

/// The same two, in a form that need not be the model's. They never hold the dense one in memory.
CREP_GPU_API void write_model_as(const Model& model, const std::filesystem::path& path,
                                 ModelForm form);
CREP_GPU_API void write_memberships_as(const Model& model, const std::filesystem::path& path,
                                       ModelForm form);

/// Throws the OutputError that writing to `path` would. Call it before long work.
CREP_GPU_API void check_writable(const std::filesystem::path& path);

/// Whether it is `-`, `/dev/stdout` or the like.
CREP_GPU_API bool is_standard_output(const std::filesystem::path& path);

}  // namespace crep_gpu
