#include "host/graph/slices.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "base/parallel.hpp"
#include "crep_gpu/error.hpp"
#include "host/graph/graph_data.hpp"
#include "host/graph/plain_integer.hpp"
#include "host/runtime/entry.hpp"
#include "host/runtime/notes.hpp"
#include "host/runtime/words.hpp"

namespace crep_gpu {
namespace host {
namespace {

std::size_t period_of(const std::string& slices) {
  return std::ranges::find(kPeriods, slices, &Period::name) - kPeriods.begin();
}

class Slicer {
 public:
  Slicer(EdgeTimes& times, const std::string& slices, std::vector<std::string>& notes)
      : times_(times), notes_(notes), dates_(times.reader.has_dates()), zone_(times.reader.zone()) {
    for (const auto& part : times.values) sorted_.insert(sorted_.end(), part.begin(), part.end());
    parallel_sort(sorted_);
    if (dates_) notes_.push_back(times.reader.note());
    const std::size_t events = sorted_.size();
    const std::array core{sorted_[(events + 80) / 100], sorted_[events - 1 - (events + 80) / 100]};
    const double middle = sorted_[events / 2];
    sorted_.erase(std::unique(sorted_.begin(), sorted_.end()), sorted_.end());
    pass_over_strays(core[0], core[1]);
    if (slices.empty() && are_few(events)) {
      starts = sorted_;
      how_ = "one for each time";
      return;
    }
    if (!dates_) take_as_dates(middle, period_of(slices) < kPeriods.size());
    cut(slices.empty() ? usual_slices() : slices);
    if (slices.empty()) how_ += " (--slices picks another length)";
  }

  std::string name_of(double time) const {
    if (period_ < kPeriods.size()) return zone_.text(time, kPeriods[period_].days >= 1.0);
    return dates_ ? date_text(time) : fmt::format("{}", time);
  }

  void add_note() const {
    notes_.push_back(fmt::format(
        "it has {} {}, {}, from {} to {}{}", starts.size(), starts.size() == 1 ? "slice" : "slices",
        how_, name_of(starts.front()), name_of(starts.back()),
        empty_ > 0 ? fmt::format("; {} more have no event, and were passed over", empty_) : ""));
  }

  /// Of the slices that have an event.
  std::vector<double> starts;

 private:
  /// As the waves of a survey are, and numbered steps or days with many events each. The ticks of a
  /// clock are not.
  bool are_few(std::size_t events) const {
    constexpr std::size_t kWaves = 24, kSteps = 100, kNumberedSteps = 1000;
    double step = INFINITY;
    for (std::size_t n = 1; n < sorted_.size(); ++n)
      step = std::min(step, sorted_[n] - sorted_[n - 1]);
    const bool are_numbered = !dates_ && step == 1.0;
    const bool are_days = step > 0.9 * kDaySeconds || (are_numbered && as_digits(sorted_[0], 1e-6));
    return sorted_.size() <= std::clamp(events / 20, kWaves,
                                        are_days       ? kMostSlices
                                        : are_numbered ? kNumberedSteps
                                                       : kSteps);
  }

