// A batch of restarts on the CPU: its arrays, and the steps around the SIMD kernel.
#include "kernels/cpu/batch.hpp"

#include <algorithm>
#include <array>
#include <vector>

#include "base/parallel.hpp"
#include "kernels/common/globals.hpp"
#include "kernels/common/starts.hpp"
#include "kernels/cpu/embedding.hpp"
#include "kernels/cpu/pass.hpp"
#include "kernels/cpu/tiles.hpp"

namespace crep_gpu::kernels::cpu {
namespace {

constexpr std::size_t kNodeGrain = 512;

template <class T>
PassKernel<T> kernel_for(const BatchSpec& spec) {
  PassKernel<T> kernel;
  select_kernel(std::size_t(spec.communities) * spec.slots(), kernel);
  return kernel;
}

template <class T>
class CpuBatch final : public Batch {
 public:
  CpuBatch(const Edges& edges, const BatchSpec& spec)
      : edges_(edges), w_(spec.blocks() * spec.lanes) {
    for (const Side side : {kOut, kIn}) {
      sums_[side].resize(std::size_t(spec.communities) * spec.lanes);
      if (spec.lanes > 1) kept_[side] = Buffer<T>(edges.nodes * spec.communities);
    }
    lay_out(spec);
    for (const Side side : {kOut, kIn}) {
      memberships_[side] = Buffer<T>(edges.nodes * stride_);
      if (spec.array(side) == side) previous_[side] = Buffer<T>(edges.nodes * stride_);
    }
  }

  void seed(std::span<const LaneSeed> lanes, const Embedding* embedding) override {
    const auto* spectral = static_cast<const CpuEmbedding*>(embedding);
    for_nodes([&](std::size_t i) {
      for (int lane = 0; lane < spec_.lanes; ++lane) {
        const LaneSeed& start = lanes[lane];
        const int favourite = !start.favourites.empty() ? int(start.favourites[i])
                              : start.centroids.empty()
                                  ? -1
                                  : nearest_centroid(spectral->row(i), spectral->dimensions(),
                                                     start.centroids.data(), spec_.communities);
        for (const Side side : {kOut, kIn}) {
          seed_membership_row(
              spec_, start.seed, start.restart, i, side, edges_.has_edges(i, side), favourite,
              &memberships_[spec_.array(side)][i * stride_ + spec_.slot(lane, side)],
              spec_.slots());
        }
      }
    });
  }

  void load(Side side, std::span<const double> memberships) override {
    for_nodes([&](std::size_t i) {
      T* const row = &memberships_[spec_.array(side)][i * stride_];
      for (int k = 0; k < spec_.communities; ++k) {
        for (int lane = 0; lane < spec_.lanes; ++lane)
          row[k * spec_.slots() + spec_.slot(lane, side)] =
              T(memberships[i * spec_.communities + k]);
      }
    });
  }

  std::vector<double> sum_columns(Side side) override {
    const Side array = spec_.array(side);
    const auto sums = parallel_sums(
        edges_.nodes, elements_, [&](std::size_t begin, std::size_t end, double* sum) {
          for (std::size_t at = begin * stride_; at < end * stride_; at += stride_) {
            for (std::size_t j = 0; j < elements_; ++j) sum[j] += memberships_[array][at + j];
            std::copy_n(&memberships_[array][at], stride_, &previous_[array][at]);
          }
        });
    take_sums(side, sums.data());
    return sums_[side];
  }

  void set_globals(std::span<const double> w, std::span<const double> eta) override {
    std::copy(w.begin(), w.end(), w_.begin());
    std::copy(eta.begin(), eta.end(), eta_.begin());
  }

  void pass(const PassSpec& pass) override {
    const LaneValues community_mass = prepare(pass.side);
    run_pass(pass);
    for (int lane = 0; pass.measure && lane < spec_.lanes; ++lane) {
      measurement_.likelihood[lane] = globals_.likelihood(
          lane, totals_[kTermsTotal * kMaxLanes + spec_.slot(lane, kOut)], community_mass[lane]);
      measurement_.eta[lane] = eta_[lane];
    }
    if (pass.update) update_globals(pass.side, community_mass);
  }

  Measurement measurement() override { return measurement_; }

