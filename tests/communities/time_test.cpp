// Communities through time, repeats and replies, and forecasts.
#include <cmath>
#include <random>

#include "cli/program.hpp"
#include "support/planted_log.hpp"
#include "support/shapes.hpp"

namespace crep_gpu::test {
namespace {

int splits_at_five(NodeId i, int t) { return i < 50 && t >= 5 ? 6 : int(i / 100); }

TEST(Time, WithNoChangeHardlyANodeMovesAndTheChancesAreRecovered) {
  const PlantedLog log;
  const Timeline timeline = timeline_for(log.graph());
  EXPECT_GT(log.agreement(timeline), 0.995);
  EXPECT_EQ(events_in(timeline), EventList());
  for (const std::size_t moved : changes_of(timeline).moved) EXPECT_LT(moved, 6U);
  EXPECT_NEAR(timeline.repeat, 0.3, 0.02);
  EXPECT_NEAR(timeline.reply, 0.2, 0.02);
  // About the error of a share among the 20,000 edges that have a next slice.
  EXPECT_NEAR(timeline.repeat_error, 0.004, 0.002);
  for (const TimeSlice& s : timeline.slices)
    EXPECT_NEAR(s.new_edges + s.repeats + s.replies, double(s.edges), 1e-3 * double(s.edges));
}

TEST(Time, WithoutMemoryTheChancesAreNil) {
  const Timeline timeline = timeline_for(PlantedLog{.repeat = 0.0, .reply = 0.0}.graph());
  EXPECT_LT(timeline.repeat, 0.01);
  EXPECT_LT(timeline.reply, 0.01);
}

TEST(Time, EachKindOfEventIsFoundInItsSlice) {
  const std::vector<std::pair<std::function<int(NodeId, int)>, EventList>> cases{
      {splits_at_five, {{Kind::kSplit, 5}}},
      {[](NodeId i, int t) { return i < 200 && t >= 3 ? 0 : int(i / 100); }, {{Kind::kMerge, 3}}},
      {[](NodeId i, int t) { return i < 100 && t < 4 ? -1 : int(i / 100); }, {{Kind::kBirth, 4}}},
      {[](NodeId i, int t) { return i < 100 && t >= 6 ? -1 : int(i / 100); }, {{Kind::kDeath, 6}}},
      // Its members come from all the others, or go to them all.
      {[](NodeId i, int t) { return i % 8 == 0 && t >= 5 ? 6 : int(i / 100); },
       {{Kind::kBirth, 5}}},
      {[](NodeId i, int t) { return i < 100 && t >= 3 ? int(1 + i % 5) : int(i / 100); },
       {{Kind::kDeath, 3}}}};
  for (const auto& [group, expected] : cases) {
    const PlantedLog log{.group = group};
    const Timeline timeline = timeline_for(log.graph());
    EXPECT_EQ(events_in(timeline), expected);
    EXPECT_GT(log.agreement(timeline), 0.97);
  }
}

TEST(Time, ALateSplitInASparseLogIsMadeAtOnce) {
  const PlantedLog log{
      .slices = 12, .group = [](NodeId i, int t) { return splits_at_five(i, t - 4); }, .degree = 2};
  const TimeChanges changes = changes_of(timeline_for(log.graph()));
  ASSERT_EQ(changes.events.size(), 1U);
  EXPECT_EQ(changes.events[0].slice, 9U);
  EXPECT_NEAR(double(changes.moved[9]), 50.0, 6.0);
}

TEST(Time, FollowsGroupsThatAreAllDealtAnew) {
  const PlantedLog log{.group = [](NodeId i, int t) { return int(t < 5 ? i / 100 : i % 6); }};
  EXPECT_GT(log.agreement(timeline_for(log.graph())), 0.97);
}

TEST(Time, FindsTheGroupsOfASmallLogInWhichEveryPairHasMet) {
  const PlantedLog log{
      .nodes = 30, .group = [](NodeId i, int) { return int(i % 2); }, .degree = 12};
  EXPECT_GT(log.agreement(timeline_for(log.graph())), 0.97);
}

TEST(Time, UpdatesOfOneSliceEachFollowTheNodesThatMove) {
  const auto group = [](NodeId i, int t) {
    return int(i / 100 + (i % 5 == 0 && t >= 6 ? 1 : 0)) % 6;
  };
  const PlantedLog moving{.slices = 10, .group = group, .degree = 1};
  Model model = find_communities(moving.graph(6)).model;
  for (int until = 7; until <= 10; ++until)
    model = find_communities(moving.graph(until), {.init = model}).model;
  const std::vector<int> last = hard_communities(model),
                         first = hard_communities(find_communities(moving.graph(6)).model);
  int followed = 0;
  for (NodeId i = 0; i < 600; i += 5) followed += last[i] == first[(i + 101) % 600] ? 1 : 0;
  EXPECT_GT(followed, 90);
}

TEST(Time, NoiseHasOneCommunityAndNoEvent) {
  const Timeline timeline =
      timeline_for(PlantedLog{.group = [](NodeId, int) { return 0; }}.graph());
  EXPECT_EQ(changes_of(timeline).communities, std::vector<std::size_t>(8, 1));
}

bool same_spells(const Timeline& a, const Timeline& b, std::uint32_t before = UINT32_MAX) {
  const auto rows = [&](const Timeline& timeline) {
    std::vector<std::tuple<NodeId, std::uint32_t, std::uint32_t, double>> all;
    for (const Spell& s : timeline.spells) {
      for (std::uint32_t t = s.first; t <= s.last && t < before; ++t)
        all.emplace_back(s.node, t, s.community, s.confidence);
    }
    return all;
  };
  return rows(a) == rows(b);
}

TEST(Time, GivesTheSameBitsOnAnyThreadCount) {
  const Graph log = PlantedLog{.nodes = 1500, .slices = 6, .group = splits_at_five}.graph();
  const Timeline one = timeline_for(log, {.threads = 1}), three = timeline_for(log, {.threads = 3});
  EXPECT_TRUE(same_spells(one, three));
  EXPECT_EQ(one.memory, three.memory);
}

TEST(Time, AnUpdateKeepsTheOldSlicesAndFindsWhatIsNew) {
  const PlantedLog log{.group = splits_at_five};
  const Model old = find_communities(log.graph(5)).model;
  for (const int from : {0, 5}) {
    const Timeline timeline = timeline_for(log.graph(8, from), {.init = old});
    EXPECT_TRUE(same_spells(timeline, timeline_in(old), 5)) << from;
    EXPECT_EQ(timeline.slices.size(), 8U);
    // Without the slice before, its repeats look new, and may hide the split for one slice.
    const EventList events = events_in(timeline);
    EXPECT_TRUE(events == (EventList{{Kind::kSplit, 5}}) ||
                (from > 0 && events == (EventList{{Kind::kSplit, 6}})));
    EXPECT_GT(log.agreement(timeline), 0.97);
  }
  EXPECT_TRUE(contains(error_of([&] { find_communities(log.graph(3), {.init = old}); }),
                       "the log lacks the slice \"3\""));
}

TEST(Time, AForecastIsTheHazardOfTheNextSlice) {
  const PlantedLog planted{.nodes = 200, .degree = 2};
  const Graph log = planted.graph(7), next = planted.graph().layer("7");
  const Model model = find_communities(log).model;
  const Timeline timeline = timeline_in(model);
  std::vector<Graph> slices;
  for (const GraphLayer& slice : log.slices()) slices.push_back(log.layer(slice.name));
  double expected = 0.0;
  std::vector<PairScore> scores = predict(model, log, every_pair(200));
  for (const PairScore& s : scores) {
    if (s.source == s.target) continue;
    double hazard = s.lambda0;
    for (std::size_t t = 0; t < 7; ++t) {
      for (const auto& [n, kept] : {std::pair{0, 0.0}, {1, 0.5}, {2, 0.9}})
        hazard += std::pow(kept, 6.0 - double(t)) *
                  (timeline.memory[n] * slices[t].weight(s.source, s.target) +
                   timeline.memory[4 + n] * slices[t].weight(s.target, s.source));
    }
    ASSERT_NEAR(s.score, hazard, 1e-9);
    expected += s.calibrated_probability;
  }
  EXPECT_NEAR(expected / double(next.edges()), 1.0, 0.1);

  // The best of all include repeats.
  const std::vector<NodeId> one{7};
  std::erase_if(scores, [](const PairScore& s) { return s.source != 7; });
  const PairScore best = std::ranges::max(scores, {}, &PairScore::score);
  EXPECT_EQ(top_new_edges(model, log, one, 1).at(0).target, best.target);
  EXPECT_GT(log.weight(7, best.target) + log.weight(best.target, 7), 0.0);

  std::vector<NodePair> later;
  for (const NodePair pair : every_pair(200)) {
    if (next.weight(pair.source, pair.target) > 0.0) later.push_back(pair);
  }
  const Evaluation result = evaluate(model, log, later);
  EXPECT_EQ(result.edges, next.edges());
  EXPECT_GT(result.auc, 0.8);
}

TEST(Time, ASampleIsALogLikeTheData) {
  const PlantedLog planted{.group = splits_at_five};
  const Graph log = planted.graph();
  const Model model = find_communities(log).model;
  const Timeline again = timeline_for(sample(model));
  EXPECT_NEAR(again.repeat, 0.3, 0.03);
  EXPECT_NEAR(again.reply, 0.2, 0.03);
  EXPECT_EQ(events_in(again), (EventList{{Kind::kSplit, 5}}));
  const auto is_off = [&](const Model& of, const std::string& name) {
    const auto statistics = check(of, log, {.samples = 3}).statistics;
    const auto found = std::ranges::find(statistics, name, &CheckedStatistic::name);
    return found == statistics.end() || found->off;
  };
  for (const char* const name : {"edges", "repeats", "replies", "slice_reciprocity"})
    EXPECT_FALSE(is_off(model, name)) << name;
  Model forgetful = model;
  forgetful.timeline.emplace(timeline_in(model)).memory.assign(8, 0.0);
  EXPECT_TRUE(is_off(forgetful, "repeats"));
}

TEST(Time, RepliesAreToldFromCoincidences) {
  const auto delay = [](double answered) {
    std::mt19937_64 random(1);
    std::vector<TimedEdge> events;
    for (int n = 0; n < 6000; ++n) {
      const TimedEdge e{NodeId(random() % 40), NodeId(random() % 40), double(random() % 1'000'000)};
      events.push_back(e);
      if (double(random() % 100) < 100 * answered)
        events.push_back({e.target, e.source, e.time + double(50 + random() % 100)});
    }
    return reciprocity(Graph::from_events(Labels::sequence(40), events, "5"), {.draws = 19}).delay;
  };
  EXPECT_FALSE(delay(0.0));
  const ReplyDelay found = delay(0.2).value_or(ReplyDelay());
  EXPECT_NEAR(found.median, 100.0, 6.0);
  EXPECT_NEAR(found.answered, 0.2 / 1.2, 0.02);
}

class TimeOnDevice : public OnDevice {};

TEST_P(TimeOnDevice, FollowsNodesThatMoveAndForecasts) {
  const PlantedLog planted{.nodes = 60, .slices = 4, .group = [](NodeId i, int t) {
                             return int(i / 20 + (i % 20 == 0 && t >= 2 ? 1 : 0)) % 3;
                           }};
  const Graph log = planted.graph();
  const Model model = find_communities(log, {.device = device()}).model;
  EXPECT_GT(planted.agreement(timeline_in(model)), 0.97);
  const std::vector<NodePair> pairs{{0, 1}, {5, 44}};
  EXPECT_NEAR(predict(model, log, pairs, {device()})[0].score,
              predict(model, log, pairs, {"cpu"})[0].score, 1e-9);
  EXPECT_NEAR(double(sample(model, {.device = device()}).edges()) / double(log.edges()), 1.0, 0.15);
}

CREP_ON_BOTH_DEVICES(TimeOnDevice);

class TimeCommands : public Program {};

TEST_F(TimeCommands, WorkFromAFileToAForecast) {
  const PlantedLog planted{.nodes = 300, .group = splits_at_five};
  write_graph(planted.graph(7), dir_.path("log.csv"));
  write_graph(planted.graph(8, 7), dir_.path("next.csv"));
  const Ran ran = run("crep communities log.csv --time time -o m.npz --memberships m.csv --json");
  ASSERT_EQ(ran.status, 0) << ran.err;
  EXPECT_NEAR(ran.number("/repeat"), 0.3, 0.03);
  EXPECT_EQ(ran.text("/events/0/kind") + ran.text("/events/0/time"), "split5");
  EXPECT_TRUE(dir_.read("m.csv").starts_with("node,time,community,share,confidence\n0,0,"));
  EXPECT_TRUE(
      same_spells(timeline_in(read_model(dir_.path("m.npz"))), timeline_for(planted.graph(7))));
  EXPECT_TRUE(
      run("crep predict m.npz log.csv --node 3").out.starts_with("source,target,lambda0,score,"));
  EXPECT_GT(run("crep evaluate m.npz log.csv --edges next.csv --json").number("/auc"), 0.8);
  EXPECT_EQ(run("crep sample m.npz -o s.csv && crep check m.npz s.csv").status, 0);
  EXPECT_TRUE(contains(run("crep communities log.csv").err, "--time 4 keeps them apart"));
  EXPECT_TRUE(
      contains(run("crep communities log.csv --time 4 --max-size 9").err, "cannot go with --time"));
}

}  // namespace
}  // namespace crep_gpu::test
