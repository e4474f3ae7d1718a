// A thread's state is the model's state in the net's units, the start's control, and two marks: the
// step at which it was lost, and the one at which it left the region, or 0. A clock is the step's
// number within the launch, and how far the drive's phase has moved since the start.

#include "many/device_tracker.hpp"

#include <chrono>
#include <sympnet/autodiff/detail/device_iteration.hpp>
#include <sympnet/autodiff/detail/fail.hpp>
#include <sympnet/autodiff/ops.hpp>

#include "model/predict_setup.hpp"
#include "model/step_map.hpp"
#include "model/stepper.hpp"

namespace sympnet::detail {
namespace {

template <class T>
class TrackerOnDevice final : public DeviceTracker {
 public:
  TrackerOnDevice(Device& device, const Tracking& tracking)
      : tracking_(tracking),
        model_(tracking.model),
        options_(tracking.options.predict),
        map_(model_),
        size_(model_.state_size()),
        marks_(size_ + map_.control_size()),
        scaling_(spelled_out(model_.scaling, size_)),
        step_(options_.step.value_or(model_.step)),
        parts_(step_parts(model_, step_)),
        iteration_(compile(device)) {}

  void follow(const Starts& starts, std::size_t first, std::size_t count, TrackResults results,
              const std::function<void(double)>& reached) override {
    using Clock = std::chrono::steady_clock;
    constexpr std::chrono::duration<double> launch_time(0.2);  // Ctrl-C waits for a launch.
    constexpr std::size_t most_clocks = 1 << 16;
    if (!std::exchange(checked_, true))
      check_first_step(starts, first, std::min<std::size_t>(count, 64));
    load(starts, first, count, results.left_data_at);
    const std::vector<std::size_t>& kept = tracking_.kept;
    std::size_t row = 1;
    for (std::size_t done = 0, span = 1, alive = count; done < kept.back() && alive > 0;) {
      tracking_.check_stop();
      const Clock::time_point began = Clock::now();
      const std::size_t taken = std::min(span, kept.back() - done);
      const std::vector<T> states = advance(done, taken, std::span(kept).subspan(row));
      const double growth = std::clamp(launch_time / (Clock::now() - began), 1.0, 16.0);
      span =
          std::clamp<std::size_t>(most_clocks / parts_, 1, span * static_cast<std::size_t>(growth));
      alive -= read_marks(done, count, results);
      for (std::size_t at = 0; at < states.size(); at += size_ * count, ++row) {
        for (std::size_t n = 0; n < count; ++n) {
          if (results.blew_up_at[n] != 0 && results.blew_up_at[n] <= kept[row]) continue;
          const std::span state(results.states + (n * kept.size() + row) * size_, size_);
          for (std::size_t e = 0; e < size_; ++e) {
            state[e] = states[at + e * count + n] * scaling_.scale[e] + scaling_.center[e];
          }
          wrap_angles(model_.dynamics.angles, state, size_);
        }
      }
      done += taken;
      reached(static_cast<double>(done) / static_cast<double>(kept.back()));
    }
  }

 private:
  bool driven() const { return model_.dynamics.period > 0; }

  Var stepped(const Var& x, const Var& control, const Var& phase_moved) const {
    Tape& tape = x.tape();
    const Var h = tape.constant(step_ / static_cast<double>(parts_) / scaling_.time);
    if (!has_frame(model_)) {
      return merged_step(model_.net, x, takes_any_step(model_) ? h : tape.constant(1),
                         options_.backward, true);
    }
    std::vector<Var> entries{h};
    for (std::size_t e = 1; e < control.size(); ++e) {
      entries.push_back(e == 1 && driven() ? control[e] + phase_moved : control[e]);
    }
    return map_.step(Weights(tape, model_.parameters()), x, stack(entries), options_.backward);
  }

  /// The new marks, after the step `number` has led to `state`, in the user's units.
  Var marked(const Var& state, const Var& lost, const Var& left, const Var& number) const {
    Tape& tape = state.tape();
    // x less whole turns, from `low` on, in the entries that have a turn.
    const auto wrapped = [&](const Var& x, const Array& low, const Array& turns) {
      const Var turn = tape.constant(turns);
      return select(turn, x - turn * floor((x - tape.constant(low)) / select(turn, turn, 1.0)), x);
    };
    Array bounds = zeros({size_}), low = bounds, turns = bounds;
    for (std::size_t e = 0; e < size_; ++e) {
      bounds(e) = std::min<double>(tracking_.bounds[e], std::numeric_limits<T>::max());
    }
    for (const Angle& angle : model_.dynamics.angles) {
      low(angle.entry) = angle.low.value_or(0);
      turns(angle.entry) = angle.low ? angle.turn : 0;
    }
    Var ends = sum(1 - (abs(wrapped(state, low, turns)) <= tape.constant(bounds)));
    Var has_left = left;
    if (const auto& region = tracking_.region.entries(); !region.empty()) {
      Array middle = zeros({size_}), reach = middle;
      for (std::size_t e = 0; e < size_; ++e) {
        middle(e) = region[e].middle;
        reach(e) = region[e].reach;
        turns(e) = region[e].turn;
        low(e) = -region[e].turn / 2;
      }
      const Var outside =
          sum(abs(wrapped(state - tape.constant(middle), low, turns)) > tape.constant(reach));
      has_left = select(left + lost, left, select(outside, number, 0.0));
      if (!tracking_.options.extrapolate) ends += has_left;
    }
    return stack({select(lost, lost, select(ends, number, 0.0)), has_left});
  }

