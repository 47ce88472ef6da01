#include "host/report/picture.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numbers>
#include <tuple>

#include "host/report/markup.hpp"

namespace crep_gpu::host {
namespace {

/// Up to here, each node has its label, and each edge its arrow.
constexpr std::size_t kFewNodes = 80;

class Picture {
 public:
  Picture(const Drawing& drawing, const Labels& labels) : drawing_(drawing), labels_(labels) {
    if (!drawing.discs.empty()) {
      left_ = right_ = drawing.discs[0].x;
      top_ = bottom_ = drawing.discs[0].y;
    }
    for (const auto& disc : drawing.discs) cover(disc.x, disc.y, disc.radius);
    for (const auto& node : drawing.nodes) cover(node.x, node.y, node.radius);
    pixel_ = std::max({(right_ - left_) / 900.0, (bottom_ - top_) / 600.0, 0.018});
  }

  std::string svg() && {
    const double margin = 30.0 * pixel_;
    const double width = right_ - left_ + 2 * margin, height = bottom_ - top_ + 2 * margin;
    text_ = fmt::format(
        "<svg id=network role=img aria-label='The network, by community' width={:.0f} "
        "viewBox='{:.2f} {:.2f} {:.2f} {:.2f}' text-anchor=middle>"
        "<marker id=head viewBox='0 0 4 4' refX=3 refY=2 markerWidth={} markerHeight={} "
        "orient=auto><path d='M0 0L4 2L0 4z' fill=#667 /></marker>\n",
        width / pixel_, left_ - margin, top_ - margin, width, height, few_ ? 6 : 3, few_ ? 6 : 3);
    for (const auto& disc : drawing_.discs) {
      text_ += fmt::format("<circle cx={:.2f} cy={:.2f} r={:.2f} fill='{}' opacity=.1 />\n", disc.x,
                           disc.y, disc.radius, community_colour(disc.community));
    }
    add_edges();
    for (std::size_t n = 0; n < drawing_.nodes.size(); ++n) add_node(n);
    if (drawing_.summarised) add_flows();
    add_names();
    return std::move(text_) + "</svg>\n";
  }

 private:
  void cover(double x, double y, double radius) {
    left_ = std::min(left_, x - radius);
    right_ = std::max(right_, x + radius);
    top_ = std::min(top_, y - radius);
    bottom_ = std::max(bottom_, y + radius);
  }

  /// From the rim of one circle to that of another, bent to the right by `bend` of its length.
  template <class Circle>
  static std::string arc(const Circle& from, const Circle& to, double rim, double bend) {
    const double dx = to.x - from.x, dy = to.y - from.y;
    const double length = std::max(std::hypot(dx, dy), 1e-9);
    const double start = rim * from.radius / length, end = 1.0 - rim * to.radius / length;
    const auto point = [&](double along, double aside) {
      return fmt::format("{:.2f} {:.2f}", from.x + along * dx - aside * dy,
                         from.y + along * dy + aside * dx);
    };
    return bend == 0.0 ? fmt::format("M{}L{}", point(start, 0.0), point(end, 0.0))
                       : fmt::format("M{}Q{} {}", point(start, bend / 2),
                                     point((start + end) / 2, bend), point(end, bend / 2));
  }

  void add_edges() {
    const double opacity =
        std::clamp(std::pow(double(drawing_.edges.size()) / 25.0 + 1.0, -0.55), 0.04, 0.6);
    text_ += fmt::format("<g fill=none stroke=#667 stroke-opacity={:.2f}>", opacity);
    for (const bool mutual : {false, true}) {
      text_ += fmt::format("<g stroke-width={:.3f}{}>",
                           pixel_ * (mutual ? 2.0 : 1.0) * (few_ ? 1.0 : 0.6),
                           few_ && !mutual ? " marker-end=url(#head)" : "");
      for (const auto& edge : drawing_.edges) {
        if (edge.mutual == mutual)
          text_ += fmt::format(
              "<path d='{}'/>",
              arc(drawing_.nodes[edge.source], drawing_.nodes[edge.target], few_ ? 0.6 : 1.0, 0.0));
      }
      text_ += "</g>\n";
    }
    text_ += "</g>\n";
  }

