// Dates as people write them, and the slices that a log is cut into.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include "support/support.hpp"

namespace crep_gpu::test {
namespace {

/// A row for each time.
std::string log_with(const std::vector<std::string>& times) {
  std::string text = "from\tto\twhen\n";
  for (std::size_t n = 0; n < times.size(); ++n)
    text += fmt::format("n{}\tn{}\t{}\n", n % 7, 7 + n, times[n]);
  return text;
}

/// Each slice's name and edges, such as "1:2 5:1".
std::string slices_from(const std::vector<std::string>& times, ReadOptions options = {},
                        ReadReport* report = nullptr) {
  options.time = "when";
  const Graph log = read_text(log_with(times), options, report);
  std::string text;
  for (const GraphLayer& slice : log.slices())
    text += fmt::format("{}{}:{}", text.empty() ? "" : " ", slice.name, slice.graph.edges());
  return text;
}

TEST(Times, EachSpellingGivesTheSameMoment) {
  for (const char* const text : {"2020-01-31T21:30:00Z",
                                 "2020-01-31 21:30",
                                 "2020/1/31 21:30:00.000",
                                 "20200131T213000Z",
                                 "2020-02-01 03:00:00+05:30",
                                 "2020-01-31T13:30-0800",
                                 "31/01/2020 21:30",
                                 "31.1.2020, 21:30",
                                 "1/31/20 9:30 PM",
                                 "Fri, 31 Jan 2020 13:30:00 -0800 (PST)",
                                 "Fri Jan 31 21:30:00 +0000 2020",
                                 "January 31, 2020 4:30pm EST",
                                 "2020-031T21:30",
                                 "2020-W05-5T21,5Z",
                                 "2020W055T2130",
                                 "2020-02-01 05:30:00 +0800 +08",
                                 "2020-02-01 05:30:00 +0800 CST",
                                 "2020-01-31T22:30+01:00[Europe/Paris]",
                                 "31-Jan-20 21:30",
                                 "[31/Jan/2020:22:30:00 +0100]"})
    EXPECT_EQ(slices_from({text}), "2020-01-31T21:30:00:1") << text;
  EXPECT_EQ(
      slices_from({"3 Sep 1999 12:05 AM", "1999-10", "2000Q2", "2020-W01", "2020-01-31T24:00"}),
      "1999-09-03T00:05:00:1 1999-10-01:1 2000-04-01:1 2019-12-30:1 2020-02-01:1");
  EXPECT_EQ(slices_from({"9h05.25 on 31 01 20"}, {.time_format = "%Hh%M.%f on %d %m %y"}),
            "2020-01-31T09:05:00.250000:1");
  EXPECT_EQ(slices_from({"310120"}, {.time_format = "%d%m%y"}), "2020-01-31:1");
}

TEST(Times, DaysAreCutInTheirOwnZone) {
  const std::vector<std::string> evening{"2022-11-14T08:00-08:00", "2022-11-14T17:00-08:00"};
  EXPECT_EQ(slices_from(evening, {.slices = "day"}), "2022-11-14:2");
  EXPECT_EQ(slices_from(evening, {.slices = "day", .timezone = "UTC"}),
            "2022-11-14:1 2022-11-15:1");
  // Clocks in New York went back in that night, so it had this hour twice.
  const std::vector<std::string> night{"1667712600", "1667716200"};
  EXPECT_EQ(slices_from(night, {.slices = "hour", .timezone = "America/New_York"}),
            "2022-11-06T01:00:00-04:00:1 2022-11-06T01:00:00-05:00:1");
  EXPECT_EQ(
      slices_from({"2021-03-31 23:30", "2021-04-01"}, {.slices = "quarter", .timezone = "+09:00"}),
      "2021-01-01:1 2021-04-01:1");
  EXPECT_EQ(slices_from({"20210301080000", "20210401080000"}, {.slices = "month"}),
            "2021-03-01:1 2021-04-01:1");
  EXPECT_TRUE(contains(error_of<OptionError>([&] { slices_from(night, {.timezone = "Mars"}); }),
                       "Europe/Paris"));
}

TEST(Times, TheWholeColumnSettlesTheOrderOrTheUserIsAsked) {
  EXPECT_EQ(slices_from({"01/02/2020", "13/02/2020"}), "2020-02-01:1 2020-02-13:1");
  EXPECT_EQ(slices_from({"01/02/2020", "02/13/2020"}), "2020-01-02:1 2020-02-13:1");
  EXPECT_EQ(slices_from({"01/01/2020", "02/02/2020"}), "2020-01-01:1 2020-02-02:1");
  EXPECT_TRUE(contains(error_of([] {
                         slices_from({"01/02/2020", "03/04/2020"});
                       }),
                       "use --dates day-first or --dates month-first"));
  EXPECT_EQ(slices_from({"01/02/2020"}, {.dates = DateOrder::kMonthFirst}), "2020-01-02:1");
  EXPECT_TRUE(contains(error_of([] { slices_from({"20-01-31"}); }), "--dates year-first"));
  EXPECT_TRUE(contains(error_of([] { slices_from({"13/02/2020", "02/13/2020"}); }), "net.txt:3"));
}

TEST(Times, WhatIsNoTimeIsRefusedWithItsLine) {
  for (const char* const text :
       {"", "NA", "2020-02-30", "2020-13", "<[1, 2]>", "wave 1", "2020-01-31 25:00", "inf"})
    EXPECT_TRUE(contains(error_of([&] {
                           slices_from({"2020-01-01", text});
                         }),
                         "net.txt:3"))
        << text;
  EXPECT_TRUE(contains(error_of([] { slices_from({"2020-01-01", "12:30"}); }), "lacks the date"));
  EXPECT_TRUE(contains(error_of([] {
                         slices_from({"2020-01-01", "7"});
                       }),
                       "mix numbers and dates"));
  EXPECT_TRUE(contains(error_of([] {
                         slices_from({"2001", "2002"}, {.slices = "year"});
                       }),
                       "neither dates nor Unix times"));
  EXPECT_TRUE(contains(error_of<OptionError>([] { slices_from({"1"}, {.slices = "1000000"}); }),
                       "from 1 to 10000"));
}

TEST(Times, AreCutInAnyOrderOfRowsAndEmptySlicesArePassedOver) {
  EXPECT_EQ(slices_from({"10", "2", "2", "-1.5"}), "-1.5:1 2:2 10:1");
  ReadReport report;
  EXPECT_EQ(slices_from({"40", "0", "9", "10", "30"}, {.slices = "4"}, &report), "0:2 10:1 30:2");
  EXPECT_TRUE(contains(report.notes.back(), "1 more have no event"));
  // A Sunday, the Monday after it, and the next Sunday.
  EXPECT_EQ(slices_from({"2024-03-10", "2024-03-11", "2024-03-17 23:59"}, {.slices = "week"}),
            "2024-03-04:1 2024-03-11:2");
  for (const std::string unit : {"", "000", "000000000"})
    EXPECT_EQ(slices_from({"1580515199" + unit, "1580515200" + unit}, {.slices = "month"}),
              "2020-01-01:1 2020-02-01:1");
  EXPECT_EQ(slices_from({"20191231", "20200101"}, {.slices = "year"}), "2019-01-01:1 2020-01-01:1");
}

TEST(Times, AStrayDateDoesNotStretchTheSlices) {
  std::vector<std::string> times{"1970-01-01", "2099-01-01"};
  for (int n = 0; n < 40; ++n) times.push_back(fmt::format("2020-01-{:02}", 1 + n % 20));
  ReadReport report;
  EXPECT_EQ(slices_from(times, {.slices = "2"}, &report), "2020-01-01:21 2020-01-10T12:00:00:21");
  EXPECT_TRUE(contains(fmt::format("{}", fmt::join(report.notes, ";")), "such as 2099-01-01"));
}

TEST(Times, ALogIsWrittenFilteredAndReadAgain) {
  const Graph log = read_text("a,b,1\na,b,1\nb,a,2\nb,c,2\nx,y,3\n", {.time = "3"});
  EXPECT_EQ(edge_text(log), "a>b:2 b>a b>c x>y");
  EXPECT_EQ(edge_text(log.binary().layer("1")), "a>b");
  const Graph giant = filter(log, {.giant = true});
  EXPECT_EQ(giant.slices().size(), 2U);
  EXPECT_EQ(giant.events().size(), 4U);
  const TempDir dir;
  for (const char* const name : {"g.csv", "g.txt", "g.graphml", "g.gexf"}) {
    write_graph(log, dir.path(name));
    EXPECT_TRUE(read_graph(dir.path(name), {.time = "time"}) == log) << name;
  }
}

}  // namespace
}  // namespace crep_gpu::test
