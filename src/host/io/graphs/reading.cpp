#include "host/io/graphs/reading.hpp"

#include <fmt/format.h>
#include <zlib.h>

#include <nlohmann/json.hpp>

#include "host/graph/shard.hpp"
#include "host/io/bytes/document.hpp"

namespace crep_gpu {
namespace {

using Json = nlohmann::json;

/// An empty object for what is not one, as a model's file may have been edited.
Json reading_from(const std::string& text) {
  const auto shallow = [](int depth, auto&&...) { return depth < 4; };
  Json all = Json::parse(text, shallow, false);
  return all.is_object() ? all : Json::object();
}

std::string dumped(const Json& all) {
  return all.dump(-1, ' ', true, Json::error_handler_t::replace);
}

/// Of its size, and of its first and last 64 KiB.
std::string sketch_of(std::string_view bytes) {
  const std::size_t part = std::min<std::size_t>(bytes.size(), 1 << 16);
  const auto crc = [](std::string_view some) {
    return crc32(0, reinterpret_cast<const Bytef*>(some.data()), uInt(some.size()));
  };
  return fmt::format("{}-{:08x}-{:08x}", bytes.size(), crc(bytes.substr(0, part)),
                     crc(bytes.substr(bytes.size() - part)));
}

/// Calls `visit(name, option)` for each option that says what a file means.
template <class Options, class Visit>
void visit_meaning(Options& o, const Visit& visit) {
  visit("format", o.format), visit("source", o.source), visit("target", o.target);
  visit("weight", o.weight), visit("binary", o.binary), visit("undirected", o.undirected);
  visit("header", o.header), visit("comments", o.comments), visit("delimiter", o.delimiter);
  visit("member", o.member), visit("transform", o.transform), visit("relation", o.relation);
  visit("sheet", o.sheet), visit("decimal", o.decimal), visit("split", o.split);
  visit("transpose", o.transpose), visit("layer", o.layer), visit("time", o.time);
  visit("slices", o.slices), visit("dates", o.dates), visit("time-format", o.time_format);
  visit("timezone", o.timezone), visit("encoding", o.encoding), visit("signed", o.is_signed);
}

template <class Options, class Visit>
void visit_filters(Options& o, const Visit& visit) {
  visit("paper-filter", o.filters.paper), visit("core", o.filters.core);
  visit("giant", o.filters.giant);
}

/// The out-degrees and in-degrees of every `step`th node of the model, up to `nodes`.
std::vector<double> some_degrees(const Model& model, const Graph& graph, std::size_t nodes) {
  constexpr std::size_t kSampled = 128;
  const std::size_t step = nodes / kSampled + 1;
  const auto [out, in] = host::degrees_of(graph);
  std::vector<double> degrees;
  for (std::size_t n = 0; n < std::min(nodes, model.labels.size()); n += step) {
    const auto i = graph.labels().find(
        model.labels[n], model.labels.is_two_mode() ? model.labels.sides()[n] : NodeSide::kSource);
    degrees.push_back(i ? out[*i] : 0.0);
    degrees.push_back(i ? in[*i] : 0.0);
  }
  return degrees;
}

}  // namespace

namespace host {

Reading::Reading(std::string_view bytes, ReadOptions& options, std::vector<std::string>& notes)
    : options_(options), notes_(notes), file_(sketch_of(bytes)) {
  if (reading_from(options.like)["file"] == file_) follow(true);
}

void Reading::see_text(std::string_view text) {
  text_ = text;
  const Json top = reading_from(options_.like)["top"];
  if (followed_ || !top.is_string()) return;
  const auto& sketch = top.get_ref<const std::string&>();
  const std::size_t size = parse_count(sketch.substr(0, sketch.find('-'))).value_or(0);
  if (sketch_of(text.substr(0, size)) == sketch) follow(false);
}

void Reading::follow(bool same_file) {
  followed_ = true;
  Json kept = reading_from(options_.like)["options"];
  if (!kept.is_object()) return;
  // Who names one end means another reading of both.
  if (!(options_.source + options_.target).empty()) kept.erase("source"), kept.erase("target");
  if (!options_.weight.empty()) kept.erase("binary");

  if (!options_.bipartite && kept["bipartite"].is_boolean())
    options_.bipartite = kept["bipartite"].get<bool>();
  std::string taken;
  const auto take = [&]<class T>(const char* name, T& option) {
    const Json& value = kept[name];
    const Json unset = T{};
    if (option != T{} || value == unset ||
        (value.type() != unset.type() && !(value.is_number_integer() && unset.is_number_integer())))
      return;
    option = value.get<T>();
    taken += fmt::format("{}--{}", taken.empty() ? "" : ", ", name);
  };
  visit_meaning(options_, take);
  if (same_file && options_.like_filters) visit_filters(options_, take);
  if (!taken.empty()) notes_.push_back("it was read as the model's graph was, with its " + taken);
}

std::string Reading::text(const std::optional<TableLayout>& table) const {
  Json all{{"file", file_}, {"options", Json::object()}};
  const auto keep = [&]<class T>(const char* name, const T& option) {
    if (option != T{}) all["options"][name] = option;
  };
  visit_meaning(options_, keep);
  visit_filters(options_, keep);
  if (options_.bipartite) all["options"]["bipartite"] = *options_.bipartite;
  // A table is known again by its header, or else by its first rows, as a log that grew is.
  std::string_view top = text_.substr(0, 1024);
  if (table && !top.empty())
    all["top"] = sketch_of(
        table->header && !table->columns.empty() &&
                top.substr(0, top.find_first_of("\r\n")).find(table->columns.back().name) !=
                    std::string_view::npos
            ? top.substr(0, top.find_first_of("\r\n") + 1)
            : top);
  return dumped(all);
}

}  // namespace host

void remember_graph(Model& model, const Graph& graph, const ReadReport& report) {
  Json all = reading_from(report.reading);
  if (!host::GraphData::head_of(graph).resident) {
    all["nodes"] = model.labels.size();
    all["edges"] = graph.edges();
    for (const double degree : some_degrees(model, graph, model.labels.size()))
      all["degrees"].push_back(std::size_t(degree));
  }
  model.reading = dumped(all);
}

std::string graph_mismatch(const Model& model, const Graph& graph) {
  Json all = reading_from(model.reading);
  const Json& then = all["degrees"];
  if (!then.is_array() || !std::ranges::all_of(then, &Json::is_number) ||
      !all["nodes"].is_number_unsigned() || !all["edges"].is_number_unsigned() ||
      host::GraphData::head_of(graph).resident)
    return {};
  const std::vector<double> now = some_degrees(model, graph, all["nodes"]);
  if (now.size() != then.size()) return {};
  double total = 0.0, lost = 0.0, gained = 0.0;
  bool reversed = true;
  for (std::size_t n = 0; n < now.size(); ++n) {
    const double before = then[n];
    total += before;
    (now[n] < before ? lost : gained) += std::abs(now[n] - before);
    reversed = reversed && now[n ^ 1] == before;
  }
  // A graph that has grown or shrunk a little is the same graph.
  if (std::min(lost, gained) <= 0.08 * total && std::max(lost, gained) <= 0.4 * total) return {};
  if (reversed)
    return "this is the model's graph with every edge reversed; check --transpose, --source and "
           "--target";
  return fmt::format(
      "this is not the graph that the model was made of: it has {} edges where that had {}, and "
      "its nodes have other degrees; check the file, and how it was read",
      graph.edges(), all["edges"].get<std::size_t>());
}

}  // namespace crep_gpu
