#include "host/time/memory_fit.hpp"

#include "host/blocks/tuning.hpp"
#include "host/graph/graph_data.hpp"
#include "host/inference/hazards.hpp"
#include "host/model/reader.hpp"
#include "kernels/common/random.hpp"

namespace crep_gpu::host {
namespace {

/// Repeats and replies are fitted to a sample of about so many edges, which leaves errors near
/// 0.001. The rounds that only prepare for that take a tenth.
constexpr double kSampledEdges = 3e5;

class MemoryFitter {
 public:
  MemoryFitter(const History& history, const Visits& visits, const Clustering& groups, bool flows)
      : history_(history), visits_(visits), groups_(groups), flows_(flows) {
    timeline.memory.resize(2 * kTraces);
    newness.assign(history.size(), 1.0F);
  }

  /// So many rounds of EM, from a start at which every edge is new. The `last` fit takes more,
  /// until its chances settle: the rates between hubs rise slowly, and until then their edges pass
  /// for repeats and replies. It ends on more edges, and leaves each sighting's chance of being
  /// new.
  void run(int rounds, bool last) {
    bool settled = !last;
    for (int round = 1;; ++round) {
      const bool ends = (round >= rounds && settled) || round >= tuning::kMostPasses;
      const std::array before = gauges();
      count_rates();
      fit_renewal();
      fit_weights(last && ends);
      share_out(ends);
      if (ends) return;
      const std::array after = gauges();
      settled = !last || (round > 1 && std::ranges::equal(before, after, [](double a, double b) {
                            return std::abs(a - b) <= tuning::kSettled * b;
                          }));
    }
  }

  /// The M-step of lambda, from how often each sighting was begun anew.
  void count_rates() {
    Timeline& t = timeline;
    // A node's edges to itself are never seen. A hub would have many, so EM fills them in.
    std::vector<float> sent = loop_rates(), received = sent;
    t.sent = t.received = std::vector<double>(visits_.nodes());
    volumes_.assign(visits_.slices.size(), 0.0);
    std::vector<double> by_cell(cells()), inside(groups_.count);
    std::vector<double> between(flows_ ? std::size_t{groups_.count} * groups_.count : 0);
    for (std::size_t v = 0; v < sent.size(); ++v) {
      inside[groups_.groups[v]] += sent[v];
      if (flows_) between[std::size_t{groups_.groups[v]} * (groups_.count + 1)] += sent[v];
    }
    for (std::size_t n = 0; n < history_.size(); ++n) {
      const auto [a, b, heaviness] = history_.all()[n];
      const GroupId k = groups_.groups[a], q = groups_.groups[b];
      sent[a] += newness[n];
      received[b] += newness[n];
      if (k == q) inside[k] += newness[n];
      if (flows_) between[std::size_t{k} * groups_.count + q] += newness[n];
    }
    out_ = in_ = std::vector<double>(visits_.nodes());
    sending_ = receiving_ = std::vector<double>(visits_.slices.size());
    drawing_.assign(cells(), 0.0);
    for (NodeId i = 0; i < visits_.nodes(); ++i) {
      const std::uint32_t first = visits_.chains[i], end = visits_.chains[i + 1];
      for (std::uint32_t v = first; v < end; ++v)
        t.sent[i] += sent[v], t.received[i] += received[v];
      out_[i] = (t.sent[i] + 0.5) / std::max(end - first, 1U);
      in_[i] = (t.received[i] + 0.5) / std::max(end - first, 1U);
      for (std::uint32_t v = first; v < end; ++v) {
        volumes_[visits_.slice[v]] += sent[v];
        by_cell[cell(v)] += sent[v];
        sending_[visits_.slice[v]] += out_[i];
        receiving_[visits_.slice[v]] += in_[i];
        drawing_[cell(v)] += in_[i];
      }
    }
    set_aims(by_cell, inside, between);
  }

