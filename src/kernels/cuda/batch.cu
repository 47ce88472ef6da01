// A batch of restarts on a GPU: its arrays, and the order of its kernels.
#include <numeric>
#include <optional>

#include "kernels/common/starts.hpp"
#include "kernels/cuda/batch.hpp"
#include "kernels/cuda/embedding.hpp"
#include "kernels/cuda/lane_kernels.cuh"
#include "kernels/cuda/pooled_sums.cuh"

namespace crep_gpu::kernels::cuda {
namespace {

template <class T>
struct SeedWork {
  BatchSpec spec;
  RowLayout layout;
  std::size_t nodes;
  const std::uint32_t* degrees;
  std::array<T*, 2> memberships;
  std::array<std::uint64_t, kMaxLanes> seeds{};
  std::array<std::uint32_t, kMaxLanes> restarts{};
  /// Null for a lane of pure noise.
  std::array<const double*, kMaxLanes> centroids{};
  /// Null unless a lane has its nodes' communities given.
  std::array<const GroupId*, kMaxLanes> favourites{};
  const float* embedding = nullptr;
  int dimensions = 0;
};

template <class T>
__global__ void seed_rows(const __grid_constant__ SeedWork<T> work) {
  for_items(work.nodes * work.spec.lanes, [&](std::size_t item) {
    const std::size_t i = item / work.spec.lanes;
    const int lane = int(item) & (work.spec.lanes - 1);
    const double* const centroids = work.centroids[lane];
    const int favourite = work.favourites[lane] != nullptr ? int(work.favourites[lane][i])
                          : centroids == nullptr
                              ? -1
                              : nearest_centroid(work.embedding + i * work.dimensions,
                                                 work.dimensions, centroids, work.spec.communities);
#pragma unroll 1
    for (int side = 0; side < 2; ++side) {
      seed_membership_row(work.spec, work.seeds[lane], work.restarts[lane], i, Side(side),
                          work.degrees[side * work.nodes + i] > 0, favourite,
                          work.memberships[side] + i * work.layout.stride +
                              work.spec.slot(lane, Side(side)) * work.layout.width,
                          1);
    }
  });
}

/// An array of rows, each of slots, each of `width` elements.
template <class T>
struct Slots {
  T* values;
  int slots, width;
};

/// Slot `places.lanes[n]` of each row of `to` gets slot `choice.lanes[n]` of `from`.
template <class From, class To>
__global__ void copy_slots(std::size_t rows, const Slots<From> from,
                           const __grid_constant__ LaneChoice choice, const Slots<To> to,
                           const __grid_constant__ LaneChoice places) {
  const int width = min(from.width, to.width);
  for_items(rows * choice.count * width, [&](std::size_t item) {
    const std::size_t i = item / width / choice.count;
    const int n = int(item / width % choice.count);
    const int k = int(item % width);
    to.values[(i * to.slots + places.lanes[n]) * to.width + k] =
        To(from.values[(i * from.slots + choice.lanes[n]) * from.width + k]);
  });
}

LaneChoice first_slots(int count) {
  LaneChoice choice{count};
  std::iota(choice.lanes.begin(), choice.lanes.end(), 0);
  return choice;
}

/// The sizes of one lane's row kernels.
struct RowPlan {
  RowPlan(std::size_t nodes, const BatchSpec& spec, const RowLayout& layout)
      : rows(std::max(1, kRowThreads / (layout.sides * layout.packs))),
        // Each block ends by writing partial sums, so it is given several rounds of rows first.
        blocks(unsigned(std::min(divide_up(nodes, std::max(4 * rows, 32)), kMaxRowBlocks))),
        columns(std::size_t{blocks} * 2 * layout.sides * layout.width),
        square(spec.assortative ? 0 : std::size_t(layout.width) * layout.width),
        slabs(unsigned(std::clamp<std::size_t>(
            std::min(nodes / kSlabRows, kMaxPartials / (square + 1)), 1, kMaxBlocks))) {}

  int rows;
  unsigned blocks;
  std::size_t columns, square;
  unsigned slabs;
};

/// The arrays that follow from the parameters.
template <class T>
struct Workspace {
  Workspace(const Edges<T>& edges, const BatchSpec& spec, const RowLayout& layout)
      : plan(edges.nodes, spec, layout),
        edge_pass(edges, spec),
        projected(DeviceArray<T>::zeros(edges.context, (edges.nodes + 1) * layout.stride)),
        gain(DeviceArray<T>::zeros(edges.context, 2 * spec.lanes * layout.width)),
        recentring(DeviceArray<T>::zeros(edges.context, gain.size())),
        affinity(DeviceArray<T>::zeros(edges.context,
                                       gain.size() * (spec.assortative ? 1 : spec.communities))),
        coefficients(edges.context, kMaxCoefficients * spec.lanes),
        mass(edges.context, spec.communities * spec.lanes),
        columns(edges.context, plan.columns * spec.lanes),
        products(edges.context, plan.square * plan.slabs * spec.lanes) {
    if (edges.own.shard != nullptr) pool.emplace(edges, layout);
  }

