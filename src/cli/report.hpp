// Standard output: a result as JSON, or as lines for people.
#pragma once

#include <fmt/format.h>

#include <memory>
#include <nlohmann/json_fwd.hpp>
#include <string>
#include <string_view>
#include <type_traits>
#include <vector>

#include "crep_gpu/cluster.hpp"
#include "crep_gpu/statistics.hpp"

namespace crep_gpu::cli {

/// A JSON object. It hides the JSON library, which is slow to compile, from the commands.
class Json {
 public:
  Json();

  /// For bool, numbers, strings, objects, and vectors of the last three. NaN becomes null.
  template <class T>
  Json& set(std::string_view key, const T& value) {
    if constexpr (std::is_convertible_v<T, std::string_view>) {
      return put(key, std::string(value));
    } else {
      return put(key, value);
    }
  }

  std::string text() const;
  void print() const { fmt::print("{}\n", text()); }

 private:
  template <class T>
  Json& put(std::string_view key, const T& value);

  std::shared_ptr<nlohmann::ordered_json> value_;
};

/// Prints an object whose last key is a long list, a row at a time.
class JsonRows {
 public:
  JsonRows(Json head, std::string_view key);
  void add(const Json& row);
  void finish() const;

 private:
  /// What has yet to be printed before the next row.
  std::string before_;
};

/// One line of a summary: a name, and its value in a second column.
template <class... Values>
void print_line(std::string_view name, fmt::format_string<Values...> format, Values&&... values) {
  fmt::print("{:<22}{}\n", name, fmt::format(format, std::forward<Values>(values)...));
}

/// With its standard error, if it has one, and what it means under this likelihood.
void print_eta(double eta, double error, Likelihood likelihood);
inline void print_eta(const Model& model) {
  print_eta(model.eta, model.eta_error, model.likelihood);
}

/// Both do nothing unless the graph was cut.
void add_traffic(Json& result, int shards, const Traffic& traffic);
void print_traffic(int shards, const Traffic& traffic);

Json to_json(const GraphStatistics& statistics);
void print_summary(const GraphStatistics& statistics);

}  // namespace crep_gpu::cli
