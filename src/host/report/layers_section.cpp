#include "host/report/layers_section.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "base/order.hpp"
#include "host/report/markup.hpp"

namespace crep_gpu::host {
namespace {

constexpr std::size_t kMostRowsOfLayers = 100;

std::string table_start(std::string_view id, std::string_view heads) {
  return fmt::format("<div class=scroll><table class=wide id={}><thead><tr>{}<tbody>\n", id, heads);
}

std::string layers_table(const Model& model) {
  if (model.layers.empty()) return {};
  std::string text =
      "<h2>Layers</h2>\n<p>The layers share the communities. The savings are the nats by which "
      "those "
      "shorten a layer's description, and a layer without any tells nothing of them.</p>\n" +
      table_start("layers", "<th class=text>layer<th>edges<th>nodes<th>eta<th>savings");
  for (const ModelLayer& layer : model.layers)
    text += fmt::format(
        "<tr><td class=text>{}<td>{}<td>{}<td>{:.3f}{}<td>{}\n", html_text(layer.name, 40),
        with_commas(layer.edges), with_commas(layer.nodes.size()), layer.eta,
        std::isfinite(layer.eta_error) ? fmt::format(" ± {:.3f}", layer.eta_error) : "",
        layer.savings > 0.0 ? with_commas(std::size_t(layer.savings)) : "none");
  return text + "</table></div>\n";
}

std::string exchange_table(std::vector<Exchange> rows) {
  std::erase_if(rows, [](const Exchange& x) { return x.ties == 0; });
  if (rows.empty()) return {};
  sort_falling(rows, [](const Exchange& x) { return x.excess / x.error; });
  rows.resize(std::min(rows.size(), kMostRowsOfLayers));
  std::string text =
      "<h2>Exchange between layers</h2>\n<p>How often a one-way tie of one kind is answered by one "
      "of "
      "another. The excess is the chance of that beyond what the communities explain.</p>\n" +
      table_start("exchange",
                  "<th class=text>tie<th class=text>answered by<th>observed<th>expected<th>excess");
  for (const Exchange& x : rows)
    text += fmt::format(
        "<tr><td class=text>{}<td class=text>{}<td>{:.3f}<td>{:.3f}<td>{:.3f} ± {:.3f}\n",
        html_text(x.from, 40), html_text(x.to, 40), x.observed, x.expected, x.excess, x.error);
  return text + "</table></div>\n";
}

std::string attributes_table(const Model& model) {
  if (model.attributes.empty()) return {};
  std::string text =
      "<h2>Attributes</h2>\n<p>An attribute is used only if it shortens the description, and does "
      "not "
      "follow from a better one. The table of communities says which values mark each.</p>\n" +
      table_start("attributes", "<th class=text>attribute<th>savings<th>used");
  for (const ModelAttribute& a :
       std::span(model.attributes).first(std::min(model.attributes.size(), kMostRowsOfLayers)))
    text += fmt::format("<tr><td class=text>{}<td>{}<td>{}\n", html_text(a.name, 40),
                        a.savings > 0.0 ? with_commas(std::size_t(a.savings)) : "none",
                        a.used ? "yes" : "no");
  return text + "</table></div>\n";
}

}  // namespace

std::string layers_section(const Model& model, const ReciprocityResult* reciprocity) {
  return layers_table(model) +
         (reciprocity != nullptr ? exchange_table(reciprocity->exchange) : "") +
         attributes_table(model);
}

}  // namespace crep_gpu::host