  /// If edges come again clearly less often than their rates and replies alone would bring them,
  /// the renewal is the ratio of the two.
  void fit_renewal() {
    const std::size_t again =
        history_.size() - std::min(history_.size(), history_.distinct_edges());
    const auto step = 1 + std::size_t(double(history_.distinct_edges()) *
                                      double(visits_.slices.size()) / kSampledEdges);
    after_an_edge_ = parallel_sums(
        visits_.nodes(), 2 + 2 * kTraces, [&](std::size_t begin, std::size_t end, double* sum) {
          history_.walk_later_slices(
              begin, end, step,
              [&](NodeId i, NodeId j, std::size_t a, std::size_t b, const Traces& reverse) {
                const double anew = a < visits_.size() && b < visits_.size()
                                        ? rate(i, j, std::uint32_t(a), std::uint32_t(b))
                                        : 0.0;
                sum[0] += anew;
                for (std::size_t n = 0; n < kTraces; ++n) sum[1 + kTraces + n] += reverse.values[n];
                sum[1 + 2 * kTraces] -= std::expm1(-anew - reverse.hazard(timeline.memory, 1));
              });
        });
    for (double& sum : after_an_edge_) sum *= double(step);
    // The rates are only roughly known, so it takes a shortfall of half.
    const double expected = after_an_edge_.back();
    const bool is_clear = double(again) < 0.5 * expected - 2.0 * std::sqrt(0.5 * expected);
    timeline.renewal = is_clear ? (double(again) + 0.5) / expected : 1.0;
  }

  /// Fits r and p, on a sample of the edges if they are many.
  void fit_weights(bool last) {
    const double share = (last ? kSampledEdges : kSampledEdges / 10) / double(history_.size());
    std::vector<SparseMatrix> parts(divide_up(visits_.nodes(), kRowsPerTask), {1 + 2 * kTraces});
    each_moment([&](const History::Moment& m) {
      if (double(kernels::hash_pair(0, m.seen.source, m.seen.target)) > share * 0x1p64) return;
      SparseMatrix& part = parts[m.source / kRowsPerTask];
      part.add(0, new_rate(m));
      for (std::uint32_t n = 0; n < 2 * kTraces; ++n) {
        const double value =
            n < kTraces ? m.own.values[n] : renewal(m) * m.reverse.values[n - kTraces];
        if (value > 1e-6) part.add(1 + n, value);
      }
      part.end_row();
    });
    SparseMatrix causes{1 + 2 * kTraces};
    for (SparseMatrix& part : parts) {
      for (std::size_t row = 0; row < part.rows(); ++row) {
        for (std::size_t e = part.offsets[row]; e < part.offsets[row + 1]; ++e)
          causes.add(part.indices[e], part.values[e]);
        causes.end_row();
      }
      part = {};
    }
    std::vector<double> totals = totals_of_causes();
    for (std::size_t c = 0; c < totals.size(); ++c)
      totals[c] =
          std::max(totals[c] - (1.0 - timeline.renewal) * after_an_edge_[c], 0.01 * totals[c]);
    for (double& total : totals) total *= double(causes.rows()) / double(history_.size());
    const Hazards hazards = fit_hazards(causes, totals);
    for (double& volume : volumes_) volume *= hazards.weights[0];
    timeline.memory.assign(hazards.weights.begin() + 1, hazards.weights.end());
    if (last && totals[1] > 0.0) set_chances(causes, hazards);
  }

  /// The E-step. A sighting may have been begun anew several times, and its share is of the
  /// `first`.
  void share_out(bool first) {
    each_moment([&](const History::Moment& m) {
      const double anew = new_rate(m);
      const double all = anew + m.own.hazard(timeline.memory, 0) +
                         renewal(m) * m.reverse.hazard(timeline.memory, 1);
      newness[m.number] = float(anew / (first ? all : -std::expm1(-all)));
    });
  }

