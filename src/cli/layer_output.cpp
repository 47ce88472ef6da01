#include "cli/layer_output.hpp"

#include <algorithm>
#include <cmath>

#include "cli/rows.hpp"

namespace crep_gpu::cli {
namespace {

std::string savings_text(double savings) {
  return savings > 0.0 ? fmt::format("{:.0f}", savings) : "none";
}

}  // namespace

void add_layers(Json& json, const Model& model) {
  if (!model.layers.empty())
    json.set("layers", rows_of(model.layers, [](const ModelLayer& x) {
               return Json()
                   .set("name", x.name)
                   .set("edges", x.edges)
                   .set("eta", x.eta)
                   .set("eta_error", x.eta_error)
                   .set("savings", x.savings);
             }));
  if (!model.attributes.empty())
    json.set("attributes", rows_of(model.attributes, [](const ModelAttribute& x) {
               return Json().set("name", x.name).set("savings", x.savings).set("used", x.used);
             }));
}

void print_layers(const Model& model, bool undirected, std::size_t rows) {
  print_rows(fmt::format("    edges{}   savings  layer", undirected ? "" : "     eta      +-"),
             model.layers, rows, [&](const ModelLayer& x) {
               return fmt::format(
                   "{:>9}{}{:>10}  {}", x.edges,
                   undirected ? "" : fmt::format("{:>8.3f}{:>8.3f}", x.eta, x.eta_error),
                   savings_text(x.savings), x.name);
             });
  print_rows("  savings    used  attribute", model.attributes, rows, [](const ModelAttribute& x) {
    return fmt::format("{:>9}{:>8}  {}", savings_text(x.savings), x.used ? "yes" : "no", x.name);
  });
}

void add_exchange(Json& json, const ReciprocityResult& result) {
  if (result.layers.empty()) return;
  json.set("layers", rows_of(result.layers, [](const LayerReciprocity& x) {
             return Json()
                 .set("name", x.name)
                 .set("edges", x.edges)
                 .set("observed", x.observed)
                 .set("eta", x.eta)
                 .set("eta_error", x.eta_error);
           }));
  json.set("exchange", rows_of(result.exchange, [](const Exchange& x) {
             return Json()
                 .set("from", x.from)
                 .set("to", x.to)
                 .set("ties", x.ties)
                 .set("observed", x.observed)
                 .set("expected", x.expected)
                 .set("excess", x.excess)
                 .set("error", x.error);
           }));
}

void print_exchange(const ReciprocityResult& result, std::size_t rows) {
  print_rows("    edges  reciprocity     eta      +-  layer", result.layers, rows,
             [](const LayerReciprocity& x) {
               return fmt::format("{:>9}{:>13.3f}{:>8.3f}{:>8.3f}  {}", x.edges, x.observed, x.eta,
                                  x.eta_error, x.name);
             });
  std::vector<Exchange> exchange = result.exchange;
  std::erase_if(exchange, [](const Exchange& x) { return x.ties == 0; });
  std::ranges::stable_sort(exchange, std::greater(),
                           [](const Exchange& x) { return x.excess / x.error; });
  print_rows(" answered  expected  excess      +-  exchange between layers", exchange, 2 * rows,
             [](const Exchange& x) {
               return fmt::format("{:>9.3f}{:>10.3f}{:>8.3f}{:>8.3f}  {} answered by {}",
                                  x.observed, x.expected, x.excess, x.error, x.from, x.to);
             });
}

std::vector<Json> marks_json(const Community& community) {
  return rows_of(community.marks, [](const Mark& x) {
    return Json()
        .set("attribute", x.attribute)
        .set("value", x.value)
        .set("share", x.share)
        .set("overall", x.overall);
  });
}

std::string marks_text(const Community& community) {
  std::string text;
  for (const Mark& x :
       std::span(community.marks).first(std::min<std::size_t>(community.marks.size(), 2)))
    text += fmt::format("{}{} {} ({:.0f}%)", text.empty() ? "" : ", ", x.attribute, x.value,
                        100 * x.share);
  return text;
}

}  // namespace crep_gpu::cli
