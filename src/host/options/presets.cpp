// From what a user asked for to the options of a fit.
#include <utility>

#include "crep_gpu/error.hpp"
#include "crep_gpu/fit_table.hpp"

namespace crep_gpu {

FitOptions preset(Preset which) {
  if (which == Preset::kPaper) return {.restarts = 10, .init = Init::kRandom};
  // docs/prediction.md gives the reason for each.
  return {.assortative = true,
          .restarts = which == Preset::kLinks ? 8 : 32,
          .tolerance = 1e-4,
          .init = Init::kSpectral,
          .prior = 0.25,
          .prior_per_node = true,
          .average = true,
          .binary = true,
          .links = which == Preset::kLinks};
}

FitOptions resolve(FitRequest request) {
  FitOptions options = request.preset ? preset(*request.preset) : FitOptions();
  if (request.start) {
    options.init = Init::kAuto;
    // A fit follows these two marks of its start, unless the user says otherwise.
    request.start->assortative = request.start->assortative && request.assortative.value_or(true);
    request.start->binary = request.start->binary && request.binary.value_or(true);
    options.assortative = options.assortative || request.start->assortative;
    options.likelihood = request.start->likelihood;
    options.tied = request.start->tied;
  }
  // A prior that is given is each community's, whatever the preset's was.
  if (request.prior) options.prior_per_node = false;

  detail::visit_fit_options([&](auto, auto, auto, auto given, auto option, auto...) {
    options.*option = (request.*given).value_or(options.*option);
  });
  if (request.missing && !options.links)
    throw OptionError("--missing calibrates the probabilities of --preset links; add that");
  options.start = std::move(request.start);
  options.fixed = request.fixed;
  options.eta = request.eta;
  return options;
}

}  // namespace crep_gpu
