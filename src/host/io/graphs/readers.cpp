#include "host/io/graphs/readers.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <atomic>
#include <exception>

#include "base/parallel.hpp"
#include "crep_gpu/error.hpp"
#include "host/graph/sides.hpp"
#include "host/runtime/entry.hpp"
#include "host/runtime/words.hpp"

namespace crep_gpu::host {

double read_weight(const Document& document, const char* where, std::string_view cell) {
  const auto value = parse_number(cell);
  if (const char* const fault = document.weight_fault(value)) {
    document.fail(where, fmt::format("weight {} {}", excerpt(cell), fault));
  }
  return *value;
}

double read_entry(const Document& document, const char* where, std::string_view cell,
                  bool weighted) {
  const auto value = parse_number(cell);
  return weighted || !value ? read_weight(document, where, cell) : double(*value != 0.0);
}

Labels checked_labels(const Document& document, std::vector<std::string> names,
                      std::vector<NodeSide> sides) {
  try {
    return Labels(std::move(names), std::move(sides));
  } catch (const InputError& error) {
    document.fail(error.what());
  }
}

void check_declared_nodes(const Document& document, const char* where, std::size_t nodes) {
  constexpr std::size_t kAlwaysCredible = 10'000'000;
  constexpr std::size_t kNodesPerByte = 16;
  const std::size_t limit =
      std::min(kMaxNodes, std::max(kAlwaysCredible, kNodesPerByte * document.text.size()));
  if (nodes > limit) {
    document.fail(
        where,
        fmt::format(
            "it declares {} nodes, and the limit for a file of this size is {}; correct the count",
            nodes, limit));
  }
  require_memory(32.0 * double(nodes), fmt::format("{}: a graph of {} nodes", document.name, nodes),
                 "check the declared count");
}

void check_complete(const Document& document, std::size_t found, std::size_t declared,
                    std::string_view what) {
  if (found >= declared) return;
  document.fail(trim(document.text).data() + trim(document.text).size(),
                fmt::format("the file ends after {} of the {} {} that it declares; fetch it again, "
                            "or correct the count",
                            found, declared, what));
}

std::vector<std::string> resolve_layers(std::span<EdgeChunk> chunks,
                                        std::span<const LabelTable> tables) {
  std::vector<EdgeChunk> tokens(tables.size());
  for (std::size_t c = 0; c < tables.size(); ++c) tokens[c].sources.swap(chunks[c].layers);
  const Labels labels = resolve_labels(tokens, tables);
  for (std::size_t c = 0; c < tables.size(); ++c) tokens[c].sources.swap(chunks[c].layers);
  std::vector<std::string> names(labels.size());
  for (std::size_t l = 0; l < names.size(); ++l) names[l] = labels[l];
  return names;
}

std::optional<DateOrder> settle_dates(const Document& document, const TimeReader& reader) {
  try {
    return reader.settle();
  } catch (const InputError& error) {
    document.fail(error.what());
  }
}

void number_two_modes(ParsedGraph& graph, std::size_t rows, std::size_t columns,
                      std::int64_t first) {
  graph.labels = side_by_side(Labels::sequence(rows, first), Labels::sequence(columns, first));
  for (EdgeChunk& chunk : graph.chunks) {
    for (NodeId& target : chunk.targets) target += NodeId(rows);
  }
}

void parse_parts(std::size_t parts, const std::function<void(std::size_t)>& parse) {
  std::vector<std::exception_ptr> errors(parts);
  std::atomic<std::size_t> failed_part = parts;
  parallel_for(parts, [&](std::size_t part) {
    if (part > failed_part) return;
    try {
      parse(part);
    } catch (const InputError&) {
      errors[part] = std::current_exception();
      failed_part = part;
    }
  });
  for (const std::exception_ptr& error : errors) {
    if (error) std::rethrow_exception(error);
  }
}

}  // namespace crep_gpu::host
