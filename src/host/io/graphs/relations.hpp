// Picks one of the relations that a file holds, or makes a layer of each.
#pragma once

#include <cstddef>
#include <map>
#include <string>
#include <vector>

#include "crep_gpu/io.hpp"
#include "host/graph/builder.hpp"
#include "host/io/bytes/document.hpp"

namespace crep_gpu::host {

class Relations {
 public:
  explicit Relations(const ReadOptions& options) : choice_(options.relation) {}

  void name(std::size_t number, std::string name) { names_[number] = std::move(name); }
  /// Call it for each line of edges. `edges` have been read before it. Returns whether this
  /// relation is to be read.
  bool wants(std::size_t number, std::size_t edges);
  /// With `--relation each`, sets the layer of each edge, and returns the layers' names.
  std::vector<std::string> layers(EdgeChunk& edges) const;
  /// Says which were read, if there are several. Throws InputError if the options chose none.
  std::vector<std::string> notes(const Document& document) const;

 private:
  std::string choice_;
  std::map<std::size_t, std::string> names_;
  /// Those that have edges, and whether each is read.
  std::map<std::size_t, bool> met_;
  /// Where each run of one relation's edges begins, and its number.
  std::vector<std::pair<std::size_t, std::size_t>> runs_;
};

}  // namespace crep_gpu::host