  void narrow(const LaneChoice& choice) override {
    BatchSpec spec = spec_;
    spec.lanes = choice.count;
    const std::size_t stride = kernel_for<T>(spec).stride;
    for (const Side side : {kOut, kIn}) {
      for (Buffer<T>* const matrix : {&memberships_[side], &previous_[side]}) {
        if (matrix->size() == 0) continue;
        Buffer<T> narrower(edges_.nodes * stride);
        if (spec.array(side) == side)
          choose_rows(*matrix, choice.slots(spec), narrower.data(), stride);
        *matrix = std::move(narrower);
      }
      sums_[side] = choose(sums_[side], choice);
    }
    w_ = choose(w_, choice);
    const LaneValues eta = eta_;
    for (int lane = 0; lane < choice.count; ++lane) eta_[lane] = eta[choice.lanes[lane]];
    lay_out(spec);
  }

  void save(std::string& bytes) override {
    bytes.reserve(bytes.size() + state_bytes());
    for (const auto part : state())
      bytes.append(reinterpret_cast<const char*>(part.data()), part.size());
  }

  bool restore(std::string_view bytes) override {
    if (bytes.size() != state_bytes()) return false;
    for (const auto part : state())
      bytes.remove_prefix(bytes.copy(reinterpret_cast<char*>(part.data()), part.size()));
    return true;
  }

  void keep(int lane) override {
    kept_w_ = choose(w_, {1, {lane}});
    if (keeps_in_place()) return;
    for (const Side side : {kOut, kIn}) read_side(side, lane, kept_[side].data());
  }

  void read_kept(const Parameters& destination) override {
    std::copy(kept_w_.begin(), kept_w_.end(), destination.w.begin());
    for (const Side side : {kOut, kIn}) {
      double* const values = (side == kOut ? destination.u : destination.v).data();
      if (keeps_in_place()) {
        read_side(side, 0, values);
      } else {
        std::copy(kept_[side].begin(), kept_[side].end(), values);
      }
    }
  }

 private:
  std::array<std::span<std::byte>, 8> state() {
    const auto all = [](auto& array) {
      return std::as_writable_bytes(std::span(array.data(), array.size()));
    };
    return std::array{all(memberships_[kOut]),
                      all(memberships_[kIn]),
                      all(previous_[kOut]),
                      all(previous_[kIn]),
                      all(sums_[kOut]),
                      all(sums_[kIn]),
                      all(w_),
                      all(eta_)};
  }

  std::size_t state_bytes() {
    std::size_t size = 0;
    for (const auto part : state()) size += part.size();
    return size;
  }

  template <class Body>
  void for_nodes(const Body& body) const {
    parallel_ranges(edges_.nodes, kNodeGrain, [&](std::size_t begin, std::size_t end) {
      for (std::size_t i = begin; i < end; ++i) body(i);
    });
  }

  /// The memberships that stand for the fit.
  std::array<Buffer<T>, 2>& estimates() {
    return spec_.rule == RowRule::kGamma ? previous_ : memberships_;
  }

  bool is_shard() const { return edges_.own.shard != nullptr; }
  bool keeps_in_place() const { return kept_[kOut].size() == 0; }

  /// Sets up all that depends on the number of lanes and holds nothing between passes.
  void lay_out(const BatchSpec& spec) {
    spec_ = spec;
    kernel_ = kernel_for<T>(spec);
    stride_ = kernel_.stride;
    elements_ = std::size_t(spec.communities) * spec.slots();
    layout_ = TotalsLayout(spec, stride_);
    for (Buffer<T>* const matrix : {&forward_, &backward_})
      *matrix = Buffer<T>(layout_.size - layout_.products);
    for (Buffer<T>* const row : {&gain_, &recentring_, &floor_}) *row = Buffer<T>(stride_);
    std::fill_n(floor_.data(), elements_, T(kMembershipFloor));
    std::size_t most_tiles = 0;
    for (const Side side : {kOut, kIn}) {
      if (spec.array(side) != side) continue;
      tiles_[side] = cut_tiles(edges_.sides[side], spec, max_tiles(layout_.size), edges_.own);
      if (is_shard())
        row_tiles_[side] = cut_tiles(edges_.whole[side], spec, max_tiles(layout_.size));
      most_tiles = std::max({most_tiles, tiles_[side].size(), row_tiles_[side].size()});
    }
    edge_sums_ = {};
    if (is_shard()) edge_sums_ = Buffer<T>(edges_.nodes * stride_);
    const std::size_t pieces =
        std::max(edges_.sides[kOut].pieces.size(), edges_.sides[kIn].pieces.size());
    piece_sums_ = Buffer<T>(pieces * stride_);
    totals_ = Buffer<double>(layout_.size);
    tile_totals_ = Buffer<double>(most_tiles * layout_.size);
    globals_ = {spec,        double(edges_.nodes), edges_.total_weight, w_.data(),
                eta_.data(), sums_[kOut].data(),   sums_[kIn].data()};
  }

