// The weights, the moments and the best iterate stay on the device. It logs its losses, and the
// summaries are brought up to date from that log after many epochs.

#include <sympnet/autodiff/detail/device_plan.hpp>
#include <sympnet/autodiff/detail/unsupported.hpp>
#include <sympnet/nn/detail/device_trainer.hpp>

#include "descent_rule.hpp"
#include "device_check.hpp"
#include "recording.hpp"
#include "summary.hpp"

namespace sympnet::detail {
namespace {

constexpr std::size_t descent_lanes = 128, logged_epochs = 256;

// A thread has one weight of one member. `log` holds, for each epoch and member, the sum of the
// losses seen, and the loss of the new iterate if that is checked. `least` holds each member's best
// loss, and is −∞ once it has diverged; keep_best writes the other half of it than it reads.
constexpr const char* descent_kernels = R"(
#define PLACES \
  const int groups = (weights + 127) / 128, copy = GROUP / groups, i = GROUP % groups * 128 + LANE; \
  if (i >= weights) return; \
  GLOBAL real* own = values + (long)copy * size; \
  const real loss = own[loss_at]; \
  GLOBAL real* logged = log + 2 * ((long)epoch * copies + copy)

KERNEL(128, 1) descend(GLOBAL real* values, int size, int theta_at, int loss_at, int weights,
                       int copies, GLOBAL real* log, int epoch, GLOBAL real* least, int side,
                       int gradient_at, GLOBAL real* moments, int step, int is_adam, real first,
                       real second, real scale, real epsilon) {
  PLACES;
  GLOBAL real* m = moments + 2 * (long)copy * weights + i;
  const real g = own[gradient_at + i];
  if (is_adam) {
    m[0] += first * (g - m[0]);
    m[weights] += second * (g * g - m[weights]);
    own[theta_at + i] -= scale * m[0] / (sqrt(m[weights]) + epsilon);
  } else {
    m[0] = first * m[0] + g;
    own[theta_at + i] -= scale * m[0];
  }
  if (i > 0) return;
  logged[0] = (step > 0 ? logged[0] : 0) + loss;
  if (!isfinite(logged[0])) least[side * copies + copy] = -INFINITY;
}

KERNEL(128, 1) keep_best(GLOBAL real* values, int size, int theta_at, int loss_at, int weights,
                         int copies, GLOBAL real* log, int epoch, GLOBAL real* least, int side,
                         GLOBAL real* best) {
  PLACES;
  const real before = least[side * copies + copy];
  if (loss < before) best[(long)copy * weights + i] = own[theta_at + i];
  if (i > 0) return;
  logged[1] = loss;
  least[(1 - side) * copies + copy] = !isfinite(loss) ? (real)-INFINITY : loss < before ? loss : before;
}
)";

template <class T>
DevicePlan<T> loss_plan(Device& device, const Parameters& layout, const Objective& objective,
                        const TrainOptions& options) {
  const Recording recording(objective.loss, layout, objective.data);
  return {device, recording.inputs(), recording.mean_loss(options.weight_decay, true)};
}

template <class T>
class DeviceDescent final : public DeviceTrainer {
 public:
  DeviceDescent(Device& device, const Parameters& layout, const Objective& objective,
                TrainOptions options)
      : device_(device),
        options_(std::move(options)),
        weights_(layout.size()),
        samples_(objective.data[0].shape(0)),
        plan_(loss_plan<T>(device, layout, objective, options_)),
        kernels_(device.compile(descent_kernels, std::is_same_v<T, float>)),
        cpu_(layout, objective, options_, true) {
    plan_.set_samples(objective.data);
  }

  std::size_t capacity() const override {
    constexpr std::size_t most_members = 4096;
    const Device::Traits& traits = device_.traits();
    const std::size_t bytes = plan_.copy_bytes() + (3 * weights_ + 2 * logged_epochs) * sizeof(T) +
                              (options_.batch > 0 ? samples_ * sizeof(int) : 0);
    return std::clamp<std::size_t>(
        std::min(traits.memory_bytes / 4, traits.largest_array_bytes) / bytes, 1, most_members);
  }

  void load(std::vector<Member> members) override {
    members_ = std::move(members);
    const std::size_t copies = members_.size();
    epochs_ = members_[0].state.summary.epochs;
    rule_.emplace(options_, samples_);
    plan_.set_copies(copies);
    std::vector<std::vector<T>> iterates;
    std::vector<T> moments(2 * weights_ * copies);
    for (std::size_t copy = 0; copy < copies; ++copy) {
      const TrainerState& state = members_[copy].state;
      const bool fresh = state.method.empty();
      if (!fresh)
        require_resumable(state, weights_, options_, rule_->restore(state.method, weights_));
      if (state.summary.epochs != epochs_) fail("trainings on a device must be at the same epoch");
      const std::vector<double>& source = fresh ? state.best : state.method;
      plan_.set(copy, 0, iterates.emplace_back(source.begin(), source.begin() + weights_));
      if (!fresh) std::copy_n(&source[weights_], 2 * weights_, &moments[2 * weights_ * copy]);
    }
    moments_ = DeviceArray<T>(device_, moments);
    best_ = DeviceArray<T>(device_, weights_ * copies);
    least_ = DeviceArray<T>(device_, 2 * copies);
    log_ = DeviceArray<T>(device_, 2 * logged_epochs * copies);
    if (rule_->batch() > 0) orders_ = DeviceArray<int>(device_, samples_ * copies);
    plan_.run();
    for (std::size_t copy = 0; copy < copies; ++copy) {
      const double loss = require_cpu_agrees<T>(cpu_, iterates[copy], plan_.get(copy, 0)[0],
                                                plan_.get(copy, 1), options_.device);
      TrainerState& state = members_[copy].state;
      if (state.method.empty()) state.summary = first_summary(options_, loss);
      state.method.clear();
    }
  }

