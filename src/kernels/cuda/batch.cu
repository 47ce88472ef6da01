// A batch of restarts on a GPU: its arrays, and the order of its kernels.
#include "kernels/common/starts.hpp"
#include "kernels/cuda/batch.hpp"
#include "kernels/cuda/embedding.hpp"
#include "kernels/cuda/row_kernels.cuh"
#include "kernels/cuda/sums.hpp"

namespace crep_gpu::kernels::cuda {
namespace {

template <class T>
struct SeedWork {
  BatchSpec spec;
  int stride;
  std::size_t nodes;
  std::array<std::uint64_t, kMaxLanes> seeds{};
  std::array<std::uint32_t, kMaxLanes> restarts{};
  /// Null for a lane of pure noise.
  std::array<const double*, kMaxLanes> centroids{};
  /// Null unless a lane has its nodes' communities given.
  std::array<const GroupId*, kMaxLanes> favourites{};
  const float* embedding = nullptr;
  int dimensions = 0;
  std::array<const int*, 2> offsets{};
  std::array<T*, 2> memberships{};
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
      seed_membership_row(
          work.spec, work.seeds[lane], work.restarts[lane], i, Side(side),
          work.offsets[side][i + 1] > work.offsets[side][i], favourite,
          work.memberships[side] + i * work.stride + work.spec.slot(lane, Side(side)));
    }
  });
}

/// From nodes x K into every lane.
template <class T>
__global__ void spread_lanes(const T* packed, std::size_t nodes, const BatchSpec spec, Side side,
                             RowLayout layout, T* rows) {
  for_items(nodes * layout.elements, [&](std::size_t item) {
    const int j = int(item % layout.elements);
    if (spec.column(j, side).side == side)
      rows[item / layout.elements * layout.stride + j] = packed[item / layout.slots];
  });
}

/// An array of rows, each [k][lane] and padded to `stride` elements.
template <class T>
struct LaneRows {
  T* values;
  std::size_t rows;
  int communities, lanes, stride;
};

/// Copies the chosen lanes into rows of `stride` elements, and zeroes their padding.
template <class T>
__global__ void choose_lanes(const LaneRows<T> wide, const __grid_constant__ LaneChoice choice,
                             int stride, T* chosen) {
  for_items(wide.rows * stride, [&](std::size_t item) {
    const int j = int(item % stride);
    chosen[item] = j < wide.communities * choice.count
                       ? wide.values[item / stride * wide.stride + choice.source(j, wide.lanes)]
                       : T(0);
  });
}

std::size_t matrix_rows(const BatchSpec& spec) { return spec.assortative ? 1 : spec.communities; }

Shape row_shape(std::size_t nodes, const RowLayout& layout) {
  const unsigned rows = std::max(1, kRowThreads / layout.stride);
  // Each block ends by writing partial sums, so it is given several rounds of rows first.
  const std::size_t blocks = std::min(divide_up(nodes, 4 * rows), kMaxBlocks / 4);
  return {unsigned(blocks), rows * layout.stride};
}

std::size_t scratch_size(std::size_t nodes, const BatchSpec& spec, const RowLayout& layout) {
  return std::max({product_scratch(nodes, matrix_rows(spec) * layout.stride),
                   product_scratch(nodes, layout.stride),
                   std::size_t{row_shape(nodes, layout).blocks.x} * 2 * layout.stride});
}

/// The arrays that hold nothing between passes.
template <class T>
struct Workspace {
  Workspace(const Edges<T>& edges, const BatchSpec& spec, const RowLayout& layout)
      : edge_pass(edges, spec),
        projected(edges.context, edges.nodes * layout.stride),
        sums(edges.context, projected.size()),
        forward(DeviceArray<T>::zeros(edges.context, matrix_rows(spec) * layout.stride)),
        backward(DeviceArray<T>::zeros(edges.context, forward.size())),
        gain(DeviceArray<T>::zeros(edges.context, layout.stride)),
        coefficients(edges.context, kMaxCoefficients * kMaxLanes),
        mass(edges.context, layout.elements),
        edge_totals(edges.context, kEdgeTotals * spec.slots()),
        row_totals(edges.context, 2 * layout.stride),
        products(edges.context, forward.size()),
        scratch(edges.context, scratch_size(edges.nodes, spec, layout)) {}

  EdgePass<T> edge_pass;
  DeviceArray<T> projected, sums, forward, backward, gain, coefficients;
  DeviceArray<double> mass, edge_totals, row_totals, products, scratch;
};