  RowPlan plan;
  EdgePass<T> edge_pass;
  std::optional<PooledSums<T>> pool;
  DeviceArray<T> projected, gain, recentring, affinity, coefficients;
  DeviceArray<double> mass, columns, products;
  /// An iteration that does not measure L, and one that does.
  std::array<Context::Recording, 2> iterations;
};

/// A launch copies its arguments at once, which an upload need not do.
__global__ void store_momentum(LaneValues* place, const __grid_constant__ LaneValues values) {
  *place = values;
}

template <class T>
class CudaBatch final : public Batch {
 public:
  CudaBatch(const Edges<T>& edges, const BatchSpec& spec)
      : context_(edges.context),
        edges_(edges),
        spec_(spec),
        layout_(spec, sizeof(T)),
        space_(std::make_unique<Workspace<T>>(edges, spec, layout_)),
        w_(context_, spec.blocks() * spec.lanes),
        kept_w_(context_, spec.blocks()),
        eta_(context_, spec.lanes),
        momentum_(DeviceArray<LaneValues>::zeros(context_, 1)),
        measurement_(DeviceArray<Measurement>::zeros(context_, 1)) {
    for (const Side side : {kOut, kIn}) {
      const std::size_t size = spec.array(side) == side ? edges.nodes * layout_.stride : 0;
      memberships_[side] = DeviceArray<T>::zeros(context_, size);
      previous_[side] = DeviceArray<T>(context_, size);
      column_sums_[side] =
          DeviceArray<double>(context_, std::size_t(spec.communities) * spec.lanes);
      if (spec.lanes > 1) kept_[side] = DeviceArray<T>(context_, edges.nodes * spec.communities);
    }
  }

  void seed(std::span<const LaneSeed> lanes, const Embedding* embedding) override {
    SeedWork<T> work{spec_,
                     layout_,
                     edges_.nodes,
                     edges_.degrees.data(),
                     {memberships_[kOut].data(), memberships_[spec_.array(kIn)].data()}};
    if (const auto* spectral = static_cast<const CudaEmbedding*>(embedding)) {
      work.embedding = spectral->values();
      work.dimensions = spectral->dimensions();
    }
    std::array<DeviceArray<double>, kMaxLanes> centroids;
    std::array<DeviceArray<GroupId>, kMaxLanes> favourites;
    for (int lane = 0; lane < spec_.lanes; ++lane) {
      favourites[lane] = DeviceArray<GroupId>(context_, std::span(lanes[lane].favourites));
      centroids[lane] = DeviceArray<double>(context_, std::span(lanes[lane].centroids));
      work.favourites[lane] = favourites[lane].data();
      work.centroids[lane] = centroids[lane].data();
      work.seeds[lane] = lanes[lane].seed;
      work.restarts[lane] = lanes[lane].restart;
    }
    launch(context_, seed_rows<T>, shape_for(edges_.nodes * spec_.lanes), work);
  }

  void load(Side side, std::span<const double> memberships) override {
    // Between passes x is free.
    space_->projected.upload_from(memberships.size(),
                                  [&](std::size_t i) { return memberships[i]; });
    LaneChoice places{spec_.lanes};
    for (int lane = 0; lane < spec_.lanes; ++lane) places.lanes[lane] = spec_.slot(lane, side);
    copy(edges_.nodes, packed(space_->projected), {spec_.lanes},
         rows_of(memberships_[spec_.array(side)]), places);
  }

  std::vector<double> sum_columns(Side side) override {
    const Side array = spec_.array(side);
    context_.copy(previous_[array].data(), memberships_[array].data(),
                  previous_[array].size() * sizeof(T));
    const RowWork<T> work = work_for({.side = side});
    launch(context_, sum_rows<T>, row_shape(), work);
    launch(context_, take_columns<T>, lane_shape(), work);
    return column_sums_[side].download();
  }

  void set_globals(std::span<const double> w, std::span<const double> eta) override {
    w_.upload(w);
    eta_.upload(eta);
    launch(context_, prepare_lanes<T>, lane_shape(), work_for({}), space_->mass.data());
  }

  void pass(const PassSpec& pass) override {
    take_momentum(pass);
    launch_pass(pass);
  }

