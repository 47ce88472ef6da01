// The words that stand for the options' values.
#include <array>

#include "crep_gpu/fit.hpp"
#include "host/runtime/words.hpp"

namespace crep_gpu {
namespace {

using namespace std::string_view_literals;

// Each list follows its enumeration's order.
constexpr std::array kModelNames{"crep-nc"sv, "crep"sv, "crep0"sv, "mt"sv, "bpmf"sv};
constexpr std::array kInitNames{"auto"sv, "spectral"sv, "random"sv, "multilevel"sv};
constexpr std::array kPrecisionNames{"f32"sv, "f64"sv};
constexpr std::array kPresetNames{"paper"sv, "predict"sv, "links"sv};
constexpr std::array kStopNames{"converged"sv, "max_iterations"sv, "cancelled"sv};

}  // namespace

std::string_view to_string(ModelKind kind) { return kModelNames.at(std::size_t(kind)); }
std::string_view to_string(Init init) { return kInitNames.at(std::size_t(init)); }
std::string_view to_string(Precision precision) {
  return kPrecisionNames.at(std::size_t(precision));
}
std::string_view to_string(StopReason reason) { return kStopNames.at(std::size_t(reason)); }

ModelKind parse_model_kind(std::string_view name) {
  return ModelKind(host::choice_index("--model", name, kModelNames));
}
Init parse_init(std::string_view name) {
  return Init(host::choice_index("--init", name, kInitNames));
}
Precision parse_precision(std::string_view name) {
  return Precision(host::choice_index("--precision", name, kPrecisionNames));
}

Preset parse_preset(std::string_view name) {
  return Preset(host::choice_index("--preset", name, kPresetNames));
}

}  // namespace crep_gpu
