#include "cli/time_output.hpp"

#include <cmath>
#include <numeric>

#include "cli/rows.hpp"

namespace crep_gpu::cli {
namespace {

std::vector<std::size_t> places_of_slices(const Timeline& timeline) {
  std::vector<std::size_t> places(timeline.slices.size());
  std::iota(places.begin(), places.end(), 0);
  return places;
}

}  // namespace

void add_timeline(Json& json, const std::optional<Timeline>& timeline) {
  if (!timeline) return;
  const Timeline& t = *timeline;
  const TimeChanges changes = changes_of(t);
  json.set("repeat", t.repeat).set("repeat_error", t.repeat_error);
  json.set("reply", t.reply).set("reply_error", t.reply_error);
  json.set("slices", rows_of(places_of_slices(t), [&](std::size_t n) {
             const TimeSlice& s = t.slices[n];
             return Json()
                 .set("time", s.name)
                 .set("nodes", s.nodes)
                 .set("edges", s.edges)
                 .set("k", changes.communities[n])
                 .set("moved", changes.moved[n])
                 .set("reciprocity", s.reciprocity)
                 .set("new_edges", s.new_edges)
                 .set("repeats", s.repeats)
                 .set("replies", s.replies);
           }));
  json.set("events", rows_of(changes.events, [&](const CommunityEvent& e) {
             Json row = Json()
                            .set("kind", to_string(e.kind))
                            .set("time", t.slices[e.slice].name)
                            .set("slice", e.slice)
                            .set("community", e.community);
             return e.other < 0 ? row : row.set("other", e.other);
           }));
  json.set("renewal", t.renewal);
}

void print_memory(const std::optional<Timeline>& timeline) {
  if (!timeline || std::isnan(timeline->repeat)) return;
  const Timeline& t = *timeline;
  print_line("repeat", "{:.4f} +- {:.4f}: the chance that an edge is repeated in the next slice",
             t.repeat, t.repeat_error);
  print_line("reply", "{:.4f} +- {:.4f}: the chance that it is answered in the next slice", t.reply,
             t.reply_error);
  if (t.renewal < 1.0)
    print_line("renewal",
               "{:.2g}: the factor on the chance of an edge that the pair has had before",
               t.renewal);
}

void print_timeline(const std::optional<Timeline>& timeline, std::size_t rows) {
  if (!timeline) return;
  const Timeline& t = *timeline;
  const TimeChanges changes = changes_of(t);
  print_rows("    nodes     edges  communities    moved  repeats  replies  returned  slice",
             places_of_slices(t), rows, [&](std::size_t n) {
               const TimeSlice& s = t.slices[n];
               const double percent = 100.0 / std::max(double(s.edges), 1.0);
               return fmt::format("{:>9}{:>10}{:>13}{:>9}{:>8.0f}%{:>8.0f}%{:>9.0f}%  {}", s.nodes,
                                  s.edges, changes.communities[n], changes.moved[n],
                                  percent * s.repeats, percent * s.replies, 100 * s.reciprocity,
                                  s.name);
             });
  print_rows("events", changes.events, rows, [&](const CommunityEvent& e) {
    return fmt::format("  {}: {}", t.slices[e.slice].name, to_string(e));
  });
}

void add_delay(Json& json, const ReciprocityResult& result) {
  if (!result.delay) return;
  const ReplyDelay& d = *result.delay;
  json.set("delay", Json()
                        .set("median", d.median)
                        .set("lower_quartile", d.lower_quartile)
                        .set("upper_quartile", d.upper_quartile)
                        .set("answered", d.answered)
                        .set("in_seconds", d.in_seconds));
}

}  // namespace crep_gpu::cli
