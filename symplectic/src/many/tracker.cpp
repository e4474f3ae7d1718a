#include "many/tracker.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <sympnet/autodiff/detail/fail.hpp>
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
                 std::size_t count)
    : model_(model),
      options_(with_settled_step(model, options.predict)),
      stop_(options.stop),
      region_(model),
      extrapolate_(options.extrapolate),
      size_(model.state_size()),
      bounds_(size_, std::numeric_limits<double>::max()) {
  if (options.every == 0) fail("every is 0, but must be at least 1");
  if (steps / options.every >= limits::rollout_values / size_ - 2) {
    fail("{} steps are too many to hold for one start; keep fewer of them with --every", steps);
  }
  for (std::size_t k = 0; k < steps; k += std::min(options.every, steps - k)) kept_.push_back(k);
  kept_.push_back(steps);

  const std::vector<std::string> names = column_names(model).state;
  for (const auto& [name, bound] : options.aperture) {
    const std::size_t entry = match_names({&name, 1}, names, "the aperture")[0].value_or(size_);
    if (entry == size_) {
      fail("the aperture names '{}', but the state has {}", name, fmt::join(names, ", "));
    }
    if (!(bound > 0)) fail("the aperture of {} is {}, but must be positive", name, bound);
    bounds_[entry] = std::min(bounds_[entry], bound);
  }
  // Wide batches fill the vectors; narrow ones share few starts among the cores, and hold long
  // rollouts in little memory.
  constexpr std::size_t narrow = 8, wide = 64, held_values = 1 << 19;
  const std::size_t room = std::max<std::size_t>(1, held_values / (kept_.size() * size_));
  batch_ = std::min({count, room, std::clamp(count / 16 / narrow * narrow, narrow, wide)});
}

Tracker::~Tracker() = default;

double Tracker::step() const { return (options_.backward ? -1 : 1) * options_.step.value_or(1); }

std::unique_ptr<Stepper> Tracker::take_stepper() {
  const std::lock_guard lock(mutex_);  // A user's module need not record on two threads at once.
  if (idle_.empty()) return make_stepper(model_, batch_, options_);
  std::unique_ptr<Stepper> stepper = std::move(idle_.back());
  idle_.pop_back();
  return stepper;
}

bool Tracker::is_lost(const double* state) const {
  bool inside = true;
  for (std::size_t e = 0; e < size_; ++e) inside &= std::abs(state[e]) <= bounds_[e];
  return !inside;
}

std::size_t Tracker::follow(const Starts& starts, std::size_t first, double* states,
                            std::size_t* blew_up_at, std::optional<std::size_t>* left_data_at,
                            const std::function<void(double)>& advanced) {
  const std::size_t count = std::min(batch_, starts.count - first), pitch = kept_.size() * size_;
  const std::size_t conditions = model_.dynamics.conditions.size();
  const std::size_t span = std::clamp<std::size_t>(256 / size_, 1, 32);  // Steps between looks.
  std::unique_ptr<Stepper> stepper = take_stepper();
  std::vector<double> recent(batch_ * span * size_);
  std::fill_n(states, count * pitch, NAN);
  std::fill_n(blew_up_at, count, 0);
  for (std::size_t n = 0; n < batch_; ++n) {  // A short batch repeats its last start.
    const std::size_t own = std::min(n, count - 1), row = first + own;
    std::copy_n(&starts.states[row * size_], size_, &recent[n * size_]);
    std::copy_n(&starts.states[row * size_], size_, states + own * pitch);
    stepper->set_context(n, starts.times[row],
                         std::span(starts.conditions).subspan(row * conditions, conditions));
  }
  stepper->set(recent.data(), size_);

  std::vector<std::size_t> rows(count, 1);
  for (std::size_t n = 0; n < count; ++n) {
    left_data_at[n] =
        region_.is_outside(states + n * pitch) ? std::optional<std::size_t>(0) : std::nullopt;
  }
  double told = 0;
  const auto tell = [&](double part) {
    if (advanced) advanced(static_cast<double>(count) * (part - std::exchange(told, part)));
  };
  for (std::size_t done = 0, alive = count; done < kept_.back() && alive > 0;) {
    if (stop_ != nullptr && *stop_) fail("the prediction was stopped");
    const std::size_t taken = std::min(span, kept_.back() - done);
    stepper->record(taken, recent.data(), span * size_);
    wrap_angles(model_.dynamics.angles, recent, size_);
    for (std::size_t n = 0; n < count; ++n) {
      for (std::size_t k = 1; k <= taken && blew_up_at[n] == 0; ++k) {
        const double* state = &recent[(n * span + k - 1) * size_];
        if (!left_data_at[n] && region_.is_outside(state)) left_data_at[n] = done + k;
        if (is_lost(state) || (left_data_at[n] && !extrapolate_)) {
          blew_up_at[n] = done + k;
          --alive;
        } else if (done + k == kept_[rows[n]]) {
          std::copy_n(state, size_, states + n * pitch + rows[n]++ * size_);
        }
      }
    }
    done += taken;
    if (done % (64 * span) == 0)
      tell(static_cast<double>(done) / static_cast<double>(kept_.back()));
  }
  tell(1);
  const std::lock_guard lock(mutex_);
  idle_.push_back(std::move(stepper));
  return count;
}

Tracks follow_starts(const Model& model, Starts starts, std::size_t steps,
                     const ManyOptions& options, const ManyListener& listener) {
  StartsCompleter(model, options.predict, listener).complete(starts);
  const std::size_t count = starts.count, size = model.state_size();
  Tracker tracker(model, steps, options, count);
  const std::size_t rows = tracker.kept_steps().size(), batch = tracker.batch();
  if (rows * size > limits::rollout_values / count) {
    fail("{} states from each of {} starts are too many to hold; the limit is {} numbers", rows,
         count, limits::rollout_values);
  }
  Tracks tracks{Array::from_shape(Shape{count, rows, size}), tracker.kept_steps(),
                std::vector<std::size_t>(count), std::vector<std::optional<std::size_t>>(count)};
  parallel_for((count + batch - 1) / batch, options.threads, [&](std::size_t job) {
    const std::size_t first = job * batch;
    tracker.follow(starts, first, tracks.states.data() + first * rows * size,
                   &tracks.blew_up_at[first], &tracks.left_data_at[first]);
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
