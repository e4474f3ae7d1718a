#include "many/tracker.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <sympnet/autodiff/detail/fail.hpp>
#include <sympnet/autodiff/detail/machine.hpp>
#include <sympnet/autodiff/detail/unsupported.hpp>
#include <sympnet/symplectic/detail/default_names.hpp>
#include <sympnet/symplectic/detail/parallel.hpp>
#include <sympnet/symplectic/detail/track_batches.hpp>
#include <sympnet/symplectic/limits.hpp>

#include "data/name_match.hpp"
#include "dynamics/states.hpp"
#include "many/complete_starts.hpp"
#include "model/predict_setup.hpp"
#include "model/stepper.hpp"

namespace sympnet {
namespace detail {

Tracker::Tracker(const Model& model, std::size_t steps, const ManyOptions& options,
                 std::size_t count, const ManyListener& listener)
    : tracking_{model, options, RegionTest(model)}, size_(model.state_size()) {
  tracking_.options.predict = with_settled_step(model, options.predict);
  std::vector<std::size_t>& kept = tracking_.kept;
  std::vector<double>& bounds = tracking_.bounds;
  bounds.assign(size_, std::numeric_limits<double>::max());
  if (options.every == 0) fail("every is 0, but must be at least 1");
  if (steps / options.every >= limits::rollout_values / size_ - 2) {
    fail("{} steps are too many to hold for one start; keep fewer of them with --every", steps);
  }
  for (std::size_t k = 0; k < steps; k += std::min(options.every, steps - k)) kept.push_back(k);
  kept.push_back(steps);

  const std::vector<std::string> names = column_names(model).state;
  for (const auto& [name, bound] : options.aperture) {
    const std::size_t entry = match_names({&name, 1}, names, "the aperture")[0].value_or(size_);
    if (entry == size_) {
      fail("the aperture names '{}', but the state has {}", name, fmt::join(names, ", "));
    }
    if (!(bound > 0)) fail("the aperture of {} is {}, but must be positive", name, bound);
    bounds[entry] = std::min(bounds[entry], bound);
  }
  if (Device* device = Device::open(options.device)) {
    try {
      on_device_ = make_device_tracker(*device, tracking_);
    } catch (const Unsupported& obstacle) {
      why_on_cpu_ = obstacle.what();
      if (listener.note) listener.note("the starts are followed on the CPU: " + why_on_cpu_);
    }
  }
  // Wide batches fill the vectors; narrow ones share few starts among the cores, and hold long
  // rollouts in little memory.
  constexpr std::size_t narrow = 8, wide = 64;
  const std::size_t held_values = on_device_ ? 1 << 25 : 1 << 19;
  const std::size_t room = std::max<std::size_t>(1, held_values / (kept.size() * size_));
  batch_ = std::min(
      {count, room,
       on_device_ ? device_batch : std::clamp(count / 16 / narrow * narrow, narrow, wide)});
}

Tracker::~Tracker() = default;

std::size_t Tracker::threads() const {
  return on_device_ ? 1 : thread_count(tracking_.options.threads);
}

double Tracker::step() const {
  const PredictOptions& options = tracking_.options.predict;
  return (options.backward ? -1 : 1) * options.step.value_or(1);
}

std::unique_ptr<Stepper> Tracker::take_stepper() {
  const std::lock_guard lock(mutex_);  // A user's module need not record on two threads at once.
  if (idle_.empty()) return make_stepper(tracking_.model, batch_, tracking_.options.predict);
  std::unique_ptr<Stepper> stepper = std::move(idle_.back());
  idle_.pop_back();
  return stepper;
}

bool Tracker::is_lost(const double* state) const {
  bool inside = true;
  for (std::size_t e = 0; e < size_; ++e) inside &= std::abs(state[e]) <= tracking_.bounds[e];
  return !inside;
}

std::size_t Tracker::follow(const Starts& starts, std::size_t first, TrackResults results,
                            const std::function<void(double)>& advanced) {
  const std::size_t count = std::min(batch_, starts.count - first),
                    pitch = kept_steps().size() * size_;
  std::fill_n(results.states, count * pitch, NAN);
  for (std::size_t n = 0; n < count; ++n) {
    const double* start = &starts.states[(first + n) * size_];
    std::copy_n(start, size_, results.states + n * pitch);
    results.blew_up_at[n] = 0;
    results.left_data_at[n] =
        tracking_.region.is_outside(start) ? std::optional<std::size_t>(0) : std::nullopt;
  }
  double told = 0;
  const auto reached = [&](double part) {
    if (advanced) advanced(static_cast<double>(count) * (part - std::exchange(told, part)));
  };
  on_device_ ? on_device_->follow(starts, first, count, results, reached)
             : follow_on_cpu(starts, first, count, results, reached);
  reached(1);
  return count;
}

void Tracker::follow_on_cpu(const Starts& starts, std::size_t first, std::size_t count,
                            TrackResults results, const std::function<void(double)>& reached) {
  const auto [states, blew_up_at, left_data_at] = results;
  const std::vector<std::size_t>& kept = tracking_.kept;
  const std::size_t pitch = kept.size() * size_,
                    conditions = tracking_.model.dynamics.conditions.size();
  const std::size_t span = std::clamp<std::size_t>(256 / size_, 1, 32);  // Steps between looks.
  std::unique_ptr<Stepper> stepper = take_stepper();
  std::vector<double> recent(batch_ * span * size_);
  for (std::size_t n = 0; n < batch_; ++n) {  // A short batch repeats its last start.
    const std::size_t row = first + std::min(n, count - 1);
    std::copy_n(&starts.states[row * size_], size_, &recent[n * size_]);
    stepper->set_context(n, starts.times[row],
                         std::span(starts.conditions).subspan(row * conditions, conditions));
  }
  stepper->set(recent.data(), size_);

  std::vector<std::size_t> rows(count, 1);
  for (std::size_t done = 0, alive = count; done < kept.back() && alive > 0;) {
    tracking_.check_stop();
    const std::size_t taken = std::min(span, kept.back() - done);
    stepper->record(taken, recent.data(), span * size_);
    wrap_angles(tracking_.model.dynamics.angles, recent, size_);
    for (std::size_t n = 0; n < count; ++n) {
      for (std::size_t k = 1; k <= taken && blew_up_at[n] == 0; ++k) {
        const double* state = &recent[(n * span + k - 1) * size_];
        if (!left_data_at[n] && tracking_.region.is_outside(state)) left_data_at[n] = done + k;
        if (is_lost(state) || (left_data_at[n] && !tracking_.options.extrapolate)) {
          blew_up_at[n] = done + k;
          --alive;
        } else if (done + k == kept[rows[n]]) {
          std::copy_n(state, size_, states + n * pitch + rows[n]++ * size_);
        }
      }
    }
    done += taken;
    if (done % (64 * span) == 0)
      reached(static_cast<double>(done) / static_cast<double>(kept.back()));
  }
  const std::lock_guard lock(mutex_);
  idle_.push_back(std::move(stepper));
}

Tracks follow_starts(const Model& model, Starts starts, std::size_t steps,
                     const ManyOptions& options, const ManyListener& listener) {
  StartsCompleter(model, options.predict, listener).complete(starts);
  const std::size_t count = starts.count, size = model.state_size();
  Tracker tracker(model, steps, options, count, listener);
  const std::size_t rows = tracker.kept_steps().size(), batch = tracker.batch();
  if (rows * size > limits::rollout_values / count) {
    fail("{} states from each of {} starts are too many to hold; the limit is {} numbers", rows,
         count, limits::rollout_values);
  }
  Tracks tracks{Array::from_shape(Shape{count, rows, size}), tracker.kept_steps(),
                std::vector<std::size_t>(count), std::vector<std::optional<std::size_t>>(count),
                tracker.why_on_cpu()};
  parallel_for((count + batch - 1) / batch, tracker.threads(), [&](std::size_t job) {
    const std::size_t first = job * batch;
    tracker.follow(starts, first,
                   {tracks.states.data() + first * rows * size, &tracks.blew_up_at[first],
                    &tracks.left_data_at[first]});
  });
  return tracks;
}

Starts starts_in(const Model& model, const Array& states) {
  validate(model);
  const std::size_t count = count_starts(model, states);
  require_finite_states(states);
  return {count, {states.begin(), states.end()}};
}

}  // namespace detail

Tracks predict_many(const Model& model, const Array& starts, std::size_t steps,
                    const ManyOptions& options) {
  return detail::follow_starts(model, detail::starts_in(model, starts), steps, options);
}

}  // namespace sympnet
