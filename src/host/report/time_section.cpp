#include "host/report/time_section.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>

#include "base/order.hpp"
#include "host/model/timeline.hpp"
#include "host/report/markup.hpp"

namespace crep_gpu::host {
namespace {

constexpr double kChartLeft = 50.0, kChartWidth = 820.0;

/// Up to so many slices, evenly spaced, with the first and the last.
std::vector<std::size_t> some_slices(const Timeline& timeline, std::size_t most) {
  const std::size_t all = timeline.slices.size();
  std::vector<std::size_t> chosen(std::min(all, most));
  for (std::size_t n = 1; n < chosen.size(); ++n) chosen[n] = n * (all - 1) / (chosen.size() - 1);
  return chosen;
}

double chart_x(std::size_t place, std::size_t places) {
  return kChartLeft + kChartWidth * double(place) / double(std::max<std::size_t>(places, 2) - 1);
}

std::string time_label(const Timeline& timeline, std::size_t t, double x, double y) {
  return fmt::format("<text x={:.0f} y={:.0f} text-anchor=middle font-size=11>{}</text>", x, y,
                     html_text(timeline.slices[t].name.substr(0, 10)));
}

/// The largest communities have a band each, and the others share the last.
class Alluvial {
 public:
  explicit Alluvial(const Timeline& timeline)
      : timeline_(timeline), columns_(some_slices(timeline, kMostColumns)) {
    choose_bands();
    SpellCursor cursor(timeline);
    std::vector<Spell> before;
    for (const std::size_t t : columns_) {
      const std::span<const Spell> now = cursor.at(t);
      auto& sizes = sizes_.emplace_back(bands_.size());
      auto& flows = flows_.emplace_back();
      for (const Spell& spell : now) {
        sizes[band_of_[spell.community]] += 1.0;
        const auto old = std::ranges::lower_bound(before, spell.node, {}, &Spell::node);
        if (old != before.end() && old->node == spell.node)
          flows[{band_of_[old->community], band_of_[spell.community]}] += 1.0;
      }
      unit_ = std::min(unit_, kHeight / double(now.size() + 1));
      before.assign(now.begin(), now.end());
    }
  }

  std::string svg() const {
    const double bottom = kHeight + kGap * double(bands_.size()) + 16.0;
    std::string text = fmt::format(
        "<svg id=alluvial viewBox='0 0 920 {:.0f}' role=img aria-label='Communities through time'>",
        bottom + 6.0);
    for (std::size_t c = 1; c < columns_.size(); ++c) text += ribbons(c);
    for (std::size_t c = 0; c < columns_.size(); ++c) {
      const std::vector<double> top = tops(c);
      const double x = chart_x(c, columns_.size());
      for (std::size_t b = 0; b < bands_.size(); ++b) {
        if (sizes_[c][b] == 0.0) continue;
        const std::string name = bands_[b] < 0 ? "others" : std::to_string(bands_[b]);
        text += fmt::format(
            "<rect x={:.0f} y={:.1f} width=10 height={:.1f} fill='{}'><title>{}: {} "
            "nodes</title></rect>",
            x - 5, top[b], unit_ * sizes_[c][b], community_colour(bands_[b]), name, sizes_[c][b]);
        if (c + 1 == columns_.size() && unit_ * sizes_[c][b] > 6.0)
          text += fmt::format("<text x={:.0f} y={:.0f} font-size=10>{}</text>", x + 9,
                              top[b] + 0.5 * unit_ * sizes_[c][b] + 3, name);
      }
      text += time_label(timeline_, columns_[c], x, bottom);
    }
    return text + "</svg>\n";
  }

 private:
  static constexpr std::size_t kMostColumns = 12, kMostBands = 30;
  static constexpr double kHeight = 460.0, kGap = 3.0;

  /// Communities that split or merge lie side by side.
  void choose_bands() {
    std::vector<double> sizes(timeline_.aims.rows());
    for (const Spell& spell : timeline_.spells)
      sizes[spell.community] += spell.last - spell.first + 1;
    bands_.resize(sizes.size());
    std::iota(bands_.begin(), bands_.end(), 0);
    sort_falling(bands_, [&](int k) { return sizes[k]; });
    bands_.resize(std::min(bands_.size(), kMostBands));
    for (const CommunityEvent& event : changes_of(timeline_).events) {
      if (std::ranges::count(bands_, event.community) > 0 && std::erase(bands_, event.other) > 0)
        bands_.insert(std::ranges::find(bands_, event.community) + 1, event.other);
    }
    band_of_.assign(sizes.size(), bands_.size());
    for (std::size_t b = 0; b < bands_.size(); ++b) band_of_[bands_[b]] = b;
    bands_.push_back(-1);
  }

  std::vector<double> tops(std::size_t column) const {
    std::vector<double> top{0.0};
    for (const double size : sizes_[column]) top.push_back(top.back() + unit_ * size + kGap);
    return top;
  }

