// What the commands print about layers and attributes.
#pragma once

#include <vector>

#include "cli/report.hpp"
#include "crep_gpu/communities.hpp"
#include "crep_gpu/reciprocity.hpp"

namespace crep_gpu::cli {

// Each adds or prints nothing if there are none.

void add_layers(Json& json, const Model& model);
void print_layers(const Model& model, bool undirected, std::size_t rows);

void add_exchange(Json& json, const ReciprocityResult& result);
void print_exchange(const ReciprocityResult& result, std::size_t rows);

std::vector<Json> marks_json(const Community& community);
/// Such as "office 2 (88%)".
std::string marks_text(const Community& community);

}  // namespace crep_gpu::cli
