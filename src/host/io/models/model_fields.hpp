// The fields of model_table.hpp, as arrays in a model's file. docs/formats.md describes them.
#pragma once

#include <string>
#include <string_view>

#include "crep_gpu/model.hpp"
#include "host/io/arrays/npz.hpp"

namespace crep_gpu::host {

/// SciPy's three arrays and the shape, whose names begin with `key`.
void add_sparse(NpzWriter& file, const std::string& key, const SparseMatrix& matrix);
SparseMatrix read_sparse(std::string_view bytes, const std::string& name, const std::string& key);

/// Those that are at their defaults are left out, but for the few that the first format had.
void add_fields(NpzWriter& file, const Model& model);
/// The model has its communities already. It must be validated afterwards.
void read_fields(std::string_view bytes, const std::string& name, Model& model);

inline constexpr std::string_view kWhatAModelIs = "a model; give a file that crep fit wrote";

}  // namespace crep_gpu::host
