// A model's layers and attributes, as arrays in its file. docs/formats.md describes them.
#pragma once

#include <string>
#include <string_view>

#include "crep_gpu/model.hpp"
#include "host/io/arrays/npz.hpp"

namespace crep_gpu::host {

void add_parts(NpzWriter& file, const Model& model);

/// The model has its communities already. It must be validated afterwards.
void read_parts(std::string_view bytes, const std::string& name, Model& model);

}  // namespace crep_gpu::host
