// What must not be found in a log: events that are chance, and members who are not there.
#include <cmath>

#include "cli/program.hpp"
#include "support/planted_log.hpp"
#include "support/shapes.hpp"

namespace crep_gpu::test {
namespace {

TEST(SteadyLogs, HaveNoEventHoweverUnevenTheirSlicesAre) {
  const std::vector<std::function<double(int)>> volumes{
      [](int t) { return t == 11 ? 0.003 : 1.0; }, [](int t) { return t == 0 ? 0.003 : 1.0; },
      [](int t) { return std::pow(0.6, 11 - t); }, [](int t) { return t % 3 == 1 ? 1.0 : 0.005; },
      [](int) { return 0.1; }};
  std::uint64_t seed = 0;
  for (const auto& volume : volumes) {
    const PlantedLog log{.nodes = 1500, .slices = 12, .seed = ++seed, .volume = volume};
    const Model model = find_communities(log.graph()).model;
    EXPECT_EQ(model.communities(), 15U) << seed;
    EXPECT_EQ(events_in(timeline_in(model)), EventList()) << seed;
  }
}

TEST(SteadyLogs, WithHubsHaveNoReplyButThePlantedOne) {
  std::vector<TimedEdge> events;
  for (int t = 0; t < 8; ++t) {
    const EdgeList edges = groups_with_hubs(1000, 0.0, t);
    for (std::size_t e = 0; e < edges.sources.size(); ++e)
      events.push_back({NodeId(edges.sources[e]), NodeId(edges.targets[e]), double(t)});
  }
  const Timeline timeline = timeline_for(Graph::from_events(Labels::sequence(1000), events));
  EXPECT_LT(timeline.reply, 3 * timeline.reply_error);
  EXPECT_LT(timeline.reply_error, 0.003);
}

TEST(Memberships, OfALogBeginWithTheNodesFirstEdge) {
  const PlantedLog planted{.slices = 10, .volume = [](int t) { return std::pow(0.5, 9 - t); }};
  const Graph log = planted.graph();
  std::vector<bool> seen(log.nodes());
  std::vector<std::size_t> first(log.nodes());
  for (std::size_t t = 0; t < log.slices().size(); ++t) {
    const EdgeList edges(log.layer(log.slices()[t].name));
    for (const auto* ends : {&edges.sources, &edges.targets}) {
      for (const std::int64_t i : *ends) {
        if (!seen[i]) seen[i] = true, first[i] = t;
      }
    }
  }
  const Timeline timeline = timeline_for(log);
  ASSERT_GE(timeline.spells.size(), 590U);
  for (const Spell& spell : timeline.spells) ASSERT_GE(spell.first, first[spell.node]);
}

TEST(Memberships, OfALogMoveInTheSliceOfTheMoveEvenIfEdgesRepeat) {
  // Two cliques repeat all their edges. From slice 3 on, node 0 is in the second.
  std::vector<TimedEdge> events;
  for (int t = 0; t < 6; ++t) {
    const auto group = [t](NodeId i) { return i == 0 && t >= 3 ? 1U : i / 8; };
    for (const auto [i, j] : every_pair(16)) {
      if (i != j && group(i) == group(j)) events.push_back({i, j, double(t)});
    }
  }
  const Timeline timeline = timeline_for(Graph::from_events(Labels::sequence(16), events));
  EXPECT_EQ(changes_of(timeline).moved, (std::vector<std::size_t>{0, 0, 0, 1, 0, 0}));
}

/// Nodes come and go, and no pair has an edge twice.
Graph ratings() {
  const auto group = [](NodeId i, int t) {
    const int age = t - int(i % 100) / 12;
    return age >= 0 && age < 5 && (i >= 100 || t < 6) ? int(i / 100) : -1;
  };
  const Graph log = PlantedLog{.slices = 12, .group = group, .repeat = 0.0}.graph();
  std::set<std::pair<std::int64_t, std::int64_t>> rated;
  std::vector<TimedEdge> events;
  for (const GraphLayer& slice : log.slices()) {
    const EdgeList edges(log.layer(slice.name));
    for (std::size_t e = 0; e < edges.sources.size(); ++e) {
      if (rated.emplace(edges.sources[e], edges.targets[e]).second)
        events.push_back(
            {NodeId(edges.sources[e]), NodeId(edges.targets[e]), std::stod(slice.name)});
    }
  }
  return Graph::from_events(log.labels(), events);
}

TEST(Forecasts, LeaveOutPastEdgesWhereNoneEverComesAgain) {
  const Graph log = ratings();
  const TempDir dir;
  write_model(find_communities(log).model, dir.path("m.npz"));
  const Model model = read_model(dir.path("m.npz"));
  EXPECT_LT(timeline_in(model).renewal, 0.02);
  std::vector<NodeId> active;
  for (NodeId i = 195; i < 600; i += 100) active.push_back(i);
  const std::vector<PairScore> best = top_new_edges(model, log, active, 10);
  ASSERT_EQ(best.size(), 50U);
  for (const PairScore& s : best) EXPECT_EQ(log.weight(s.source, s.target), 0.0);
  EXPECT_EQ(timeline_for(PlantedLog().graph()).renewal, 1.0);
}

TEST(Events, TellTheStoryOfTheMemberships) {
  const Timeline timeline = timeline_for(ratings());
  const auto members = [&](int community, std::size_t t) {
    return std::ranges::count_if(timeline.spells, [&](const Spell& s) {
      return int(s.community) == community && s.first <= t && t <= s.last;
    });
  };
  std::set<int> ended;
  for (const CommunityEvent& e : changes_of(timeline).events) {
    if (e.kind != Kind::kDeath && e.kind != Kind::kMerge) continue;
    const int gone = e.kind == Kind::kDeath ? e.community : e.other;
    EXPECT_TRUE(ended.insert(gone).second) << gone << " ends twice";
    EXPECT_GT(members(gone, e.slice - 1), 0);
    EXPECT_EQ(members(gone, e.slice), 0);
  }
  EXPECT_EQ(ended.size(), 1U);
}

TEST(Delays, CountRepliesOfTheSameDay) {
  std::mt19937_64 random(1);
  std::vector<TimedEdge> events;
  for (int n = 0; n < 5000; ++n) {
    const TimedEdge e{NodeId(random() % 300), NodeId(random() % 300), double(random() % 400)};
    events.push_back(e);
    if (n % 2 == 0) events.push_back({e.target, e.source, e.time + (n % 10 < 8 ? 0 : 3)});
  }
  const Graph log = Graph::from_events(Labels::sequence(300), events, "5");
  const ReplyDelay delay = reciprocity(log, {.draws = 19}).delay.value_or(ReplyDelay());
  EXPECT_LT(delay.median, 1.0);
  EXPECT_NEAR(delay.answered, 0.5 / 1.5, 0.03);
}

}  // namespace
}  // namespace crep_gpu::test