  /// Flows stand for the edges that are left out. Even ones get no arrow, as a few would mislead.
  void add_flows() {
    const std::size_t size = drawing_.discs.size();
    const auto between = [&](std::size_t a, std::size_t b) {
      return a != b ? drawing_.flows(a, b) : 0.0;
    };
    std::vector<double> sent(size), received(size);
    double total = 0.0;
    for (std::size_t n = 0; n < size * size; ++n) {
      for (double* sum : {&sent[n / size], &received[n % size], &total})
        *sum += between(n / size, n % size);
    }
    std::vector<std::tuple<double, std::size_t, std::size_t>> flows;
    for (std::size_t a = 0; a < size; ++a) {
      for (std::size_t b = 0; b < size; ++b) {
        if (between(a, b) * (total - received[a]) > 1.25 * sent[a] * received[b])
          flows.emplace_back(between(a, b), a, b);
      }
    }
    std::ranges::sort(flows, std::greater());
    flows.resize(std::min({flows.size(), 2 * drawing_.discs.size(), std::size_t{60}}));
    for (const auto& [edges, a, b] : flows) {
      text_ += fmt::format(
          "<path d='{}' fill=none stroke=#667 opacity=.7 stroke-width={:.3f} "
          "marker-end=url(#head)><title>{} edges from {} to {}</title></path>\n",
          arc(drawing_.discs[a], drawing_.discs[b], 0.9, 0.08),
          pixel_ * (1.0 + 4.0 * edges / std::get<0>(flows[0])), with_commas(std::size_t(edges)),
          drawing_.discs[a].community, drawing_.discs[b].community);
    }
  }

  /// A pie of its shares. Slivers go to its main community.
  void add_node(std::size_t n) {
    const Drawing::Node& node = drawing_.nodes[n];
    const double r = node.radius * (few_ ? 0.6 : 1.0);
    text_ += fmt::format(
        "<g class=node><title>{}</title><circle cx={:.2f} cy={:.2f} r={:.2f} fill='{}'/>",
        html_text(labels_[node.position]), node.x, node.y, r, community_colour(node.community));
    double turned = 0.0;
    const auto rim = [&] {
      const double angle = 2.0 * std::numbers::pi * turned;
      return fmt::format("{:.2f} {:.2f}", node.x + r * std::sin(angle),
                         node.y - r * std::cos(angle));
    };
    const SparseMatrix& shares = drawing_.sparse_shares;
    for (std::size_t e = shares.offsets[n]; e < shares.offsets[n + 1]; ++e) {
      const int k = int(shares.indices[e]);
      const double share = shares.values[e];
      if (k == node.community || share < 0.08) continue;
      const std::string from = rim();
      turned += share;
      text_ +=
          fmt::format("<path d='M{:.2f} {:.2f}L{}A{:.2f} {:.2f} 0 {} 1 {}z' fill='{}'/>", node.x,
                      node.y, from, r, r, int(share > 0.5), rim(), community_colour(k));
    }
    text_ += "</g>\n";
  }

  void add_names() {
    text_ += fmt::format("<g class=names stroke-width={:.3f} font-size={:.3f}>", 3.0 * pixel_,
                         12.0 * pixel_);
    for (const auto& disc : drawing_.discs) {
      text_ += fmt::format(
          "<text x={:.2f} y={:.2f} fill='{}' font-weight=700 font-size={:.3f}>{}</text>", disc.x,
          disc.y - disc.radius - 3.0 * pixel_, community_colour(disc.community),
          (drawing_.discs.size() > 30 ? 11.0 : 17.0) * pixel_, disc.community);
    }
    for (std::size_t n = 0; few_ && n < drawing_.nodes.size(); ++n) {
      const Drawing::Node& node = drawing_.nodes[n];
      text_ += fmt::format("<text x={:.2f} y={:.2f}>{}</text>", node.x,
                           node.y + 0.6 * node.radius + 12.0 * pixel_,
                           html_text(labels_[node.position], 14));
    }
    text_ += "</g>";
  }

  const Drawing& drawing_;
  const Labels& labels_;
  bool few_ = drawing_.nodes.size() <= kFewNodes;
  double left_ = 0.0, right_ = 0.0, top_ = 0.0, bottom_ = 0.0;
  /// The length that the screen shows as one.
  double pixel_ = 1.0;
  std::string text_;
};

}  // namespace

std::string picture_svg(const Drawing& drawing, const Labels& labels) {
  return Picture(drawing, labels).svg();
}

}  // namespace crep_gpu::host
