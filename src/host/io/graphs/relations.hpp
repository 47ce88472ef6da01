// Picks one of the relations that a Pajek or DL file holds.
#pragma once

#include <cstddef>
#include <map>
#include <string>
#include <vector>

#include "crep_gpu/io.hpp"
#include "host/io/bytes/document.hpp"

namespace crep_gpu::host {

class Relations {
 public:
  explicit Relations(const ReadOptions& options) : choice_(options.relation) {}

  void name(std::size_t number, std::string name) { names_[number] = std::move(name); }
  /// Call it for each line of edges. Returns whether this relation is to be read.
  bool wants(std::size_t number);
  /// Says which were read, if there are several. Throws InputError if the options chose none.
  std::vector<std::string> notes(const Document& document) const;

 private:
  std::string choice_;
  std::map<std::size_t, std::string> names_;
  /// Those that have edges, and whether each is read.
  std::map<std::size_t, bool> met_;
};

}  // namespace crep_gpu::host
