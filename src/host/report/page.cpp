// The report's page, a section at a time.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "base/order.hpp"
#include "crep_gpu/communities.hpp"
#include "crep_gpu/error.hpp"
#include "crep_gpu/statistics.hpp"
#include "crep_gpu/version.hpp"
#include "host/io/bytes/output_file.hpp"
#include "host/model/law.hpp"
#include "host/model/model_view.hpp"
#include "host/report/assets.hpp"
#include "host/report/layers_section.hpp"
#include "host/report/levels.hpp"
#include "host/report/markup.hpp"
#include "host/report/members.hpp"
#include "host/report/picture.hpp"
#include "host/report/reciprocity_section.hpp"
#include "host/report/time_section.hpp"
#include "host/report/tree_section.hpp"
#include "host/runtime/entry.hpp"

namespace crep_gpu {
namespace host {
namespace {

std::string community_name(int community) {
  return std::to_string(community) + community_dot(community);
}

std::string facts_section(const Model& model, const Members& members,
                          const ReportOptions& options) {
  std::string text = "<div class=facts>";
  const auto fact = [&](const std::string& value, std::string_view name) {
    text += fmt::format("<div><b>{}</b>{}</div>", value, name);
  };
  const bool has_error = std::isfinite(model.eta_error);
  fact(with_commas(members.graph.nodes()), "nodes");
  fact(with_commas(members.graph.edges()), "edges");
  fact(with_commas(members.ranked.size()),
       members.ranked.size() == 1 ? "community" : "communities");
  if (model.labels.is_two_mode()) {
    text +=
        "</div>\n<p>The graph is two-mode, so each tie joins a source to a target, and there is no "
        "eta.</p>\n";
  } else if (is_undirected(members.graph)) {
    text += "</div>\n<p>The graph is undirected, and each of its pairs counts as two edges.</p>\n";
  } else {
    fact(fmt::format("{:.0f}%", 100.0 * statistics(members.graph).reciprocity),
         "of edges are returned");
    fact(fmt::format("{:.3f}", model.eta) +
             (has_error ? fmt::format(" ± {:.2g}", model.eta_error) : ""),
         has_error ? "eta, with its standard error" : "eta");
    text += fmt::format("</div>\n<p>Eta is {}, beyond what the communities explain.{}</p>\n",
                        model.likelihood == Likelihood::kPresence
                            ? "the chance that an edge is answered"
                            : "the weight that comes back for each unit sent",
                        has_error ? ""
                        : model.likelihood == Likelihood::kPseudo
                            ? " The pseudo-likelihood gives it no error; --likelihood joint does."
                            : " It has no error here, as it was held or lies at its limit.");
  }
  if (model.unfinished) text += fmt::format("<p><b>Note: {}.</b></p>\n", kUnfinished);
  for (const std::string& note : options.notes)
    text += fmt::format("<p class=note>{}</p>\n", html_text(note, 1000));
  return text;
}

std::string network_section(const Drawing& drawing, const Labels& labels) {
  std::string text = picture_svg(drawing, labels);
  if (!drawing.legend.empty()) text += "<p id=legend>";
  for (std::size_t v = 0; v < drawing.legend.size(); ++v)
    text += fmt::format("{} {}&emsp;", community_dot(int(v)), html_text(drawing.legend[v], 40));
  if (drawing.map) {
    return text + fmt::format(
                      "<p>Each disc is one of the {} largest communities, with an area for its "
                      "members, and is named "
                      "after the best connected. Arrows are the heaviest flows that stand above an "
                      "even spread.</p>\n",
                      drawing.discs.size());
  }
  text +=
      "<p>Each disc is a community. A node is a pie of its shares, and leans to its other "
      "communities if it is mixed. Thick lines are returned edges.";
  if (drawing.edges.size() == DrawingOptions().edges) text += " Only some edges are drawn.";
  if (drawing.summarised)
    text += fmt::format(
        " This is a summary by {} nodes, half of them the best connected. Any arrows are flows of "
        "the whole network that are heavier than an even spread.",
        with_commas(drawing.nodes.size()));
  return text + "</p>\n";
}

std::string communities_section(const Model& model, const Members& members,
                                const Drawing& drawing) {
  const std::vector<Community> described = describe_communities(model, members.graph);
  std::string text = "<h2>Communities</h2>\n";
  if (drawing.discs.size() < members.ranked.size())
    text += fmt::format("<p>These are the {} largest.</p>", drawing.discs.size());
  text +=
      "<div class=scroll><table class=wide><thead><tr><th>community<th>members<th>edges "
      "inside<th>returned<th>overlap<th class=text>leading members<tbody>\n";
  for (const Drawing::Disc& disc : drawing.discs) {
    const Community& c = described[disc.community];
    const auto named = [&](std::span<const NodeId> nodes) {
      std::string names;
      for (const NodeId node : nodes)
        names.append(names.empty() ? "" : ", ").append(html_text(model.labels[node], 40));
      return names;
    };
    std::string leaders =
        c.sides.empty() ? named(c.leaders)
                        : fmt::format("<b>{} sources:</b> {}<br><b>{} targets:</b> {}",
                                      with_commas(c.sides[0].size), named(c.sides[0].leaders),
                                      with_commas(c.sides[1].size), named(c.sides[1].leaders));
    for (const Mark& mark : std::span(c.marks).first(std::min<std::size_t>(c.marks.size(), 3)))
      leaders += fmt::format("<br><i>{}: {} ({:.0f}%, against {:.0f}% of all)</i>",
                             html_text(mark.attribute, 40), html_text(mark.value, 40),
                             100 * mark.share, 100 * mark.overall);
    text += fmt::format(
        "<tr><td>{}<td>{}<td>{:.0f}%<td>{:.0f}%<td>{:.0f}%<td class=text>{}\n",
        community_name(disc.community), with_commas(c.size), 100 * c.internal_share,
        100 * c.reciprocity, 100 * c.overlap,
        c.name.empty() ? leaders : fmt::format("<b>{}</b>: {}", html_text(c.name), leaders));
  }
  return text + "</table></div>\n";
}

std::string flows_section(const Drawing& drawing) {
  const std::size_t shown = std::min<std::size_t>(drawing.discs.size(), 24);
  std::string text = fmt::format(
      "<h2>Flows</h2>\n<p>The percentage of the edges from each row's community that go to each "
      "column's{}.</p>\n<div class=scroll><table class=flows><tr><th>",
      shown < drawing.discs.size() ? fmt::format(", for the {} largest", shown) : "");
  for (std::size_t b = 0; b < shown; ++b) text += fmt::format("<th>{}", drawing.discs[b].community);
  for (std::size_t a = 0; a < shown; ++a) {
    const auto row = drawing.flows.row(a);
    const double sent = std::max(1.0, std::accumulate(row.begin(), row.end(), 0.0));
    text += "\n<tr><th>" + community_name(drawing.discs[a].community);
    for (const double edges : row.first(shown)) {
      const double shade = std::sqrt(edges / sent);
      text += fmt::format("<td title='{} edges' style='background:rgba(31,90,160,{:.2f}){}'>{}",
                          with_commas(std::size_t(edges)), shade, shade > 0.6 ? ";color:#fff" : "",
                          edges < 0.005 * sent ? "" : fmt::format("{:.0f}", 100.0 * edges / sent));
    }
  }
  return text + "</table></div>\n";
}

std::string statistic_row(const CheckedStatistic& s) {
  const auto number = [](double x) {
    return x >= 1000.0 && x < 1e15 ? with_commas(std::size_t(std::llround(x)))
                                   : fmt::format("{:.3g}", x);
  };
  double top = std::max(s.observed, 1e-300);
  for (const double value : s.samples) top = std::max(top, value);
  std::string marks = fmt::format(
      "<path d='M6 9H206' stroke=#dde /><path d='M{:.0f} 1v16' stroke=#1d232b stroke-width=2 />",
      6 + 200 * s.observed / top);
  for (std::size_t n = 0; n < std::min<std::size_t>(s.samples.size(), 100); ++n)
    marks += fmt::format("<circle cx={:.0f} cy=9 r=4 fill=#2f6fb3 opacity=.4 />",
                         6 + 200 * s.samples[n] / top);
  std::string name = s.name;
  std::ranges::replace(name, '_', ' ');
  return fmt::format(
      "<tr{}><td class=text>{}<td>{}<td>{} ± {}<td><svg width=212 height=18>{}</svg>\n",
      s.off ? " class=off" : "", html_text(name), number(s.observed), number(s.mean),
      number(s.standard_deviation), marks);
}

std::string samples_section(const Model& model, const Graph& graph, const ReportOptions& options) {
  std::string text = "<h2>The data beside its samples</h2>\n";
  constexpr std::size_t kMostCheckedLayers = 8;
  // A sample of counts costs what its total weight does.
  CheckOptions sampling = options.sampling;
  if (!options.checked && !is_binary(model) &&
      graph.total_weight() > 8.0 * double(graph.edges()) + 1e6) {
    sampling.binary = true;
    text +=
        "<p class=note>The weights are heavy, so only the presence of edges is compared here; crep "
        "check compares the weights too.</p>\n";
  }
  CheckResult checked;
  try {
    checked =
        options.checked
            ? *options.checked
            : check(model, graph.layers().size() > kMostCheckedLayers ? graph.summed() : graph,
                    sampling);
  } catch (const Error& error) {
    // The rest of the page still holds, as for a model whose eta is too large to sample.
    return text + fmt::format("<p class=note>No samples could be drawn: {}</p>\n",
                              html_text(error.what(), 1000));
  }
  text +=
      "<p>Dots are networks drawn from the model, and the bar is the data, on a scale from zero. "
      "Red rows are what the model misses, by over a tenth and three standard deviations.</p>\n"
      "<div class=scroll><table class=wide><thead><tr><th "
      "class=text>statistic<th>data<th>samples<th><tbody>\n";
  for (const CheckedStatistic& statistic : checked.statistics) text += statistic_row(statistic);
  for (const CheckResult& layer :
       std::span(checked.layers).first(std::min(checked.layers.size(), kMostCheckedLayers))) {
    text += fmt::format("<tr><th class=text colspan=4>{}\n", html_text(layer.layer, 40));
    for (const CheckedStatistic& statistic : layer.statistics) text += statistic_row(statistic);
  }
  return text + "</table></div>\n";
}

std::string member_line(const Members& members, NodeId i) {
  std::vector<std::pair<double, std::size_t>> shares;
  const SparseMatrix& all = members.shares;
  for (std::size_t e = all.offsets[i]; e < all.offsets[i + 1]; ++e) {
    if (all.values[e] >= 0.05) shares.emplace_back(all.values[e], all.indices[e]);
  }
  std::ranges::sort(shares, std::greater());
  std::string text =
      fmt::format("{}\t{}\t{}\t{}\t", html_text(members.graph.labels()[i]),
                  members.community[i] < 0 ? "none" : std::to_string(members.community[i]),
                  members.sent[i], members.received[i]);
  for (std::size_t n = 0; n < std::min<std::size_t>(shares.size(), 4); ++n)
    text +=
        fmt::format("{}{:.0f}% in {}", n > 0 ? ", " : "", 100 * shares[n].first, shares[n].second);
  return text + '\n';
}

/// As many members as `room` bytes hold, from the best connected down.
std::string members_section(const Members& members, std::size_t room) {
  std::vector<NodeId> order(members.graph.nodes());
  std::iota(order.begin(), order.end(), 0);
  sort_falling(order, [&](NodeId i) { return members.degree(i); });
  std::string data;
  std::size_t listed = 0;
  while (listed < order.size() && data.size() < room) data += member_line(members, order[listed++]);
  return fmt::format(
      "<h2>Members</h2>\n{}<input id=search type=search aria-label=Search placeholder='Search a "
      "label, or: community 2'><span id=count></span>\n"
      "<div class=scroll><table class=wide><thead><tr><th "
      "class=text>node<th>community<th>sent<th>received<th class=text>shares<tbody "
      "id=members></table></div>\n"
      "<div id=data hidden>{}</div>\n",
      listed < order.size() ? fmt::format("<p>These are the {} best connected of {} nodes. "
                                          "<code>--memberships</code> saves them all.</p>\n",
                                          with_commas(listed), with_commas(order.size()))
                            : "",
      data);
}

std::string rivalries_section(const Model& model, const Graph& graph) {
  constexpr std::size_t kShown = 100;
  if (!are_signed(graph.layers())) return "";
  const std::vector<Rivalry> all = find_rivalries(model, graph);
  std::string text = "<h2>Communities at odds</h2>\n";
  if (all.empty())
    return text +
           "<p>No two communities have clearly more hostile ties between them than chance "
           "gives.</p>\n";
  text +=
      "<div class=scroll><table id=rivalries><thead><tr><th>community<th>and<th>hostile "
      "pairs<th>friendly pairs<tbody>\n";
  for (const Rivalry& x : std::span(all).first(std::min(all.size(), kShown)))
    text += fmt::format("<tr><td>{}<td>{}<td>{}<td>{}\n", community_name(x.one),
                        community_name(x.other), with_commas(x.hostile), with_commas(x.friendly));
  return text + "</table></div>\n";
}

std::string report_page(const Model& model, const Graph& given, const ReportOptions& options) {
  const Graph graph = as_for(model, given);
  constexpr std::size_t kPageBytes = 4'500'000;
  const Members members(model, graph);
  const Drawing drawing = lay_out(members, {.colour_by = options.colour_by});
  std::string page = fmt::format(
      "<!DOCTYPE html>\n<html lang=en><meta charset=utf-8><meta name=viewport "
      "content='width=device-width,initial-scale=1'>\n"
      "<meta http-equiv=Content-Security-Policy content=\"default-src 'none'; style-src "
      "'unsafe-inline'; script-src 'unsafe-inline'; img-src data:\">\n"
      "<link rel=icon href='data:,'><title>{0}</title><style>{1}</style>\n<h1>{0}</h1>\n",
      options.title.empty() ? "Communities and reciprocity" : html_text(options.title), kPageStyle);
  page += facts_section(model, members, options);
  if (options.reciprocity != nullptr) page += reciprocity_section(*options.reciprocity);
  page += time_section(model, options.reciprocity);
  page += network_section(drawing, model.labels);
  page += communities_section(model, members, drawing);
  page += rivalries_section(model, graph);
  page += layers_section(model, options.reciprocity);
  page += levels_section(options.levels, options.level, members);
  page += tree_section(draw_tree(model, graph, options.leaves));
  page += flows_section(drawing);
  page += samples_section(model, graph, options);
  page += members_section(members, kPageBytes - std::min(kPageBytes, page.size()));
  const std::string& made = options.command.empty() ? model.settings : options.command;
  if (!made.empty())
    page += fmt::format("<h2>How it was made</h2>\n<pre>{}</pre>\n", html_text(made, 4000));
  return page +
         fmt::format(
             "<footer>crep_gpu {}, with the {} likelihood. The model is CRep: Safdari, Contisciani "
             "and De Bacco, Phys. Rev. Research 3, 023209.</footer>\n<script>{}</script></html>\n",
             version(), to_string(model.likelihood), kPageScript);
}

}  // namespace
}  // namespace host

void write_report(const Model& model, const Graph& graph, const std::filesystem::path& path,
                  const ReportOptions& options) {
  host::enter(options.sampling.threads, [&] {
    host::OutputFile file(path);
    file.write(host::report_page(model, graph, options));
    file.commit();
  });
}

}  // namespace crep_gpu