  /// Sets the slices' figures and the two etas.
  void describe() {
    enum { kMutual, kNew, kRepeats, kReplies, kOfSlice };
    const std::size_t etas = kOfSlice * visits_.slices.size();
    Timeline& t = timeline;
    const std::vector<double> sums = parallel_sums(
        visits_.nodes(), etas + 4, [&](std::size_t begin, std::size_t end, double* sum) {
          history_.walk(begin, end, [&](const History::Moment& m) {
            const double anew = newness[m.number];
            const double repeat = m.own.hazard(t.memory, 0);
            const double repeated = repeat > 0.0 ? repeat / remembered(m.own, m.reverse) : 0.0;
            double* const own = sum + std::size_t{kOfSlice} * visits_.slice[m.seen.source];
            own[kMutual] += m.mutual ? 1.0 : 0.0;
            own[kNew] += anew;
            own[kRepeats] += (1.0 - anew) * repeated;
            own[kReplies] += (1.0 - anew) * (1.0 - repeated);
            const double unreturned =
                std::exp(-remembered(m.reverse, m.own) -
                         rate(m.target, m.source, m.seen.target, m.seen.source));
            for (const std::size_t old : {0, 1}) {
              const double share = old == 1 ? 1.0 - anew : anew;
              sum[etas + 2 * old] += share * (unreturned - (m.mutual ? 0.0 : 1.0));
              sum[etas + 2 * old + 1] += share * unreturned;
            }
          });
        });
    for (std::size_t s = 0; s < visits_.slices.size(); ++s) {
      const GraphLayer& slice = visits_.slices[s];
      const double* const own = &sums[kOfSlice * s];
      t.slices.push_back({slice.name, slice.graph.edges(), slice.nodes.size(),
                          over(own[kMutual], double(slice.graph.edges())), own[kNew], own[kRepeats],
                          own[kReplies], volumes_[s]});
    }
    // Each answer is itself an edge that is returned.
    const double excess = std::clamp(over(sums[etas], sums[etas + 1]), 0.0, 1.0);
    t.new_eta = excess / (2.0 - excess);
    t.old_eta = std::clamp(over(sums[etas + 2], sums[etas + 3]), 0.0, 1.0);
  }

  Timeline timeline;
  /// By sighting.
  std::vector<float> newness;

 private:
  template <class Body>
  void each_moment(const Body& body) const {
    parallel_ranges(visits_.nodes(), kRowsPerTask,
                    [&](std::size_t begin, std::size_t end) { history_.walk(begin, end, body); });
  }

  std::size_t cells() const { return visits_.slices.size() * groups_.count; }
  std::size_t cell(std::uint32_t visit) const {
    return std::size_t{visits_.slice[visit]} * groups_.count + groups_.groups[visit];
  }

  double remembered(const Traces& own, const Traces& reverse) const {
    return own.hazard(timeline.memory, 0) + reverse.hazard(timeline.memory, 1);
  }

  /// What shows whether EM has settled: the hazards of a repeat and of a reply after a pair's only
  /// edge, and a sum that goes by the hubs' rates.
  std::array<double, 3> gauges() const {
    Traces once;
    once.add(mean_heaviness_);
    return {once.hazard(timeline.memory, 0), once.hazard(timeline.memory, 1),
            std::sqrt(std::inner_product(out_.begin(), out_.end(), in_.begin(), 0.0))};
  }

  double renewal(const History::Moment& m) const { return m.again ? timeline.renewal : 1.0; }
  double new_rate(const History::Moment& m) const {
    return renewal(m) * rate(m.source, m.target, m.seen.source, m.seen.target) + 1e-12;
  }

  /// lambda, from node i in visit a to node j in visit b.
  double rate(NodeId i, NodeId j, std::uint32_t a, std::uint32_t b) const {
    const std::size_t t = visits_.slice[a];
    const GroupId k = groups_.groups[a];
    const double aimed = table_of(timeline.aims).row(k).at(groups_.groups[b]);
    return volumes_[t] * out_[i] / sending_[t] * in_[j] *
           (aimed / drawing_[cell(b)] + unaimed_[k] / receiving_[t]);
  }

  /// By visit: lambda from its node to itself. It is 0 until there are rates.
  std::vector<float> loop_rates() const {
    std::vector<float> rates(visits_.size());
    parallel_ranges(out_.size(), kRowsPerTask, [&](std::size_t begin, std::size_t end) {
      for (auto i = NodeId(begin); i < end; ++i) {
        for (std::uint32_t v = visits_.chains[i]; v < visits_.chains[i + 1]; ++v)
          rates[v] = float(rate(i, i, v, v));
      }
    });
    return rates;
  }

