// Lets a long job resume in its middle. A job takes the same steps in every run, so a step is known
// by its place among them.
#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <utility>

#include "host/jobs/checkpoint.hpp"
#include "host/jobs/packet.hpp"
#include "host/runtime/stop_signal.hpp"

namespace crep_gpu::host {

class Journal {
 public:
  /// It keeps nothing.
  Journal() = default;
  Journal(const std::optional<Checkpoint>& checkpoint, const StopSignal& stop, std::string name)
      : checkpoint_(checkpoint ? &*checkpoint : nullptr), stop_(&stop), name_(std::move(name)) {}

  /// After a cancel, steps are cut short or left out, so none that begins then is kept or looked
  /// up.
  bool is_open() const { return checkpoint_ != nullptr && !stop_->cancelled(); }
  /// Whether work that was last saved this long ago should be saved again.
  bool is_due(double seconds) const { return seconds >= checkpoint_->interval(); }

  Journal part(std::size_t number) const {
    Journal inner = *this;
    inner.name_ += '.' + std::to_string(number);
    inner.parts_ = 0;
    return inner;
  }
  Journal next() { return part(parts_++); }

  std::optional<std::string> load() const {
    return is_open() ? checkpoint_->load_step(name_) : std::nullopt;
  }
  void save(std::string_view state) const { checkpoint_->save_step(name_, state); }

  /// The next step's result, from the checkpoint or from `work()`, which may take steps itself.
  template <class Work>
  auto step(const Work& work) {
    using Result = decltype(work());
    Journal own = next();
    if (const auto saved = own.load()) return decode<Result>(*saved);
    std::swap(*this, own);
    Result result = work();
    std::swap(*this, own);
    if (own.is_open()) own.save(encode_in_place(result));
    return result;
  }

 private:
  const Checkpoint* checkpoint_ = nullptr;
  const StopSignal* stop_ = nullptr;
  std::string name_;
  std::size_t parts_ = 0;
};

/// Empty if `place` is. The identity is then not asked for.
template <class Identify>
std::optional<Checkpoint> open_checkpoint(const CheckpointPlace& place, const Identify& identity) {
  return place.folder.empty() ? std::nullopt
                              : std::optional<Checkpoint>(std::in_place, place, identity());
}

}  // namespace crep_gpu::host