  DeviceIteration<T> compile(Device& device) const {
    Tape tape;
    const Var state = tape.sample_input({marks_ + 2}), clock = tape.sample_input({2});
    const Var control = slice(state, size_, marks_);
    const Var x = stepped(slice(state, 0, size_), control, clock[1]);
    const Var in_units = x * tape.constant(make_array({size_}, scaling_.scale)) +
                         tape.constant(make_array({size_}, scaling_.center));
    return {device, state, clock,
            concat({x, control, marked(in_units, state[marks_], state[marks_ + 1], clock[0])})};
  }

  void load(const Starts& starts, std::size_t first, std::size_t count,
            const std::optional<std::size_t>* left_data_at) {
    const std::size_t conditions = model_.dynamics.conditions.size();
    std::vector<T> states((marks_ + 2) * count);
    std::vector<double> own(marks_ + 2);
    for (std::size_t n = 0, row = first; n < count; ++n, ++row) {
      for (std::size_t e = 0; e < size_; ++e) {
        own[e] = (starts.states[row * size_ + e] - scaling_.center[e]) / scaling_.scale[e];
      }
      map_.write_control(step_, starts.times[row],
                         std::span(starts.conditions).subspan(row * conditions, conditions),
                         &own[size_]);
      own.back() = left_data_at != nullptr && left_data_at[n] ? 1 : 0;
      for (std::size_t e = 0; e < own.size(); ++e) states[e * count + n] = static_cast<T>(own[e]);
    }
    iteration_.set(states);
  }

  /// Takes `taken` steps after the first `done`, and returns the states of those that are `kept`.
  /// A step in parts has the number 0 until its last, and so leaves no mark on the way.
  std::vector<T> advance(std::size_t done, std::size_t taken, std::span<const std::size_t> kept) {
    std::vector<T> clocks;
    std::vector<bool> keeps;
    std::vector<double> control(map_.control_size());
    for (std::size_t k = 1; k <= taken; ++k) {
      const auto steps = static_cast<double>(done + k);
      map_.write_control(step_, (options_.backward ? -steps : steps - 1) * step_, {},
                         control.data());
      clocks.resize(clocks.size() + 2 * (parts_ - 1));
      keeps.resize(keeps.size() + parts_ - 1);
      clocks.insert(clocks.end(), {static_cast<T>(k), static_cast<T>(driven() ? control[1] : 0)});
      keeps.push_back(std::ranges::binary_search(kept, done + k));
    }
    return iteration_.run(clocks, keeps, size_);
  }

  /// Takes down the marks that the last launch made, and returns how many starts it lost.
  std::size_t read_marks(std::size_t done, std::size_t count, TrackResults results) const {
    const std::vector<T> marks = iteration_.get(marks_, 2);
    std::size_t lost = 0;
    for (std::size_t n = 0; n < count; ++n) {
      if (results.blew_up_at[n] != 0) continue;
      const auto lost_at = static_cast<std::size_t>(marks[n]),
                 left_at = static_cast<std::size_t>(marks[count + n]);
      if (left_at > 0 && !results.left_data_at[n]) results.left_data_at[n] = done + left_at;
      if (lost_at == 0) continue;
      results.blew_up_at[n] = done + lost_at;
      ++lost;
    }
    return lost;
  }

  /// Half the digits must agree. A start far from the data can have a step that hangs on rounding,
  /// such as an implicit one that barely converges, so a tenth of them may differ.
  void check_first_step(const Starts& starts, std::size_t first, std::size_t count) {
    const std::size_t conditions = model_.dynamics.conditions.size();
    const std::unique_ptr<Stepper> cpu = make_stepper(model_, count, options_);
    for (std::size_t n = 0, row = first; n < count; ++n, ++row) {
      cpu->set_context(n, starts.times[row],
                       std::span(starts.conditions).subspan(row * conditions, conditions));
    }
    std::vector<double> expected(count * size_);
    cpu->set(&starts.states[first * size_], size_);
    cpu->record(1, expected.data(), size_);
    load(starts, first, count, nullptr);
    const std::vector<T> found = advance(0, 1, std::array<std::size_t, 1>{1});
    std::size_t differing = 0;
    for (std::size_t n = 0; n < count; ++n) {
      double gap = 0, size = 1;
      for (std::size_t e = 0; e < size_; ++e) {
        const double x = (expected[n * size_ + e] - scaling_.center[e]) / scaling_.scale[e];
        gap += std::abs(found[e * count + n] - x);
        size += std::abs(x);
      }
      differing +=
          std::isfinite(size) && !(gap <= std::sqrt(std::numeric_limits<T>::epsilon()) * size);
    }
    if (10 * differing > count) {
      fail(
          "{} disagrees with the CPU, so it is not used: its first step differs for {} of {} "
          "starts",
          tracking_.options.device, differing, count);
    }
  }

  const Tracking& tracking_;
  const Model& model_;
  const PredictOptions& options_;
  StepMap map_;
  std::size_t size_, marks_;  // Of the model's state, and the place of the first mark.
  Scaling scaling_;
  double step_;
  std::size_t parts_;
  DeviceIteration<T> iteration_;
  bool checked_ = false;
};

}  // namespace

std::unique_ptr<DeviceTracker> make_device_tracker(Device& device, const Tracking& tracking) {
  if (tracking.options.predict.precision == Precision::f32) {
    return std::make_unique<TrackerOnDevice<float>>(device, tracking);
  }
  return std::make_unique<TrackerOnDevice<double>>(device, tracking);
}

}  // namespace sympnet::detail