  /// The chosen lanes of an array whose last index is the lane.
  std::vector<double> choose(const std::vector<double>& values, const LaneChoice& choice) const {
    std::vector<double> chosen(values.size() / spec_.lanes * choice.count);
    for (int j = 0; j < int(chosen.size()); ++j) chosen[j] = values[choice.source(j, spec_.lanes)];
    return chosen;
  }

  /// Copies the chosen slots of every node into rows of `stride` elements.
  template <class U>
  void choose_rows(const Buffer<T>& rows, const LaneChoice& choice, U* destination,
                   std::size_t stride) const {
    std::vector<int> sources(std::size_t(spec_.communities) * choice.count);
    for (int j = 0; j < int(sources.size()); ++j) sources[j] = choice.source(j, spec_.slots());
    for_nodes([&](std::size_t i) {
      for (std::size_t j = 0; j < sources.size(); ++j)
        destination[i * stride + j] = rows[i * stride_ + sources[j]];
    });
  }

  template <class U>
  void read_side(Side side, int lane, U* destination) {
    choose_rows(estimates()[spec_.array(side)], {1, {spec_.slot(lane, side)}}, destination,
                spec_.communities);
  }

  /// Takes Su or Sv from the sum of the rows.
  void take_sums(Side side, const double* row) {
    for (int j = 0; j < int(sums_[side].size()); ++j)
      sums_[side][j] = row[j / spec_.lanes * spec_.slots() + spec_.slot(j % spec_.lanes, side)];
  }

  /// Calls `body(k, column, place)` for each entry of w, with its place in `forward_`.
  template <class Body>
  void for_blocks(Side side, const Body& body) const {
    for (int k = 0; k < spec_.communities; ++k) {
      const int first = spec_.assortative ? k : 0;
      const int last = spec_.assortative ? k : spec_.communities - 1;
      const std::size_t row = spec_.assortative ? 0 : k * stride_;
      for (int slot = 0; slot < spec_.slots(); ++slot) {
        Column column = spec_.column(slot, side);
        for (column.community = first; column.community <= last; ++column.community)
          body(k, column, row + column.community * spec_.slots() + slot);
      }
    }
  }

  /// Lays w out for this side's kernel, sets the gains, and returns Su' w Sv.
  LaneValues prepare(Side side) {
    for_blocks(side, [&](int k, const Column& c, std::size_t place) {
      forward_[place] = T(globals_.affinity(c.side, k, c.community, c.lane));
      backward_[place] = T(globals_.affinity(c.side, c.community, k, c.lane));
    });
    for (int slot = 0; slot < spec_.slots(); ++slot) {
      const Coefficients values = globals_.coefficients(spec_.column(slot, side).lane);
      for (int n = 0; n < kMaxCoefficients; ++n) coefficients_[n][slot] = values[n];
    }
    LaneValues mass{};
    for (int j = 0; j < int(elements_); ++j) {
      const auto [k, lane, own] = spec_.column(j, side);
      const double exposure = globals_.exposure(own, k, lane);
      gain_[j] = T(globals_.gain(own, k, lane, exposure));
      recentring_[j] = T(globals_.recentring(own, k, lane));
      if (own == side) mass[lane] += sums_[side][k * spec_.lanes + lane] * exposure;
    }
    return mass;
  }

  void run_pass(const PassSpec& pass) {
    const Side side = pass.side;
    auto& values = pass.update ? memberships_ : estimates();
    const bool moves = pass.update && (spec_.updates(kOut, side) || spec_.updates(kIn, side));
    PassData<T> data{.spec = spec_,
                     .pass = pass,
                     .stride = stride_,
                     .graph = &edges_,
                     .edges = &edges_.sides[side],
                     .weights = edges_.weights_as<T>(side),
                     .bytes = edges_.weights_as<std::uint8_t>(side),
                     .unit = T(edges_.unit),
                     .own = values[side].data(),
                     .next = moves ? values[spec_.paired() ? kIn : side].data() : nullptr,
                     .previous = previous_[side].data(),
                     .far = values[spec_.array(opposite(side))].data(),
                     .forward = forward_.data(),
                     .backward = backward_.data(),
                     .gain = gain_.data(),
                     .recentring = recentring_.data(),
                     .floor = floor_.data(),
                     .coefficients = coefficients_,
                     .piece_sums = piece_sums_.data(),
                     .stage = is_shard() ? Stage::kEdges : Stage::kBoth,
                     .sums = edge_sums_.data()};
    for (int slot = 0; slot < spec_.slots(); ++slot)
      data.momentum[slot] = pass.momentum[spec_.column(slot, side).lane];
    run_tiles(data, tiles_[side]);
    if (is_shard()) {
      const std::vector<double> of_edges =
          edges_.own.add(std::vector(totals_.data(), totals_.data() + TotalsLayout::kColumns));
      if (pass.update) {
        edges_.share(edge_sums_.data(), elements_, stride_);
        data.stage = Stage::kRows;
        run_tiles(data, row_tiles_[side]);
      }
      std::ranges::copy(of_edges, totals_.data());
    }
    if (moves && spec_.paired()) std::swap(memberships_[kOut], memberships_[kIn]);
  }

