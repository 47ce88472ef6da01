#include <sys/resource.h>

#include <array>
#include <csignal>
#include <filesystem>

#include "host/io/arrays/npz.hpp"
#include "support/support.hpp"

namespace crep_gpu::test {
namespace {

TEST(ModelFiles, ReadBackTheSame) {
  const TempDir dir;
  for (const Labels& labels :
       {Labels(std::vector<std::int64_t>{5, -1, 1LL << 60}),
        Labels(std::vector<std::string>{"007", "Zo\xc3\xab \xf0\x9f\x99\x82", ""})}) {
    for (const std::size_t communities : {1, 3}) {
      for (const bool assortative : {false, true}) {
        Model model = random_model(labels, communities, assortative, 1);
        model.log_pseudo_likelihood = -12.5;
        model.iterations = 31;
        model.settings = R"({"seed": 3})";
        write_model(model, dir.path("m.npz"));
        const Model back = read_model(dir.path("m.npz"));
        expect_same_bits(back, model);
        EXPECT_EQ(back.assortative, assortative);
        EXPECT_EQ(back.log_pseudo_likelihood, -12.5);
        EXPECT_EQ(back.iterations, 31);
        EXPECT_EQ(back.settings, model.settings);
      }
    }
  }
  EXPECT_EQ(dir.files(), 1U);
}

TEST(ModelFiles, OfFormatVersion1StillOpen) {
  const Model model = read_model(CREP_TESTS_DIR "/data/model-v1.npz");
  EXPECT_EQ(model.labels[2], "cy");
  EXPECT_EQ(model.communities(), 2U);
  EXPECT_EQ(model.eta, 0.25);
  EXPECT_TRUE(contains(model.settings, "crep-nc"));
  const Graph graph = read_text("ann bo\nbo ann\nbo cy\ncy di\ndi ann\n");
  EXPECT_NEAR(fit(graph, {.max_iterations = 0, .start = model}).model.log_pseudo_likelihood,
              model.log_pseudo_likelihood, 1e-5);
}

TEST(ModelFiles, AreRefusedWhenMalformed) {
  const TempDir dir;
  const auto error_with = [&](double version, double u, std::size_t affinities) {
    host::NpzWriter file(dir.path("m.npz"));
    file.add("format_version", std::array{version}, {});
    file.add("u", std::array{u}, {1, 1});
    file.add("v", std::array{1.0}, {1, 1});
    file.add("w", std::vector<double>(affinities), {1, affinities});
    file.add("eta", std::array{0.5}, {});
    file.add("nodes", std::array{4.0}, {1});
    file.commit();
    return error_of([&] { read_model(dir.path("m.npz")); });
  };
  EXPECT_TRUE(contains(error_with(1, 1, 1), "nothing was thrown"));
  EXPECT_TRUE(contains(error_with(99, 1, 1), "upgrade"));
  EXPECT_TRUE(contains(error_with(1, -1, 1), "m.npz: the model's u holds -1"));
  EXPECT_TRUE(contains(error_with(1, 1, 2), "\"w\" is neither"));
  const std::string whole = dir.read("m.npz");
  EXPECT_TRUE(contains(
      error_of([&] { read_model(dir.write("cut.npz", whole.substr(0, whole.size() / 2))); }),
      "truncated"));
  EXPECT_TRUE(
      contains(error_of([&] { read_model(dir.write("text.npz", "1 2\n")); }), "not an .npz"));
}

TEST(NumpyArrays, AreReadInAnyOrderButNeverUnpickled) {
  const std::array<std::size_t, 2> shape{2, 3};
  std::string bytes =
      host::npy_header(">i2", shape) + std::string("\0\1\0\4\0\2\0\5\0\3\xff\xfe", 12);
  bytes.replace(bytes.find("False"), 5, "True ");
  EXPECT_EQ(host::NpyArray(bytes, "a").numbers(), (std::vector<double>{1, 2, 3, 4, 5, -2}));
  EXPECT_TRUE(contains(error_of([&] { host::NpyArray(host::npy_header("|O", shape), "a").size(); }),
                       "pickled"));
  const std::array<std::size_t, 2> huge{1U << 30, 1U << 30};
  EXPECT_TRUE(contains(error_of([&] { host::NpyArray(host::npy_header("<f8", huge), "a").size(); }),
                       "less data"));
}

TEST(OutputFiles, AFailedWriteLeavesTheOldFile) {
  const TempDir dir;
  const std::string path = dir.write("m.npz", "old");
  const Model model = random_model(Labels::sequence(500), 4, false, 1);
  rlimit before{};
  getrlimit(RLIMIT_FSIZE, &before);
  const rlimit small{1000, before.rlim_max};
  const auto handler = std::signal(SIGXFSZ, SIG_IGN);
  setrlimit(RLIMIT_FSIZE, &small);
  const std::string error = error_of<OutputError>([&] { write_model(model, path); });
  setrlimit(RLIMIT_FSIZE, &before);
  std::signal(SIGXFSZ, handler);
  EXPECT_TRUE(contains(error, "m.npz: cannot be written"));
  EXPECT_EQ(dir.read("m.npz"), "old");
  EXPECT_EQ(dir.files(), 1U);
}

TEST(OutputFiles, AreCheckedWithoutATraceAndWrittenThroughLinks) {
  const TempDir dir;
  check_writable(dir.path("new.npz"));
  EXPECT_EQ(dir.files(), 0U);
  EXPECT_THROW(check_writable(dir.path("missing/new.npz")), OutputError);
  EXPECT_THROW(check_writable(dir.path()), OutputError);
  std::filesystem::create_symlink("real.npz", dir.path("link.npz"));
  write_model(random_model(Labels::sequence(2), 1, false, 1), dir.path("link.npz"));
  EXPECT_EQ(read_model(dir.path("real.npz")).nodes(), 2U);
}

TEST(MembershipTables, HoldSharesAndLabelsThatStayText) {
  Model model{Labels(std::vector<std::string>{"=1+1", "a \"b\", c", "-3"}), Matrix(3, 2),
              Matrix(3, 2), Matrix(2, 2)};
  model.out_membership(0, 0) = model.out_membership(0, 1) = model.in_membership(1, 0) =
      model.in_membership(1, 1) = 1.0;
  model.affinity(0, 0) = 1.0;
  model.affinity(1, 1) = 3.0;
  const TempDir dir;
  write_memberships(model, dir.path("m.csv"));
  EXPECT_EQ(dir.read("m.csv"),
            "node,community,out_0,out_1,in_0,in_1\n\"'=1+1\",1,0.25,0.75,0,0\n"
            "\"a \"\"b\"\", c\",1,0,0,0.25,0.75\n-3,-1,0,0,0,0\n");
}

}  // namespace
}  // namespace crep_gpu::test