  /// Into a column. Those of a few nodes would only blur the others.
  std::string ribbons(std::size_t c) const {
    std::vector<double> left = tops(c - 1), right = tops(c);
    const double from_x = chart_x(c - 1, columns_.size()) + 5,
                 to_x = chart_x(c, columns_.size()) - 5;
    std::string text;
    for (const auto& [bands, nodes] : flows_[c]) {
      const auto [from, to] = bands;
      const double width = unit_ * nodes;
      const double y = std::exchange(left[from], left[from] + width);
      const double z = std::exchange(right[to], right[to] + width);
      if (nodes < 0.05 * std::min(sizes_[c - 1][from], sizes_[c][to])) continue;
      text += fmt::format(
          "<path d='M{0:.0f} {3:.1f}C{1:.0f} {3:.1f} {1:.0f} {4:.1f} {2:.0f} "
          "{4:.1f}v{5:.1f}C{1:.0f} "
          "{7:.1f} {1:.0f} {6:.1f} {0:.0f} {6:.1f}z' fill='{8}' opacity=.45 />",
          from_x, 0.5 * (from_x + to_x), to_x, y, z, width, y + width, z + width,
          community_colour(bands_[from]));
    }
    return text;
  }

  const Timeline& timeline_;
  std::vector<std::size_t> columns_, band_of_;
  /// Each band's community, or -1.
  std::vector<int> bands_;
  /// By column: the nodes in each band, and those that came from each band to each.
  std::vector<std::vector<double>> sizes_;
  std::vector<std::map<std::pair<std::size_t, std::size_t>, double>> flows_;
  /// The height of one node.
  double unit_ = kHeight;
};

std::string shares_chart(const Timeline& timeline) {
  constexpr double kBottom = 190.0, kTall = 180.0;
  const auto& slices = timeline.slices;
  std::string text =
      "<svg id=over-time viewBox='0 0 920 215' role=img aria-label='Reciprocity over time'>";
  for (const int percent : {0, 25, 50, 75, 100})
    text += fmt::format(
        "<path d='M{0} {1}h{2}' stroke=#dde /><text x=42 y={1} dy=4 text-anchor=end "
        "font-size=11>{3}%</text>",
        kChartLeft, kBottom - kTall * percent / 100, kChartWidth, percent);
  for (int line = 0; line < 3; ++line) {
    text += fmt::format("<polyline fill=none stroke-width=2 stroke='{}' points='",
                        community_colour(line));
    for (const std::size_t t : some_slices(timeline, 1000)) {
      const TimeSlice& s = slices[t];
      const double share =
          line == 0 ? s.reciprocity
                    : (line == 1 ? s.repeats : s.replies) / std::max(double(s.edges), 1.0);
      text += fmt::format("{:.1f},{:.1f} ", chart_x(t, slices.size()), kBottom - kTall * share);
    }
    text += "' />";
  }
  for (const std::size_t t : some_slices(timeline, 12))
    text += time_label(timeline, t, chart_x(t, slices.size()), kBottom + 18);
  return text + fmt::format(
                    "</svg>\n<p>The share of each slice's edges that are {} returned within it, {} "
                    "repeats of earlier edges, and {} replies to earlier edges.</p>\n",
                    community_dot(0), community_dot(1), community_dot(2));
}

std::string events_table(const Timeline& timeline) {
  constexpr std::size_t kMostEvents = 100;
  const std::vector<CommunityEvent> events = changes_of(timeline).events;
  if (events.empty()) return "<p>No community is born, dies, splits or merges.</p>\n";
  std::string text =
      "<div class=scroll><table class=wide id=events><thead><tr><th class=text>slice<th "
      "class=text>event<tbody>\n";
  for (const CommunityEvent& e : std::span(events).first(std::min(events.size(), kMostEvents)))
    text += fmt::format("<tr><td class=text>{}<td class=text>{} {}\n",
                        html_text(timeline.slices[e.slice].name), community_dot(e.community),
                        to_string(e));
  text += "</table></div>\n";
  return events.size() <= kMostEvents ? text
                                      : text + fmt::format("<p>These are the first of {}.</p>\n",
                                                           with_commas(events.size()));
}

}  // namespace

std::string time_section(const Model& model, const ReciprocityResult* reciprocity) {
  const std::optional<Timeline>& timeline =
      reciprocity != nullptr ? reciprocity->timeline : model.timeline;
  if (!timeline) return {};
  const Timeline& t = *timeline;
  std::string text = "<h2>Reciprocity over time</h2>\n" + shares_chart(t);
  if (reciprocity == nullptr) {
    text = "<h2>Communities through time</h2>\n" + Alluvial(t).svg() +
           "<p>Each bar is a community in one slice, and a ribbon is the nodes that go from "
           "one to the next. The rest of this page shows each node's last community.</p>\n" +
           events_table(t) + text;
  } else if (reciprocity->delay) {
    text += fmt::format("<p>A reply typically takes {}.</p>\n", reciprocity->delay->text);
  }
  if (std::isnan(t.repeat)) return text;
  return text +
         fmt::format(
             "<p>Beyond what the communities explain, an edge is repeated in the next slice "
             "with a chance of {:.3f} ± {:.3f}, and answered with one of {:.3f} ± {:.3f}.</p>\n",
             t.repeat, t.repeat_error, t.reply, t.reply_error);
}

}  // namespace crep_gpu::host