  void set_aims(std::span<const double> by_cell, std::span<const double> inside,
                std::span<const double> between) {
    // No pair is ruled out.
    constexpr double kMostAimed = 0.99;
    SparseMatrix& aims = timeline.aims = {groups_.count};
    unaimed_.assign(groups_.count, 1.0);
    for (GroupId k = 0; k < groups_.count; ++k) {
      double sent = 0.0, by_chance = 0.0;
      for (std::size_t t = 0, at = k; t < visits_.slices.size(); ++t, at += groups_.count) {
        sent += by_cell[at];
        by_chance += by_cell[at] * over(drawing_[at], receiving_[t]);
      }
      const auto aim = [&](GroupId q, double share) {
        if (!(share > 0.0)) return;
        aims.add(q, kMostAimed * std::min(share, 1.0));
        unaimed_[k] -= aims.values.back();
      };
      if (!flows_) aim(k, (inside[k] - by_chance) / (sent - by_chance + 1e-6));
      for (GroupId q = 0; flows_ && q < groups_.count; ++q)
        aim(q, over(between[std::size_t{k} * groups_.count + q], sent));
      aims.end_row();
    }
  }

  /// Each cause, added up over all pairs and slices.
  std::vector<double> totals_of_causes() {
    const std::size_t slices = visits_.slices.size();
    std::vector<double> heaviness(slices), totals(1 + 2 * kTraces);
    for (const History::Sighting& seen : history_.all())
      heaviness[visits_.slice[seen.source]] += seen.heaviness;
    Traces all;
    for (std::size_t t = 0; t < slices; ++t) {
      totals[0] += volumes_[t];
      for (std::size_t n = 0; n < 2 * kTraces; ++n) totals[1 + n] += all.values[n % kTraces];
      all.fade(1);
      for (std::size_t n = 0; n < kTraces; ++n)
        all.values[n] += n + 1 < kTraces ? double(visits_.slices[t].graph.edges()) : heaviness[t];
    }
    for (const float loop : loop_rates()) totals[0] -= loop;
    mean_heaviness_ = std::reduce(heaviness.begin(), heaviness.end()) / double(history_.size());
    return totals;
  }

  /// `repeat` and `reply`, for a pair whose only edge was of the mean heaviness.
  void set_chances(const SparseMatrix& causes, const Hazards& hazards) {
    Timeline& t = timeline;
    Traces once;
    once.add(mean_heaviness_);
    for (const std::size_t way : {0, 1}) {
      std::vector<double> amounts(1 + 2 * kTraces);
      std::ranges::copy(once.values, amounts.begin() + std::ptrdiff_t(1 + way * kTraces));
      const double spared = std::exp(-once.hazard(t.memory, way));
      (way == 0 ? t.repeat : t.reply) = 1.0 - spared;
      (way == 0 ? t.repeat_error : t.reply_error) =
          spared * error_of_hazard(causes, hazards, amounts);
    }
  }

  const History& history_;
  const Visits& visits_;
  const Clustering& groups_;
  bool flows_;
  /// By node: its new edges in a visit.
  std::vector<double> out_, in_;
  /// By slice: the sum of lambda, and those of `out_` and `in_`.
  std::vector<double> volumes_, sending_, receiving_;
  /// By slice and group: the sum of `in_`.
  std::vector<double> drawing_;
  std::vector<double> unaimed_;
  /// By cause: its sum over the pairs and slices that come after the pair's first edge. Last come
  /// the edges that those would bring.
  std::vector<double> after_an_edge_;
  double mean_heaviness_ = 0.0;
};

int rounds_for(const History& history) { return tuning::rounds(history.size()); }

}  // namespace

std::vector<float> newness_of(const History& history, const Visits& visits,
                              const Clustering& groups) {
  MemoryFitter fitter(history, visits, groups, false);
  fitter.run(rounds_for(history), false);
  return std::move(fitter.newness);
}

Timeline fit_memory(const History& history, const Visits& visits, const Clustering& groups,
                    bool flows) {
  MemoryFitter fitter(history, visits, groups, flows);
  fitter.run(rounds_for(history) + 1, true);
  fitter.describe();
  return std::move(fitter.timeline);
}

}  // namespace crep_gpu::host