  /// Their sums go to `totals_`.
  void run_tiles(const PassData<T>& data, const std::vector<Tile>& tiles) {
    const auto run = [&](std::size_t t) {
      kernel_.run(data, tiles[t], &tile_totals_[t * layout_.size]);
    };
    const std::size_t hub_tiles =
        std::ranges::partition_point(tiles, &Tile::pieces) - tiles.begin();
    parallel_for(hub_tiles, run);
    parallel_for(tiles.size() - hub_tiles, [&](std::size_t t) { run(hub_tiles + t); });
    parallel_ranges(layout_.size, 1024, [&](std::size_t begin, std::size_t end) {
      std::fill(totals_.data() + begin, totals_.data() + end, 0.0);
      for (std::size_t t = 0; t < tiles.size(); ++t) {
        for (std::size_t j = begin; j < end; ++j) totals_[j] += tile_totals_[t * layout_.size + j];
      }
    });
  }

  void update_globals(Side side, const LaneValues& community_mass) {
    for (const Side moved : {kOut, kIn}) {
      if (spec_.updates(moved, side)) take_sums(moved, &totals_[TotalsLayout::kColumns]);
    }
    for (int lane = 0; spec_.fit_eta && lane < spec_.lanes; ++lane)
      globals_.update_eta(lane, &totals_[spec_.slot(lane, side)], kMaxLanes, community_mass[lane]);
    if (!spec_.fit_affinity) return;
    for_blocks(side, [&](int k, const Column& c, std::size_t place) {
      if (c.side == side)
        globals_.update_affinity(side, k, c.community, c.lane, totals_[layout_.products + place]);
    });
  }

  const Edges& edges_;
  BatchSpec spec_;
  PassKernel<T> kernel_;
  std::size_t stride_ = 0;
  std::size_t elements_ = 0;  ///< in a row, without its padding
  TotalsLayout layout_{spec_, 0};

  /// By Side. A paired batch has its rows in the first, and writes the next ones to the second.
  std::array<Buffer<T>, 2> memberships_;
  std::array<Buffer<T>, 2> previous_, kept_;
  std::array<std::vector<double>, 2> sums_;
  std::vector<double> w_, kept_w_;
  LaneValues eta_{};
  std::array<LaneValues, kMaxCoefficients> coefficients_{};
  Globals globals_;
  Measurement measurement_;

  /// By Side. Every rank of a communicator updates all rows, in the tiles that one process would
  /// have, so their sums round alike.
  std::array<std::vector<Tile>, 2> tiles_, row_tiles_;
  Buffer<T> forward_, backward_, gain_, recentring_, floor_, piece_sums_, edge_sums_;
  Buffer<double> totals_, tile_totals_;
};

}  // namespace

template <class T>
std::unique_ptr<Batch> make_batch(const Edges& edges, const BatchSpec& spec) {
  return std::make_unique<CpuBatch<T>>(edges, spec);
}

template <class T>
std::size_t batch_bytes(const ProblemSize& size, const BatchSpec& spec) {
  const std::size_t stride = kernel_for<T>(spec).stride;
  const TotalsLayout layout(spec, stride);
  // With several lanes, one is kept aside, and narrowing holds one matrix in both widths.
  const std::size_t per_node =
      ((spec.paired() ? 3 : 4) + (size.sharded ? 1 : 0)) * stride +
      (spec.lanes > 1 ? 2 * std::size_t(spec.communities) + stride / 2 : 0);
  return (size.nodes * per_node + 2 * size.edges / kPieceEdges * stride) * sizeof(T) +
         (max_tiles(layout.size) + 6) * layout.size * sizeof(double);
}

template std::unique_ptr<Batch> make_batch<float>(const Edges&, const BatchSpec&);
template std::unique_ptr<Batch> make_batch<double>(const Edges&, const BatchSpec&);
template std::size_t batch_bytes<float>(const ProblemSize&, const BatchSpec&);
template std::size_t batch_bytes<double>(const ProblemSize&, const BatchSpec&);

}  // namespace crep_gpu::kernels::cpu