  bool running() const override { return std::ranges::any_of(members_, is_running); }

  void run(std::size_t epochs) override {
    const std::size_t before = epochs_;
    for (std::size_t done = 0; done < epochs && running(); done += logged_epochs) {
      run_logged(std::min({logged_epochs, epochs - done, options_.epochs - epochs_}));
    }
    const auto improved = [&](const Member& member) {
      return member.state.summary.best_epoch > before;
    };
    if (std::ranges::none_of(members_, improved)) return;
    const std::vector<T> best = best_.read(0, weights_ * members_.size());
    for (std::size_t copy = 0; copy < members_.size(); ++copy) {
      if (improved(members_[copy]))
        std::copy_n(&best[copy * weights_], weights_, members_[copy].state.best.begin());
    }
  }

  const TrainerState& state(std::size_t member) const override { return members_[member].state; }

  std::vector<TrainerState> save() const override {
    std::vector<TrainerState> states;
    for (std::size_t copy = 0; copy < members_.size(); ++copy) {
      std::vector<double>& saved = states.emplace_back(members_[copy].state).method;
      if (!is_running(members_[copy])) continue;
      for (const std::vector<T>& part :
           {plan_.values().read(copy * plan_.size() + plan_.input_place(0), weights_),
            moments_.read(2 * weights_ * copy, 2 * weights_)}) {
        saved.insert(saved.end(), part.begin(), part.end());
      }
      rule_->save(saved);
    }
    return states;
  }

 private:
  static bool is_running(const Member& member) {
    return member.state.summary.status == TrainStatus::running;
  }

  template <class... More>
  void launch(const char* kernel, std::size_t slot, const More&... more) {
    kernels_->launch(kernel, members_.size() * groups_for(weights_, descent_lanes), descent_lanes,
                     {plan_.values(), plan_.size(), plan_.input_place(0), plan_.output_place(0),
                      kernel_int(weights_), kernel_int(members_.size()), log_, kernel_int(slot),
                      least_, side_, more...});
  }

  void descend(std::size_t slot, std::size_t step) {
    const auto [scale, epsilon] = rule_->next(epochs_ + slot, step);
    const bool adam = options_.optimizer == Optimizer::adam;
    launch("descend", slot, plan_.output_place(1), moments_, kernel_int(step), adam ? 1 : 0,
           static_cast<T>(adam ? 1 - DescentRule::beta1 : options_.momentum),
           static_cast<T>(1 - DescentRule::beta2), static_cast<T>(scale), static_cast<T>(epsilon));
  }

  /// With the full batch, the plan holds the gradient at the current iterate before and after.
  void launch_epoch(std::size_t slot) {
    const bool checked = is_checked(options_, epochs_ + slot + 1), whole = rule_->batch() == 0;
    if (!whole) {
      std::vector<int> orders(samples_ * members_.size());
      for (std::size_t copy = 0; copy < members_.size(); ++copy) {
        DescentRule::shuffle(std::span(&orders[copy * samples_], samples_), members_[copy].seed,
                             epochs_ + slot);
      }
      orders_.write(0, orders);
    }
    for (std::size_t step = 0; step < rule_->steps_per_epoch(); ++step) {
      if (!whole) plan_.run(orders_, rule_->first_of(step), rule_->batch());
      descend(slot, step);
    }
    if (whole || checked) plan_.run();
    if (!checked) return;
    launch("keep_best", slot, best_);
    side_ = 1 - side_;
  }

  void run_logged(std::size_t count) {
    const std::size_t copies = members_.size();
    std::vector<T> least;
    least.reserve(copies);
    for (const Member& member : members_) {
      least.push_back(
          static_cast<T>(is_running(member) ? member.state.summary.best_loss : -INFINITY));
    }
    least_.write(side_ * copies, least);
    for (std::size_t slot = 0; slot < count; ++slot) launch_epoch(slot);
    const std::vector<T> log = log_.read(0, 2 * count * copies);
    for (std::size_t at = 0; at < count * copies; ++at) {
      Member& member = members_[at % copies];
      if (!is_running(member)) continue;
      const double seen = log[2 * at] / static_cast<double>(rule_->steps_per_epoch());
      record_epoch(member.state.summary, options_, seen,
                   [&] { return std::isfinite(seen) ? double{log[2 * at + 1]} : seen; });
    }
    epochs_ += count;
  }

  Device& device_;
  TrainOptions options_;
  std::size_t weights_, samples_;
  DevicePlan<T> plan_;
  std::shared_ptr<DeviceCode> kernels_;
  CompiledLoss<T> cpu_;
  std::optional<DescentRule> rule_;
  std::vector<Member> members_;
  std::size_t epochs_ = 0;
  int side_ = 0;  // The half of least_ that is current.
  DeviceArray<T> moments_, best_, least_, log_;
  DeviceArray<int> orders_;
};

}  // namespace

std::unique_ptr<DeviceTrainer> make_device_trainer(Device& device, const Parameters& layout,
                                                   const Objective& objective,
                                                   const TrainOptions& options) {
  if (options.optimizer != Optimizer::adam && options.optimizer != Optimizer::sgd) {
    throw Unsupported("a device runs only adam and sgd");
  }
  if (options.precision == Precision::f32) {
    return std::make_unique<DeviceDescent<float>>(device, layout, objective, options);
  }
  return std::make_unique<DeviceDescent<double>>(device, layout, objective, options);
}

}  // namespace sympnet::detail
