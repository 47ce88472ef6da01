// A model as arrays in an .npz file. docs/formats.md describes them.
#pragma once

#include <string>
#include <string_view>

#include "crep_gpu/model.hpp"
#include "host/io/arrays/npz.hpp"

namespace crep_gpu::host {

void add_model(NpzWriter& file, const Model& model, ModelForm form = ModelForm::kAsItIs);

/// `read_model`, for a file that is in memory already.
Model parse_model(std::string_view bytes, const std::string& name);

}  // namespace crep_gpu::host
