#include "host/report/picture.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numbers>

#include "host/report/markup.hpp"

namespace crep_gpu::host {
namespace {

/// Up to here, each node has its label, and each edge its arrow.
constexpr std::size_t kMostNamedNodes = 80;

class Picture {
 public:
  Picture(const Drawing& drawing, const Labels& labels) : drawing_(drawing), labels_(labels) {
    if (!drawing.discs.empty()) {
      left_ = right_ = drawing.discs[0].x;
      top_ = bottom_ = drawing.discs[0].y;
    }
    for (const auto& disc : drawing.discs) cover(disc.x, disc.y, disc.radius);
    for (const auto& node : drawing.nodes) {
      if (!drawing.map) cover(node.x, node.y, node.radius);
    }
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
    for (const auto& disc : drawing_.discs) add_disc(disc);
    if (!drawing_.map) add_edges();
    for (std::size_t n = 0; !drawing_.map && n < drawing_.nodes.size(); ++n) add_node(n);
    add_arrows();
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

  void add_arrows() {
    for (const auto& [a, b, edges] : drawing_.arrows) {
      text_ += fmt::format(
          "<path d='{}' fill=none stroke=#667 opacity={} stroke-width={:.3f} "
          "marker-end=url(#head)><title>{} edges from {} to {}</title></path>\n",
          arc(drawing_.discs[a], drawing_.discs[b], drawing_.map ? 1.0 : 0.9, 0.08),
          drawing_.map ? 0.4 : 0.7, pixel_ * (0.8 + 4.0 * edges / drawing_.arrows[0].edges),
          with_commas(std::size_t(edges)), drawing_.discs[a].community,
          drawing_.discs[b].community);
    }
  }

  /// Of a pie, whose slices so far have `turned` this part of the way round.
  template <class Circle>
  void add_slice(const Circle& at, double r, double& turned, double share, int colour) {
    const auto rim = [&] {
      const double angle = 2.0 * std::numbers::pi * std::min(turned, 0.999);
      return fmt::format("{:.2f} {:.2f}", at.x + r * std::sin(angle), at.y - r * std::cos(angle));
    };
    const std::string from = rim();
    turned += share;
    text_ += fmt::format("<path d='M{:.2f} {:.2f}L{}A{:.2f} {:.2f} 0 {} 1 {}z' fill='{}'/>", at.x,
                         at.y, from, r, r, int(share > 0.5), rim(), community_colour(colour));
  }

  void add_disc(const Drawing::Disc& disc) {
    text_ += fmt::format(
        "<g class=disc opacity={}><title>Community {}, {} members: {}</title>"
        "<circle cx={:.2f} cy={:.2f} r={:.2f} fill='{}'/>",
        drawing_.map ? 0.8
        : by_value_  ? 0.25
                     : 0.1,
        disc.community, with_commas(disc.size), html_text(disc.name), disc.x, disc.y, disc.radius,
        community_colour(by_value_ ? -1 : disc.community));
    double turned = 0.0;
    for (std::size_t v = 0; drawing_.map && v < disc.values.size(); ++v) {
      if (disc.values[v] > 0.005) add_slice(disc, disc.radius, turned, disc.values[v], int(v));
    }
    text_ += "</g>\n";
  }

  /// A pie of its shares. Slivers go to its main community.
  void add_node(std::size_t n) {
    const Drawing::Node& node = drawing_.nodes[n];
    const double r = node.radius * (few_ ? 0.6 : 1.0);
    text_ += fmt::format(
        "<g class=node><title>{}</title><circle cx={:.2f} cy={:.2f} r={:.2f} fill='{}'/>",
        html_text(labels_[node.position]), node.x, node.y, r,
        community_colour(by_value_ ? node.value : node.community));
    double turned = 0.0;
    const SparseMatrix& shares = drawing_.sparse_shares;
    for (std::size_t e = shares.offsets[n]; !by_value_ && e < shares.offsets[n + 1]; ++e) {
      const int k = int(shares.indices[e]);
      if (k != node.community && shares.values[e] >= 0.08)
        add_slice(node, r, turned, shares.values[e], k);
    }
    text_ += "</g>\n";
  }

  void add_names() {
    text_ += fmt::format("<g class=names stroke-width={:.3f} font-size={:.3f}>", 3.0 * pixel_,
                         12.0 * pixel_);
    for (const auto& disc : drawing_.discs) {
      if (drawing_.map && disc.shows_name)
        text_ += fmt::format("<text x={:.2f} y={:.2f}>{}</text>", disc.x, disc.y + 4.0 * pixel_,
                             html_text(disc.name, 18));
      if (drawing_.map) continue;
      text_ += fmt::format(
          "<text x={:.2f} y={:.2f} fill='{}' font-weight=700 font-size={:.3f}>{}</text>", disc.x,
          disc.y - disc.radius - 3.0 * pixel_,
          by_value_ ? "#515a66" : community_colour(disc.community),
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
  bool few_ = !drawing_.map && drawing_.nodes.size() <= kMostNamedNodes;
  bool by_value_ = !drawing_.legend.empty();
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