  void iterate(const PassSpec& first, bool paired) override {
    const Phase phase("crep: iterate");
    // A recording cannot wait for other ranks, and its kernels cannot be timed one by one.
    if (edges_.own.shard != nullptr || is_profiling()) return Batch::iterate(first, paired);
    take_momentum(first);
    Context::Recording& recording = space_->iterations[first.measure];
    if (!recording) {
      recording = context_.record([&] {
        launch_pass(first);
        if (!paired) launch_pass({.side = kIn});
      });
    }
    context_.replay(recording);
  }

  Measurement measurement() override { return measurement_.download()[0]; }

  void narrow(const LaneChoice& choice) override {
    BatchSpec spec = spec_;
    spec.lanes = choice.count;
    // This makes room for one array in both widths.
    space_.reset();
    const auto replace = [&]<class U>(DeviceArray<U>& array, Slots<U> wide,
                                      const LaneChoice& chosen) {
      const std::size_t rows = array.size() / wide.slots / wide.width;
      DeviceArray<U> narrower(context_, rows * chosen.count * wide.width);
      copy(rows, wide, chosen, Slots<U>{narrower.data(), chosen.count, wide.width},
           first_slots(chosen.count));
      array = std::move(narrower);
    };
    for (const Side side : {kOut, kIn}) {
      replace(memberships_[side], rows_of(memberships_[side]), choice.slots(spec));
      replace(previous_[side], rows_of(previous_[side]), choice.slots(spec));
      replace(column_sums_[side], entries_of(column_sums_[side]), choice);
    }
    replace(w_, entries_of(w_), choice);
    replace(eta_, entries_of(eta_), choice);
    spec_ = spec;
    layout_ = RowLayout(spec, sizeof(T));
    space_ = std::make_unique<Workspace<T>>(edges_, spec_, layout_);
    launch(context_, prepare_lanes<T>, lane_shape(), work_for({}), space_->mass.data());
  }

  void save(std::string& bytes) override {
    std::size_t at = bytes.size();
    bytes.resize(at + state_bytes());
    for (const auto& [data, size] : state()) {
      context_.download(bytes.data() + at, data, size);
      at += size;
    }
  }

  bool restore(std::string_view bytes) override {
    if (bytes.size() != state_bytes()) return false;
    for (const auto& [data, size] : state()) {
      context_.upload(data, bytes.data(), size);
      bytes.remove_prefix(size);
    }
    launch(context_, prepare_lanes<T>, lane_shape(), work_for({}), space_->mass.data());
    return true;
  }

  void keep(int lane) override {
    copy(spec_.blocks(), entries_of(w_), {1, {lane}}, Slots<double>{kept_w_.data(), 1, 1}, {});
    if (keeps_in_place()) return;
    for (const Side side : {kOut, kIn}) read_side(side, lane, kept_[side]);
  }

  void read_kept(const Parameters& destination) override {
    kept_w_.download(destination.w);
    for (const Side side : {kOut, kIn}) {
      const std::span<double> values = side == kOut ? destination.u : destination.v;
      kept(side).download_to(values.size(), [&](std::size_t i, T value) { values[i] = value; });
    }
  }

  Held hold_kept(Side side) override {
    DeviceArray<double> held(context_, edges_.nodes * spec_.communities);
    copy(edges_.nodes, packed(kept(side)), {}, packed(held), {});
    return share(context_, std::move(held));
  }

 private:
  using Stretch = std::pair<void*, std::size_t>;

  std::array<Stretch, 8> state() const {
    const auto all = [](const auto& array) {
      return Stretch{array.data(), array.size() * sizeof *array.data()};
    };
    return {all(memberships_[kOut]),
            all(memberships_[kIn]),
            all(previous_[kOut]),
            all(previous_[kIn]),
            all(column_sums_[kOut]),
            all(column_sums_[kIn]),
            all(w_),
            all(eta_)};
  }

  std::size_t state_bytes() const {
    std::size_t size = 0;
    for (const Stretch& part : state()) size += part.second;
    return size;
  }

  RowWork<T> work_for(const PassSpec& pass) const {
    const Side array = spec_.array(pass.side);
    return {{spec_, double(edges_.nodes), edges_.total_weight, w_.data(), eta_.data(),
             column_sums_[kOut].data(), column_sums_[kIn].data()},
            layout_,
            pass.side,
            pass.update,
            pass.measure,
            edges_.nodes,
            edges_.degrees.data(),
            momentum_.data(),
            {space_->affinity.data(), space_->gain.data(), space_->recentring.data(),
             space_->coefficients.data()},
            (pass.update ? memberships_ : estimates())[array].data(),
            previous_[array].data(),
            space_->projected.data(),
            space_->columns.data(),
            space_->plan.blocks,
            space_->products.data(),
            space_->plan.slabs};
  }

  Shape row_shape() const {
    return {space_->plan.blocks * spec_.lanes,
            unsigned(space_->plan.rows * layout_.sides * layout_.packs)};
  }
  Shape lane_shape() const { return {unsigned(spec_.lanes), kFinishThreads}; }

