#include "cli/program.hpp"

namespace crep_gpu::test {
namespace {

class CommunitiesProgram : public Program {
 protected:
  void SetUp() override {
    ASSERT_EQ(run("crep generate benchmark --nodes 600 -o g.txt").status, 0);
  }
};

TEST_F(CommunitiesProgram, NeedsNoOptionAndNamesFlagsThatFitAccepts) {
  const Ran ran =
      run("crep communities g.txt -o m.npz --memberships m.csv --graphml m.graphml --json");
  ASSERT_EQ(ran.status, 0) << ran.err;
  EXPECT_EQ(ran.number("/k"), 3);
  EXPECT_EQ(ran.number("/eta"), read_model(dir_.path("m.npz")).eta);
  EXPECT_EQ(ran.number("/communities/0/size") + ran.number("/communities/1/size") +
                ran.number("/communities/2/size"),
            600);
  EXPECT_TRUE(
      dir_.read("m.csv").starts_with("node,community,share,confidence,other_communities\n"));
  EXPECT_EQ(std::ranges::count(dir_.read("m.csv"), '\n'), 601);
  EXPECT_TRUE(contains(dir_.read("m.graphml"), "community"));
  EXPECT_FALSE(contains(dir_.read("m.graphml"), "out_0"));
  EXPECT_TRUE(run("crep communities g.txt --dense --memberships -")
                  .out.starts_with("node,community,out_0"));
  EXPECT_TRUE(run("crep extend m.npz g.txt --sparse --memberships -")
                  .out.starts_with("node,community,share,confidence\n"));
  EXPECT_EQ(run("crep communities g.txt --dense --sparse").status, 2);
  EXPECT_NEAR(run("crep fit g.txt --json " + ran.text("/flags")).number("/eta"), ran.number("/eta"),
              0.01);
  const std::string table = run("crep communities g.txt --rows 2").out;
  EXPECT_TRUE(contains(table, "leading members"));
  EXPECT_TRUE(contains(table, "and 1 smaller"));
  EXPECT_EQ(run("crep communities g.txt -K 0").status, 2);
  EXPECT_EQ(run("crep communities g.txt -o g.txt").status, 2);
}

TEST_F(CommunitiesProgram, ExtendsAModelInPlace) {
  ASSERT_EQ(run("crep communities g.txt -o m.npz && printf 'new 1 1\\n2 new 1\\n' >> g.txt").status,
            0);
  EXPECT_EQ(run("crep extend m.npz g.txt --memberships m.npz").status, 2);
  EXPECT_EQ(run("crep extend m.npz g.txt -o m.npz --json").number("/new_nodes"), 1);
  const std::vector<int> found = hard_communities(read_model(dir_.path("m.npz")));
  EXPECT_EQ(found.at(600), found[1]);
}

}  // namespace
}  // namespace crep_gpu::test