template <class T>
class CudaBatch final : public Batch {
 public:
  CudaBatch(const Edges<T>& edges, const BatchSpec& spec)
      : context_(edges.context),
        edges_(edges),
        spec_(spec),
        layout_(spec),
        space_(std::make_unique<Workspace<T>>(edges, spec, layout_)),
        w_(context_, spec.blocks() * spec.lanes),
        kept_w_(context_, spec.blocks()),
        eta_(context_, spec.lanes),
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
    SeedWork<T> work{spec_, layout_.stride, edges_.nodes};
    if (const auto* spectral = static_cast<const CudaEmbedding*>(embedding)) {
      work.embedding = spectral->values();
      work.dimensions = spectral->dimensions();
    }
    const std::size_t size = std::size_t(spec_.communities) * work.dimensions;
    DeviceArray<double> centroids(context_, size * spec_.lanes);
    std::array<DeviceArray<GroupId>, kMaxLanes> favourites;
    for (int lane = 0; lane < spec_.lanes; ++lane) {
      favourites[lane] = DeviceArray<GroupId>(context_, std::span(lanes[lane].favourites));
      work.favourites[lane] = favourites[lane].data();
      work.seeds[lane] = lanes[lane].seed;
      work.restarts[lane] = lanes[lane].restart;
      centroids.upload(lanes[lane].centroids, lane * size);
      if (!lanes[lane].centroids.empty()) work.centroids[lane] = centroids.data() + lane * size;
    }
    for (const Side side : {kOut, kIn}) {
      work.offsets[side] = edges_.sides[side].offsets.data();
      work.memberships[side] = memberships_[spec_.array(side)].data();
    }
    launch(context_, seed_rows<T>, shape_for(edges_.nodes * spec_.lanes), work);
    check(cudaStreamSynchronize(context_.stream()), "drawing the starts");
  }

  void load(Side side, std::span<const double> memberships) override {
    space_->projected.upload_from(memberships.size(),
                                  [&](std::size_t i) { return memberships[i]; });
    launch(context_, spread_lanes<T>, shape_for(edges_.nodes * layout_.elements),
           space_->projected.data(), edges_.nodes, spec_, side, layout_,
           memberships_[spec_.array(side)].data());
  }

  std::vector<double> sum_columns(Side side) override {
    const Side array = spec_.array(side);
    context_.copy(previous_[array].data(), memberships_[array].data(),
                  previous_[array].size() * sizeof(T));
    sum_products<T>(context_,
                    {edges_.nodes, layout_.stride, spec_.slots(), 1, nullptr, nullptr,
                     memberships_[array].data()},
                    space_->scratch.data(), space_->row_totals.data());
    LaneChoice slots{spec_.lanes};
    for (int lane = 0; lane < spec_.lanes; ++lane) slots.lanes[lane] = spec_.slot(lane, side);
    choose<double>({space_->row_totals.data(), 1, spec_.communities, spec_.slots(), layout_.stride},
                   slots, int(column_sums_[side].size()), column_sums_[side]);
    return column_sums_[side].download();
  }

  void set_globals(std::span<const double> w, std::span<const double> eta) override {
    w_.upload(w);
    eta_.upload(eta);
  }

  void pass(const PassSpec& pass) override {
    const Side side = pass.side;
    const auto& values = pass.update ? memberships_ : estimates();
    const Globals globals{
        spec_,       double(edges_.nodes),      edges_.total_weight,     w_.data(),
        eta_.data(), column_sums_[kOut].data(), column_sums_[kIn].data()};
    const RowWork<T> work{globals,
                          layout_,
                          pass,
                          edges_.nodes,
                          edges_.walked(side).offsets.data(),
                          {edges_.sides[kOut].offsets.data(), edges_.sides[kIn].offsets.data()},
                          values[side].data(),
                          previous_[side].data(),
                          space_->projected.data(),
                          space_->sums.data(),
                          space_->forward.data(),
                          space_->backward.data(),
                          space_->gain.data(),
                          space_->coefficients.data(),
                          space_->mass.data()};
    const Shape rows = row_shape(edges_.nodes, layout_);

    launch(context_, prepare_pass<T>, shape_for(layout_.elements), work);
    launch(context_, project_rows<T>, rows, work);
    space_->edge_pass.run(side, pass.measure, space_->projected.data(),
                          values[spec_.array(opposite(side))].data(), work.coefficients,
                          space_->sums.data(), space_->edge_totals.data());
    if (pass.update) {
      if (spec_.paired())
        launch(context_, clip_sums<T>, shape_for(space_->sums.size()), work.sums,
               space_->sums.size());
      if (spec_.fit_affinity && !spec_.assortative) {
        sum_products<T>(context_,
                        {edges_.nodes, layout_.stride, spec_.slots(), spec_.communities, nullptr,
                         work.own, work.sums},
                        space_->scratch.data(), space_->products.data());
      }
      launch(context_, update_rows<T>, rows, work, space_->scratch.data());
      add_partials(context_, space_->scratch.data(), rows.blocks.x, 2 * layout_.stride,
                   space_->row_totals.data());
    }
    launch(context_, finish_lanes<T>, shape_for(layout_.elements), work, space_->edge_totals.data(),
           space_->row_totals.data(), measurement_.data());
    if (!pass.update || !spec_.fit_affinity) return;
    launch(
        context_, update_blocks<T>, shape_for(w_.size()), work,
        spec_.assortative ? space_->row_totals.data() + layout_.stride : space_->products.data());
  }

  Measurement measurement() override { return measurement_.download()[0]; }

  void narrow(const LaneChoice& choice) override {
    BatchSpec spec = spec_;
    spec.lanes = choice.count;
    const RowLayout layout(spec);
    // This makes room for one array in both widths.
    space_.reset();
    const auto replace = [&]<class U>(DeviceArray<U>& array, const LaneRows<U>& wide,
                                      const LaneChoice& chosen, int stride) {
      DeviceArray<U> narrower(context_, wide.rows * stride);
      choose(wide, chosen, stride, narrower);
      check(cudaStreamSynchronize(context_.stream()), "narrowing a batch");
      array = std::move(narrower);
    };
    for (const Side side : {kOut, kIn}) {
      replace(memberships_[side], rows_of(memberships_[side]), choice.slots(spec), layout.stride);
      replace(previous_[side], rows_of(previous_[side]), choice.slots(spec), layout.stride);
      replace(column_sums_[side], entries_of(column_sums_[side]), choice, choice.count);
    }
    replace(w_, entries_of(w_), choice, choice.count);
    replace(eta_, entries_of(eta_), choice, choice.count);
    spec_ = spec;
    layout_ = layout;
    space_ = std::make_unique<Workspace<T>>(edges_, spec_, layout_);
  }

  void keep(int lane) override {
    choose(entries_of(w_), {1, {lane}}, 1, kept_w_);
    if (keeps_in_place()) return;
    for (const Side side : {kOut, kIn}) read_side(side, lane, kept_[side]);
  }

  void read_kept(const Parameters& destination) override {
    kept_w_.download(destination.w);
    for (const Side side : {kOut, kIn}) {
      // Between passes x is free, and a single lane is packed there.
      DeviceArray<T>& packed = keeps_in_place() ? space_->projected : kept_[side];
      if (keeps_in_place()) read_side(side, 0, packed);
      const std::span<double> values = side == kOut ? destination.u : destination.v;
      packed.download_to(values.size(), [&](std::size_t i, T value) { values[i] = value; });
    }
  }

 private:
  /// The memberships that stand for the fit.
  const std::array<DeviceArray<T>, 2>& estimates() const {
    return spec_.rule == RowRule::kGamma ? previous_ : memberships_;
  }

  bool keeps_in_place() const { return kept_[kOut].size() == 0; }

  template <class U>
  LaneRows<U> rows_of(const DeviceArray<U>& array) const {
    return {array.data(), array.size() / layout_.stride, spec_.communities, spec_.slots(),
            layout_.stride};
  }

  void read_side(Side side, int lane, DeviceArray<T>& packed) const {
    choose(rows_of(estimates()[spec_.array(side)]), {1, {spec_.slot(lane, side)}},
           spec_.communities, packed);
  }

  /// For w, eta, Su and Sv, which have no padding.
  LaneRows<double> entries_of(const DeviceArray<double>& array) const {
    return {array.data(), array.size() / spec_.lanes, 1, spec_.lanes, spec_.lanes};
  }

  template <class U>
  void choose(const LaneRows<U>& wide, const LaneChoice& choice, int stride,
              DeviceArray<U>& chosen) const {
    launch(context_, choose_lanes<U>, shape_for(wide.rows * stride), wide, choice, stride,
           chosen.data());
  }

  const Context& context_;
  const Edges<T>& edges_;
  BatchSpec spec_;
  RowLayout layout_;
  std::unique_ptr<Workspace<T>> space_;
  DeviceArray<double> w_, kept_w_, eta_;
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
  const RowLayout layout(spec);
  const std::size_t per_node =
      (spec.paired() ? 4 : 6) * layout.stride + (spec.lanes > 1 ? 2 * spec.communities : 0);
  return size.nodes * per_node * sizeof(T) + EdgePass<T>::bytes(size, spec) +
         (scratch_size(size.nodes, spec, layout) + 6 * matrix_rows(spec) * layout.stride) *
             sizeof(double);
}

template std::unique_ptr<Batch> make_batch(const Edges<float>&, const BatchSpec&);
template std::unique_ptr<Batch> make_batch(const Edges<double>&, const BatchSpec&);
template std::size_t batch_bytes<float>(const ProblemSize&, const BatchSpec&);
template std::size_t batch_bytes<double>(const ProblemSize&, const BatchSpec&);

}  // namespace crep_gpu::kernels::cuda