  /// A recording's arguments are fixed, so this lies in device memory.
  void take_momentum(const PassSpec& pass) {
    if (!pass.update || std::exchange(last_momentum_, pass.momentum) == pass.momentum) return;
    launch(context_, store_momentum, {1, 1}, momentum_.data(), pass.momentum);
  }

  void launch_pass(const PassSpec& pass) const {
    const RowWork<T> work = work_for(pass);
    const T* const far =
        (pass.update ? memberships_ : estimates())[spec_.array(opposite(pass.side))].data();
    launch(context_, project_rows<T>, row_shape(), work);
    EdgeSums<T> found = space_->edge_pass.run(pass.side, pass.measure, work.projected, far,
                                              work.tables.coefficients);
    if (space_->pool) found = space_->pool->complete(found, pass.update);
    const bool plain = spec_.rule == RowRule::kFree && !spec_.paired();
    if (pass.update)
      launch(context_, plain ? update_rows<T, true> : update_rows<T, false>, row_shape(), work,
             found);
    if (pass.update && spec_.fit_affinity && !spec_.assortative) {
      launch(context_, multiply_rows<T>,
             shape_for(std::size_t{work.slabs} * spec_.lanes * layout_.packs * layout_.packs), work,
             found.sums);
    }
    launch(context_, finish_pass<T>, lane_shape(), work, found, space_->mass.data(),
           measurement_.data());
  }

  /// The memberships that stand for the fit.
  const std::array<DeviceArray<T>, 2>& estimates() const {
    return spec_.rule == RowRule::kGamma ? previous_ : memberships_;
  }

  bool keeps_in_place() const { return kept_[kOut].size() == 0; }

  /// Nodes x K. A single lane is packed where x was.
  const DeviceArray<T>& kept(Side side) {
    if (!keeps_in_place()) return kept_[side];
    read_side(side, 0, space_->projected);
    return space_->projected;
  }

  void read_side(Side side, int lane, const DeviceArray<T>& to) const {
    copy(edges_.nodes, rows_of(estimates()[spec_.array(side)]), {1, {spec_.slot(lane, side)}},
         packed(to), {});
  }

  Slots<T> rows_of(const DeviceArray<T>& array) const {
    return {array.data(), layout_.slots, layout_.width};
  }
  template <class U>
  Slots<U> packed(const DeviceArray<U>& array) const {
    return {array.data(), 1, spec_.communities};
  }
  /// For w, eta, Su and Sv, whose last index is the lane.
  Slots<double> entries_of(const DeviceArray<double>& array) const {
    return {array.data(), spec_.lanes, 1};
  }

  template <class From, class To>
  void copy(std::size_t rows, Slots<From> from, const LaneChoice& choice, Slots<To> to,
            const LaneChoice& places) const {
    launch(context_, copy_slots<From, To>,
           shape_for(rows * choice.count * std::min(from.width, to.width)), rows, from, choice, to,
           places);
  }

  const Context& context_;
  const Edges<T>& edges_;
  BatchSpec spec_;
  RowLayout layout_;
  std::unique_ptr<Workspace<T>> space_;
  DeviceArray<double> w_, kept_w_, eta_;
  DeviceArray<LaneValues> momentum_;
  LaneValues last_momentum_{};
  DeviceArray<Measurement> measurement_;
  std::array<DeviceArray<T>, 2> memberships_, previous_, kept_;
  std::array<DeviceArray<double>, 2> column_sums_;
};

}  // namespace

template <class T>
std::unique_ptr<Batch> make_batch(const Edges<T>& edges, const BatchSpec& spec) {
  return std::make_unique<CudaBatch<T>>(edges, spec);
}

template <class T>
std::size_t batch_bytes(const ProblemSize& size, const BatchSpec& spec) {
  const RowLayout layout(spec, sizeof(T));
  const RowPlan plan(size.nodes, spec, layout);
  const std::size_t per_node =
      (spec.paired() ? 3 : 5) * layout.stride + (spec.lanes > 1 ? 2 * spec.communities : 0);
  const std::size_t per_lane = plan.columns + plan.square * (plan.slabs + 4) + 8 * layout.width;
  return (size.nodes + 1) * per_node * sizeof(T) + EdgePass<T>::bytes(size, spec) +
         per_lane * spec.lanes * sizeof(double);
}

template std::unique_ptr<Batch> make_batch(const Edges<float>&, const BatchSpec&);
template std::unique_ptr<Batch> make_batch(const Edges<double>&, const BatchSpec&);
template std::size_t batch_bytes<float>(const ProblemSize&, const BatchSpec&);
template std::size_t batch_bytes<double>(const ProblemSize&, const BatchSpec&);

}  // namespace crep_gpu::kernels::cuda
