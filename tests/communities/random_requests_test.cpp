// Small graphs of odd shapes, under options drawn at random. Each request is refused in words, or
// gets a sound model that meets it.
#include <fmt/format.h>

#include <algorithm>
#include <random>

#include "support/support.hpp"

namespace crep_gpu::test {
namespace {

class RandomRequest {
 public:
  explicit RandomRequest(std::uint64_t seed) : random_(seed) {
    how_.is_signed = one_in(4);
    how_.bipartite = one_in(5);
    if (one_in(4)) how_.layer = "kind";
    if (one_in(5)) how_.time = "day";
    for (std::size_t parts = 1 + below(3); parts > 0; --parts) add_component();
    if (one_in(3)) options.communities = int(1 + below(7));
    if (one_in(3) && how_.time.empty()) options.min_size = 2 + below(4);
    if (one_in(3) && how_.time.empty()) options.max_size = 5 + below(20);
    for (int n = how_.bipartite == false && one_in(3) ? 0 : 3; n < 3; ++n)
      options.fixed.push_back({std::to_string(below(nodes_)), n == 0 ? "a" : "b"});
  }

  /// Without about one of so many edges.
  Graph graph(std::size_t dropped) {
    std::string text = "source,target,weight,kind,day\n";
    for (const auto& [i, j] : edges_) {
      if (!one_in(dropped))
        text += fmt::format("{},{},{},k{},{}\n", i, j, how_.is_signed && (i + j) % 4 == 0 ? -1 : 1,
                            i * j % 2, (i + 2 * j) % 3);
    }
    return read_text(text, how_);
  }

  CommunityOptions options{.threads = 1};

 private:
  std::size_t below(std::size_t count) { return random_() % count; }
  bool one_in(std::size_t count) { return below(count) == 0; }

  /// Dense groups, flows, a star, a ring or noise.
  void add_component() {
    const std::size_t size = std::size_t{3} << below(5), shape = below(5);
    for (std::size_t e = 0; e < (shape == 2 ? 1 : 4) * size; ++e) {
      const std::size_t i = e % size;
      const std::size_t j = shape < 2    ? below(size) / 3 * 3 + (i + shape) % 3
                            : shape == 2 ? 0
                            : shape == 3 ? (i + 1 + e / size) % size
                                         : below(size);
      edges_.emplace_back(nodes_ + i, nodes_ + j);
      if (one_in(3)) edges_.emplace_back(nodes_ + j, nodes_ + i);
    }
    nodes_ += size;
  }

  std::mt19937_64 random_;
  ReadOptions how_;
  std::vector<std::pair<std::size_t, std::size_t>> edges_;
  std::size_t nodes_ = 0;
};

void expect_met(const CommunityOptions& options, const CommunityResult& result) {
  EXPECT_NO_THROW(validate(result.model));
  // A log's communities may have died by its last slice.
  if (result.model.timeline) return;
  int count = 0;
  for (const Community& c : result.communities) {
    if (c.size == 0) continue;
    ++count;
    EXPECT_GE(c.size, options.min_size);
    EXPECT_TRUE(options.max_size == 0 || c.size <= options.max_size) << c.size;
  }
  EXPECT_TRUE(options.communities == 0 || count == options.communities) << count;
  const std::vector<int> groups = hard_communities(result.model);
  for (const auto& [label, name] : options.fixed) {
    if (const auto node = result.model.labels.find(label)) {
      EXPECT_EQ(result.model.names.at(groups[*node]), name);
    }
  }
}

TEST(RandomRequests, AreMetOrRefusedAndSoAreTheirUpdates) {
  int met = 0;
  for (std::uint64_t seed = 1; seed <= 120; ++seed) {
    SCOPED_TRACE(seed);
    RandomRequest request(seed);
    try {
      for (const std::size_t dropped : {100, 4}) {
        const CommunityResult result = find_communities(request.graph(dropped), request.options);
        expect_met(request.options, result);
        request.options.init = result.model;
        ++met;
      }
    } catch (const Error& error) {
      // The library's own model is never at fault.
      EXPECT_FALSE(contains(error.what(), "the model's")) << error.what();
    }
  }
  EXPECT_GT(met, 140);
}

}  // namespace
}  // namespace crep_gpu::test