  /// The moment of a number such as 20200131093000, if it is one when it is divided by `scale`.
  static std::optional<double> as_digits(double number, double scale) {
    if (number != std::floor(number) || number / scale < 1.5e13 || number / scale >= 2.2e13)
      return std::nullopt;
    const auto digits = std::int64_t(std::round(number / scale));
    const auto part = [&](std::int64_t unit) { return int(digits / unit % 100); };
    const auto day = day_start(int(digits / 10'000'000'000), part(100'000'000), part(1'000'000));
    if (!day || part(10'000) > 23 || part(100) > 59 || part(1) > 60) return std::nullopt;
    return *day + 3600.0 * part(10'000) + 60.0 * part(100) + part(1);
  }

  /// A stray time lies further from all the others than the middle 98% of the events span.
  void pass_over_strays(double low, double high) {
    const auto is_gap = [&](double a, double b) { return std::abs(b - a) > high - low; };
    if (high == low) return;
    const auto last = std::adjacent_find(std::ranges::find(sorted_, high), sorted_.end(), is_gap);
    const auto first = std::adjacent_find(std::find(sorted_.rbegin(), sorted_.rend(), low),
                                          sorted_.rend(), is_gap);
    if (last == sorted_.end() && first == sorted_.rend()) return;
    notes_.push_back(fmt::format(
        "some times, such as {}, lie far from all the others; their events count in the nearest "
        "slice",
        name_of(last != sorted_.end() ? sorted_.back() : sorted_.front())));
    sorted_ = {first == sorted_.rend() ? sorted_.begin() : first.base() - 1,
               last == sorted_.end() ? last : last + 1};
  }

  void convert(const std::function<double(double)>& to_seconds, std::string note) {
    for (auto& part : times_.values) std::ranges::transform(part, part.begin(), to_seconds);
    std::ranges::transform(sorted_, sorted_.begin(), to_seconds);
    notes_.push_back(std::move(note));
    dates_ = true;
  }

  /// Numbers are dates if they all read as YYYYMMDD and perhaps a time of day, or if they are as
  /// large as Unix times.
  void take_as_dates(double middle, bool needed) {
    for (const double scale : {1e-6, 1e-4, 1e-2, 1.0}) {
      if (std::ranges::all_of(sorted_, [&](double x) { return as_digits(x, scale).has_value(); }))
        return convert(
            [&](double x) {
              return zone_.moment_of(as_digits(x, scale).value_or(x < middle ? -1e12 : 1e12));
            },
            "the times were read as " +
                std::string("YYYYMMDDhhmmss", 14 + std::lround(std::log10(scale))));
    }
    constexpr std::array kUnits{"seconds", "milliseconds", "microseconds", "nanoseconds"};
    const int unit = std::clamp(int(std::log10(std::max(middle, 1.0)) - 8.0) / 3, 0, 3);
    const double scale = std::pow(1e3, unit);
    // From the year 1000 to the year 9000.
    const bool possible = sorted_.front() > -3e10 * scale && sorted_.back() < 2.2e11 * scale;
    if (needed && (!possible || (middle < 1e8 && sorted_.back() - sorted_.front() < kDaySeconds)))
      throw InputError(fmt::format(
          "its times, such as {}, are neither dates nor Unix times; give --slices a number, or "
          "leave it out",
          middle));
    if (needed || (possible && middle >= 3e8 * scale && middle < 4e9 * scale))
      convert(
          [&](double x) { return x / scale; },
          fmt::format("the times were read as {} since 1970, in {}", kUnits[unit], zone_.name()));
  }

  /// The longest period that gives a fair number of slices.
  std::string usual_slices() const {
    constexpr double kFair = 8.0;
    for (const char* const name : {"year", "month", "week", "day"}) {
      if (dates_ &&
          sorted_.back() - sorted_.front() >= kFair * kPeriods[period_of(name)].days * kDaySeconds)
        return name;
    }
    return "12";
  }

  void cut(const std::string& slices) {
    const double low = sorted_.front(), span = sorted_.back() - low;
    const std::size_t period = period_ = period_of(slices);
    const bool whole = std::ranges::all_of(sorted_, [](double x) { return x == std::floor(x); });
    double count = double(plain_integer(slices).value_or(1));
    for (const double time : sorted_) {
      double start = low;
      if (period < kPeriods.size()) {
        // No day, month or year is much shorter than its kind. An hour may be, if the clocks
        // change.
        if (period > 0 && !starts.empty() &&
            time < starts.back() + 0.85 * kPeriods[period].days * kDaySeconds)
          continue;
        start = zone_.period_start(time, kPeriods[period]);
      } else if (span > 0.0) {
        start += span * std::min(std::floor((time - low) * count / span), count - 1.0) / count;
        start = std::min(whole ? std::ceil(start) : start, time);
      }
      if (starts.empty() || start > starts.back()) starts.push_back(start);
    }
    if (starts.size() > kMostSlices)
      throw InputError(
          fmt::format("it would have {} slices, and the most are {}; give --slices a longer period",
                      starts.size(), kMostSlices));
    if (period < kPeriods.size()) {
      count = 1.0 + std::round((starts.back() - starts[0]) / kDaySeconds / kPeriods[period].days);
      how_ = "one for each " + slices;
    } else {
      how_ = "each of " +
             (dates_ ? duration_text(span / count) : fmt::format("length {:.6g}", span / count));
    }
    empty_ = std::size_t(std::max(count - double(starts.size()), 0.0));
  }

  EdgeTimes& times_;
  std::vector<std::string>& notes_;
  bool dates_;
  Zone zone_;
  /// A place in kPeriods, or its end.
  std::size_t period_ = kPeriods.size();
  /// The distinct times, but for strays.
  std::vector<double> sorted_;
  std::string how_;
  std::size_t empty_ = 0;
};

/// Leaves the times of the rows that are edges. The others must not stretch the slices.
bool keep_times_of_edges(std::span<const EdgeChunk> chunks, EdgeTimes& times) {
  bool any = false;
  for (std::size_t c = 0; c < chunks.size(); ++c) {
    std::size_t kept = 0;
    for (std::size_t e = 0; e < chunks[c].sources.size(); ++e) {
      if (is_edge(chunks[c], e)) times.values[c][kept++] = times.values[c][e];
    }
    times.values[c].resize(kept);
    any = any || kept > 0;
  }
  return any;
}

}  // namespace

void check_slicing(const std::string& slices) {
  const auto count = plain_integer(slices).value_or(0);
  if (slices.empty() || period_of(slices) < kPeriods.size() ||
      (count >= 1 && count <= std::int64_t{kMostSlices}))
    return;
  throw OptionError(fmt::format(
      "--slices is {}; use a number from 1 to {}, or hour, day, week, month, quarter or year",
      excerpt(slices), kMostSlices));
}

LayerData slice_log(const Labels& labels, std::span<EdgeChunk> chunks, EdgeTimes times,
                    std::span<const std::string> layers, const std::string& slices, bool undirected,
                    std::vector<std::string>& notes) {
  if (!keep_times_of_edges(chunks, times)) return {};
  std::vector<double> starts;
  std::vector<std::string> names;
  {
    const Slicer slicer(times, slices, notes);
    slicer.add_note();
    starts = slicer.starts;
    for (const double start : starts) names.push_back(slicer.name_of(start));
  }
  auto events = std::make_shared<std::vector<TimedEdge>>();
  std::size_t count = 0;
  for (const auto& part : times.values) count += part.size();
  events->reserve(count);
  for (std::size_t c = 0; c < chunks.size(); ++c) {
    EdgeChunk& chunk = chunks[c];
    const std::vector<double> own = std::move(times.values[c]);
    chunk.slices.assign(chunk.sources.size(), 0);
    for (std::size_t e = 0, next = 0; e < chunk.sources.size(); ++e) {
      if (!is_edge(chunk, e)) continue;
      const double time = own[next++];
      events->push_back({chunk.sources[e], chunk.targets[e], time});
      chunk.slices[e] =
          std::upper_bound(starts.begin() + 1, starts.end(), time) - starts.begin() - 1;
    }
  }
  LayerData data = build_parts(labels, layers, names, chunks, undirected);
  data.events = std::move(events);
  return data;
}

double start_of(const std::string& name) {
  if (const auto time = TimeReader(DateOrder::kYearFirst).read(name)) return *time;
  throw InputError(
      fmt::format("the slice {} is not named after a time; use a number or a date", excerpt(name)));
}

bool has_dates(const Graph& log) {
  TimeReader reader;
  return !log.slices().empty() && reader.read(log.slices()[0].name) && reader.has_dates();
}

}  // namespace host

Graph Graph::from_events(Labels labels, std::span<const TimedEdge> events,
                         const std::string& slices, std::span<const double> weights) {
  host::check_slicing(slices);
  host::EdgeChunk edges{{}, {}, {weights.begin(), weights.end()}};
  host::EdgeTimes times{{{}}};
  for (const auto [source, target, time] : events) {
    host::require_option(std::abs(time) < 1e100, "a time", time, "a finite number");
    edges.add(source, target);
    times.values[0].push_back(time);
  }
  const Graph sum = from_edges(std::move(labels), edges.sources, edges.targets, weights);
  return host::entered(0, [&] {
    std::vector<std::string> notes;
    host::LayerData data =
        host::slice_log(sum.labels(), {&edges, 1}, std::move(times), {}, slices, false, notes);
    std::ranges::for_each(notes, host::add_note);
    return std::move(data).over(sum);
  });
}

Graph Graph::from_slices(std::span<const std::string> names, std::span<const Graph> graphs,
                         std::span<const TimedEdge> events) {
  for (std::size_t t = 0; t < names.size(); ++t) {
    if (host::start_of(names[t]) <= (t > 0 ? host::start_of(names[t - 1]) : -INFINITY))
      throw InputError("the slices are not in the order of time; give the earliest first");
  }
  const Graph all = host::stack_graphs(names, graphs, host::kMostSlices);
  if (std::ranges::any_of(events, [&](const TimedEdge& e) {
        return std::max(e.source, e.target) >= all.nodes() || !std::isfinite(e.time);
      }))
    throw InputError("an event lacks its nodes or its time; give positions and finite numbers");
  return host::LayerData{{},
                         host::GraphData::layers_of(all)->layers,
                         std::make_shared<std::vector<TimedEdge>>(events.begin(), events.end())}
      .over(all);
}

}  // namespace crep_gpu
