#include "host/reciprocity/delays.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "host/graph/slices.hpp"
#include "host/sampling/engine.hpp"

namespace crep_gpu::host {
namespace {

/// From the shortest up. Events both ways at one time are a turn of no length, as where times are
/// whole days.
std::vector<double> turns_of(std::vector<TimedEdge>& events) {
  const auto pair = [](const TimedEdge& e) {
    return std::uint64_t{std::min(e.source, e.target)} << 32 | std::max(e.source, e.target);
  };
  std::ranges::sort(events, {},
                    [&](const TimedEdge& e) { return std::tuple(pair(e), e.time, e.source); });
  std::vector<double> turns;
  for (std::size_t n = 1; n < events.size(); ++n) {
    const TimedEdge &before = events[n - 1], &after = events[n];
    if (pair(before) == pair(after) && before.source != after.source)
      turns.push_back(after.time - before.time);
  }
  std::ranges::sort(turns);
  return turns;
}

/// The shortest time between two events that are not at the same one.
double resolution_of(std::span<const TimedEdge> events) {
  std::vector<double> times(events.size());
  std::ranges::transform(events, times.begin(), &TimedEdge::time);
  std::ranges::sort(times);
  double least = INFINITY;
  for (std::size_t n = 1; n < times.size(); ++n) {
    if (times[n] > times[n - 1]) least = std::min(least, times[n] - times[n - 1]);
  }
  return least;
}

}  // namespace

std::optional<ReplyDelay> reply_delay_of(const Graph& log, std::uint64_t seed) {
  // In standard deviations. It is the largest of many excesses, so it must be clear.
  constexpr double kLeastExcess = 4.0;
  std::vector<TimedEdge> events(log.events().begin(), log.events().end());
  const std::vector<double> turns = turns_of(events);
  Engine engine(seed, kernels::Purpose::kDyads, 0, 1);
  for (std::size_t n = events.size(); n > 1; --n)
    std::swap(events[n - 1].time, events[engine() % n].time);
  const std::vector<double> by_chance = turns_of(events);

  // By turn: how many more are that short than by chance.
  std::vector<double> excess;
  excess.reserve(turns.size());
  for (const double turn : turns)
    excess.push_back(double(excess.size() + 1) -
                     double(std::ranges::upper_bound(by_chance, turn) - by_chance.begin()));
  const auto peak = std::ranges::max_element(excess);
  if (peak == excess.end() ||
      *peak < kLeastExcess * std::sqrt(2.0 * double(peak - excess.begin() + 1) - *peak))
    return std::nullopt;
  const auto quantile = [&](double share) {
    return turns[std::ranges::find_if(excess, [&](double x) { return x >= share * *peak; }) -
                 excess.begin()];
  };
  ReplyDelay delay{quantile(0.5), quantile(0.25), quantile(0.75), *peak / double(events.size()),
                   has_dates(log)};
  const auto text = [&](double x) {
    const double shown = x > 0.0 ? x : resolution_of(events);
    return (x > 0.0 ? "" : "under ") +
           (delay.in_seconds ? duration_text(shown) : fmt::format("{:.6g}", shown));
  };
  delay.text = fmt::format("{}{}, and half of them take from {} to {}", text(delay.median),
                           delay.in_seconds ? "" : " units of time", text(delay.lower_quartile),
                           text(delay.upper_quartile));
  return delay;
}

}  // namespace crep_gpu::host
