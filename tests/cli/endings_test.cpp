// What a model remembers of its graph, and how a command ends when its surroundings fail it.
#include "cli/program.hpp"

namespace crep_gpu::test {
namespace {

class Endings : public Program {
 protected:
  void SetUp() override {
    ASSERT_EQ(run("crep generate benchmark --nodes 600 -o g.csv && crep communities g.csv -o m.npz")
                  .status,
              0);
  }
};

TEST_F(Endings, AModelsTableIsReadAsItWasBefore) {
  ASSERT_EQ(
      run("sed '1s/.*/p,q,r/' g.csv > t.csv && head -3000 t.csv > part.csv && crep communities "
          "t.csv --source q --target p --weight none -o t.npz")
          .status,
      0);
  const std::string told = run("crep explain t.npz t.csv --source q --target p --weight none").out;
  const Ran again = run("crep explain t.npz t.csv");
  EXPECT_TRUE(again.out == told && !told.empty());
  EXPECT_TRUE(
      contains(again.err, "as the model's graph was, with its --source, --target, --weight"));
  EXPECT_FALSE(contains(again.err, "not the graph"));
  EXPECT_TRUE(
      contains(run("crep check t.npz part.csv --samples 1").err, "as the model's graph was"));
  EXPECT_TRUE(contains(run("crep check t.npz g.csv --samples 1").err, "every edge reversed"));
  ASSERT_EQ(run("crep generate benchmark --nodes 600 --seed 9 -o other.csv").status, 0);
  EXPECT_TRUE(contains(run("crep predict m.npz other.csv --node 1").err, "not the graph"));
  EXPECT_FALSE(
      contains(run("awk 'NR % 10' g.csv | crep predict m.npz - --node 1").err, "not the graph"));
}

TEST_F(Endings, AClosedPipeEndsQuietlyAndCostsNoFile) {
  EXPECT_EQ(run("crep explain m.npz g.csv -q | head -1").err, "");
  EXPECT_EQ(run("crep explain m.npz g.csv -q --json | head -1").err, "");
  const Ran ran =
      run("crep communities g.csv -q --graphml - --gexf g.gexf | head -1; test -s g.gexf");
  EXPECT_EQ(ran.err, "");
  EXPECT_EQ(ran.status, 0);
}

TEST_F(Endings, AnOutputThatIsTooLargeCostsNeitherTheOthersNorTheSummary) {
  const Ran ran =
      run("ulimit -f 300; crep communities g.csv --graphml g.graphml --report r.html --memberships "
          "m.csv");
  EXPECT_EQ(ran.status, 1);
  EXPECT_TRUE(contains(ran.err, "g.graphml: cannot be written: it would pass the limit"));
  EXPECT_TRUE(contains(ran.out, "leading members"));
  EXPECT_EQ(run("test -s m.csv && test ! -e g.graphml").status, 0);
}

TEST_F(Endings, ALabelThatXmlCannotHoldIsRefusedBeforeTheWork) {
  dir_.write("odd.txt", "a\x01 b\nb c\n");
  EXPECT_TRUE(contains(run("crep communities odd.txt -o odd.npz --gexf x").err, "XML cannot hold"));
  EXPECT_EQ(run("test ! -e odd.npz").status, 0);
}

TEST_F(Endings, ADamagedCheckpointIsCalledThat) {
  ASSERT_EQ(
      run("crep fit g.csv -K 2 --max-iter 2 --checkpoint c && cp c/checkpoint.txt whole").status,
      0);
  for (const std::string damage : {"head -c 0", "head -c 50", "head -2", "tr a-m n-z <"})
    EXPECT_TRUE(contains(
        run(damage + " whole > c/checkpoint.txt; crep fit g.csv -K 2 --max-iter 2 --checkpoint c")
            .err,
        "checkpoint.txt is damaged"))
        << damage;
}

TEST_F(Endings, ExpansionIsCountedOverAllLayers) {
  const Ran ran =
      run("head -c 300000000 /dev/zero | gzip -1 | gzip > twice.gz; crep stats twice.gz");
  EXPECT_TRUE(contains(ran.err, "expands more than 1000-fold"));
}

TEST(Models, WhoseRatesOverflowAreRefused) {
  const Model model{Labels::sequence(2), Matrix(2, 1, 1e200), Matrix(2, 1, 1e200),
                    Matrix(1, 1, 1.0)};
  EXPECT_TRUE(contains(error_of([&] { validate(model); }), "rates overflow"));
}

}  // namespace
}  // namespace crep_gpu::test
