// The commands that follow a fit.
#include <algorithm>

#include "cli/program.hpp"

namespace crep_gpu::test {
namespace {

TEST_F(Program, GenerateFitCompareSampleAndCheckWorkTogether) {
  const Ran made =
      run("crep generate benchmark --nodes 300 -K 3 --degree 30 --eta 0.3 -o g.csv.gz --truth "
          "t.npz --json");
  ASSERT_EQ(made.status, 0) << made.err;
  EXPECT_EQ(run("crep stats g.csv.gz --json").number("/edges"), made.number("/edges"));
  ASSERT_EQ(run("crep fit g.csv.gz -K 3 -o m.npz --memberships m.csv --graphml g.graphml").status,
            0);
  EXPECT_GT(run("crep compare m.npz t.npz --json").number("/cosine"), 0.9);
  EXPECT_GT(run("crep compare t.npz m.csv --json").number("/f1"), 0.95);
  EXPECT_NEAR(run("crep sample m.npz --expected-weight 1e4 -o - | crep stats - --json")
                  .number("/total_weight"),
              1e4, 600);
  const Ran checked = run("crep check m.npz g.graphml --samples 3 --json");
  EXPECT_EQ(checked.number("/statistics/reciprocity/observed"), made.number("/reciprocity"));
  EXPECT_NEAR(checked.number("/statistics/weighted_reciprocity/mean"),
              checked.number("/expected_weighted_reciprocity"), 0.05);
  EXPECT_GT(run("crep generate hl --nodes 500 --alpha 7 --json").number("/reciprocity"), 0.5);
  EXPECT_EQ(run("crep generate sbm --nodes 500 --json").number("/nodes"), 500);
  EXPECT_EQ(run("crep generate sbm --eta 0.5").status, 2);
}

TEST_F(Program, CvChoosesKRefitsAndSaysHowItsAucWasFound) {
  ASSERT_EQ(run("crep generate benchmark --nodes 200 --degree 40 -o g.txt").status, 0);
  const Ran ran = run("crep cv g.txt -K 1,3 --preset predict --restarts 2 -o m.npz --json");
  ASSERT_EQ(ran.status, 0) << ran.err;
  EXPECT_EQ(ran.number("/best/k"), 3);
  EXPECT_GT(ran.number("/results/1/auc_cond"), ran.number("/results/1/auc"));
  EXPECT_EQ(ran.text("/auc_method"), "exact");
  const Model model = read_model(dir_.path("m.npz"));
  EXPECT_EQ(model.communities(), 6U);
  EXPECT_TRUE(model.binary);
  EXPECT_TRUE(contains(
      run("crep cv g.txt -K 2 --model bpmf --restarts 1 --exact-nodes 0 --non-edge-samples 999")
          .out,
      "sampled from 999"));
}

TEST_F(Program, PredictAndExplainPrintTablesAndNameUnknownLabels) {
  dir_.write("g.txt", "a b\nb a\nb c\nc =d\n");
  dir_.write("pairs.csv", "source,target\nc,b\na,=d\n");
  ASSERT_EQ(run("crep fit g.txt -K 2 --eta 0.4 -o m.npz").status, 0);
  const Ran pairs = run("crep predict m.npz g.txt --pairs pairs.csv --json");
  EXPECT_EQ(pairs.text("/pairs/1/target"), "=d");
  EXPECT_NEAR(pairs.number("/pairs/0/conditional") - pairs.number("/pairs/0/lambda0"), 0.4, 1e-12);
  EXPECT_EQ(std::ranges::count(run("crep predict m.npz g.txt --top 1").out, '\n'), 5);
  EXPECT_TRUE(run("crep explain m.npz g.txt --node =d")
                  .out.starts_with("source,target,weight,reverse_weight,lambda0,rho,m_ij,cr_ij,d_"
                                   "ij,surprise\n\"c\",\"'=d\",1,0,"));
  for (const char* line :
       {"crep predict m.npz g.txt --node zed", "echo a zed | crep predict m.npz g.txt --pairs -",
        "echo a zed | crep explain m.npz -"}) {
    const Ran ran = run(line);
    EXPECT_EQ(ran.status, 1);
    EXPECT_TRUE(contains(ran.err, "\"zed\""));
  }
}

}  // namespace
}  // namespace crep_gpu::test
