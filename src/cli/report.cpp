#include "cli/report.hpp"

#include <cmath>
#include <cstdint>
#include <nlohmann/json.hpp>
#include <utility>

namespace crep_gpu::cli {

Json::Json() : value_(std::make_shared<nlohmann::ordered_json>(nlohmann::ordered_json::object())) {}

template <class T>
Json& Json::put(std::string_view key, const T& value) {
  nlohmann::ordered_json& slot = (*value_)[std::string(key)];
  if constexpr (std::is_same_v<T, Json>) {
    slot = *value.value_;
  } else if constexpr (std::is_same_v<T, std::vector<Json>>) {
    slot = nlohmann::ordered_json::array();
    for (const Json& item : value) slot.push_back(*item.value_);
  } else {
    slot = value;
  }
  return *this;
}

template Json& Json::put(std::string_view, const bool&);
template Json& Json::put(std::string_view, const int&);
template Json& Json::put(std::string_view, const std::size_t&);
template Json& Json::put(std::string_view, const double&);
template Json& Json::put(std::string_view, const std::string&);
template Json& Json::put(std::string_view, const Json&);
template Json& Json::put(std::string_view, const std::vector<std::size_t>&);
template Json& Json::put(std::string_view, const std::vector<int>&);
template Json& Json::put(std::string_view, const std::vector<double>&);
template Json& Json::put(std::string_view, const std::vector<std::string>&);
template Json& Json::put(std::string_view, const std::vector<Json>&);

std::string Json::text() const {
  // ASCII only, so that no label can drive a terminal.
  return value_->dump(2, ' ', true, nlohmann::ordered_json::error_handler_t::replace);
}

JsonRows::JsonRows(Json head, std::string_view key)
    : before_(head.set(key, std::vector<Json>()).text()) {
  before_.erase(before_.rfind(']'));
}

void JsonRows::add(const Json& row) {
  std::string text = std::exchange(before_, ",");
  for (const char c : '\n' + row.text()) c == '\n' ? text += "\n    " : text += c;
  fmt::print("{}", text);
}

void JsonRows::finish() const { fmt::print("{}]\n}}\n", before_ == "," ? "\n  " : before_); }

void print_eta(double eta, double error, Likelihood likelihood) {
  print_line("eta", "{:.4f}{}: {}", eta, std::isnan(error) ? "" : fmt::format(" +- {:.4f}", error),
             likelihood == Likelihood::kPresence
                 ? "the chance that an edge is answered, beyond the communities"
                 : "the weight that comes back for each unit sent, beyond the communities");
}

void add_traffic(Json& result, int shards, const Traffic& traffic) {
  if (traffic.rounds == 0) return;
  result.set("shards", shards)
      .set("traffic", Json()
                          .set("bytes", traffic.bytes())
                          .set("rounds", traffic.rounds)
                          .set("edges", traffic.edges)
                          .set("moves", traffic.moves)
                          .set("links", traffic.links)
                          .set("nodes", traffic.nodes)
                          .set("sums", traffic.sums));
}

void print_traffic(int shards, const Traffic& traffic) {
  if (traffic.rounds > 0)
    print_line("shards", "{}, which exchanged {} bytes in {} rounds", shards, traffic.bytes(),
               traffic.rounds);
}

Json to_json(const GraphStatistics& statistics) {
  return Json()
      .set("nodes", statistics.nodes)
      .set("edges", statistics.edges)
      .set("total_weight", statistics.total_weight)
      .set("self_loops_dropped", statistics.self_loops_dropped)
      .set("reciprocity", statistics.reciprocity)
      .set("weighted_reciprocity", statistics.weighted_reciprocity)
      .set("symmetric", statistics.symmetric)
      .set("isolated_nodes", statistics.isolated_nodes)
      .set("max_out_degree", statistics.max_out_degree)
      .set("max_in_degree", statistics.max_in_degree);
}

void print_summary(const GraphStatistics& statistics) {
  print_line("nodes", "{} ({} isolated)", statistics.nodes, statistics.isolated_nodes);
  print_line("edges", "{}", statistics.edges);
  print_line("total weight", "{:.12g}", statistics.total_weight);
  print_line("self-loops dropped", "{}", statistics.self_loops_dropped);
  print_line("reciprocity", "{:.4f}{}", statistics.reciprocity,
             statistics.symmetric ? " (symmetric)" : "");
  print_line("weighted reciprocity", "{:.4f}", statistics.weighted_reciprocity);
  print_line("largest degree", "{} out, {} in", statistics.max_out_degree,
             statistics.max_in_degree);
}

}  // namespace crep_gpu::cli
