#include "model/stepper.hpp"

#include <algorithm>
#include <boost/align/aligned_allocator.hpp>
#include <cmath>
#include <sympnet/autodiff/derivatives.hpp>
#include <sympnet/autodiff/detail/fail.hpp>
#include <sympnet/autodiff/detail/flush_subnormals.hpp>
#include <sympnet/autodiff/detail/streams.hpp>

#include "model/framed_stepper.hpp"
#include "model/step_map.hpp"

namespace sympnet::detail {
namespace {

/// One state is a shared value, so that vectors run along the width of the net.
template <class T>
Plan<T> compile_step(const Model& model, std::size_t count, const PredictOptions& options) {
  Tape tape;
  const auto input = [&](const Shape& shape) {
    return count == 1 ? tape.input(shape) : tape.sample_input(shape);
  };
  std::vector<Var> inputs{input({2 * model.d()})};
  Var h = tape.constant(1);
  if (takes_any_step(model)) {
    h = options.step ? tape.constant(*options.step / model.scaling.time)
                     : inputs.emplace_back(input({}));
  }
  Plan<T> plan(inputs,
               {merged_step(model.net, inputs[0], h, options.backward, inputs.size() == 1)});
  plan.resize(count);
  return plan;
}

/// Takes the states in blocks, each of which stays in cache for many steps. Every block is full:
/// the last one repeats the last state.
template <class T>
class SympNetStepper : public Stepper {
 public:
  SympNetStepper(const Model& model, std::size_t count, const PredictOptions& options)
      : Stepper(model, count),
        blocks_((count + largest_block - 1) / largest_block),
        block_((count + blocks_ - 1) / blocks_),
        plan_(compile_step<T>(model, block_, options)),
        stride_(count == 1 ? 1 : plan_.stride()),
        state_(plan_.input(0)),
        next_(plan_.output(0)),
        states_(blocks_ * state_.size()) {}

  void set(const double* states, std::size_t pitch) override {
    for (std::size_t first = 0; first < count_; first += block_) {
      T* const place = place_of(first);
      for (std::size_t n = 0; n < block_; ++n) {
        scale_in(states + std::min(first + n, count_ - 1) * pitch, place + n, stride_);
      }
    }
  }
  void get(double* states, std::size_t pitch) override {
    for (std::size_t first = 0; first < count_; first += block_) {
      transpose_({size_, std::min(block_, count_ - first), place_of(first), stride_,
                  scaling_.scale.data(), scaling_.center.data(), states + first * pitch, pitch});
    }
  }
  void set_steps(std::span<const double> steps) override {
    steps_.resize(blocks_ * block_);
    for (std::size_t n = 0; n < steps_.size(); ++n) {
      steps_[n] = static_cast<T>(steps[std::min(n, count_ - 1)] / scaling_.time);
    }
  }
  void advance() override {
    for (std::size_t first = 0; first < count_; first += block_) {
      load_block(first);
      plan_.run();
      copy_block(next_.data(), place_of(first));
    }
  }

  /// Keeps a few steps in cache and then writes them out trajectory by trajectory, since writing
  /// each step at once would touch a new cache line for every state.
  void record(std::size_t steps, double* out, std::size_t pitch) override {
    const FlushSubnormals flush;
    const std::size_t held = std::max<std::size_t>(1, held_entries / size_);
    std::vector<T, boost::alignment::aligned_allocator<T, 64>> recent(held * state_.size());
    std::vector<double> scale, center;
    for (std::size_t k = 0; k < held; ++k) {
      scale.insert(scale.end(), scaling_.scale.begin(), scaling_.scale.end());
      center.insert(center.end(), scaling_.center.begin(), scaling_.center.end());
    }
    for (std::size_t first = 0; first < count_; first += block_) {
      load_block(first);
      for (std::size_t done = 0; done < steps; done += held) {
        const std::size_t taken = std::min(held, steps - done);
        step_into(recent.data(), taken);
        transpose_({taken * size_, std::min(block_, count_ - first), recent.data(), stride_,
                    scale.data(), center.data(), out + first * pitch + done * size_, pitch});
      }
      copy_block(state_.data(), place_of(first));
    }
  }

 private:
  static constexpr std::size_t largest_block = 256, held_entries = 64;

  /// Of the block that starts with this state.
  T* place_of(std::size_t first) { return states_.data() + first / block_ * state_.size(); }

  /// Not ranges::copy, which libstdc++ 12 runs entry by entry from a const source.
  void copy_block(const T* from, T* to) const { std::copy_n(from, state_.size(), to); }

  void load_block(std::size_t first) {
    copy_block(place_of(first), state_.data());
    if (!steps_.empty()) std::copy_n(steps_.data() + first, block_, plan_.input(1).data());
  }

  /// Writes the next `steps` states one after another, and goes on from the last.
  void step_into(T* out, std::size_t steps) {
    T* from = state_.data();
    for (std::size_t k = 0; k < steps; ++k, out += state_.size()) {
      if (count_ == 1) {  // Entry by entry: a wide load would stall on the plan's narrow stores.
        plan_.run();
        for (std::size_t e = 0; e < size_; ++e) out[e] = state_[e] = next_[e];
      } else {
        T* const arrays[] = {std::exchange(from, out), steps_.empty() ? out : plan_.input(1).data(),
                             out};
        plan_.run_on({arrays});
      }
    }
    if (count_ > 1) copy_block(from, state_.data());
  }

  std::size_t blocks_, block_;
  Plan<T> plan_;
  std::size_t stride_;
  std::span<T> state_;
  std::span<const T> next_;
  void (*transpose_)(const Transposition<T>&) = stream_kernels<T>().transpose;
  std::vector<T> states_, steps_;  // Block after block, each as the plan lays it out.
};

std::unique_ptr<Stepper> make_whole_stepper(const Model& model, std::size_t count,
                                            const PredictOptions& options) {
  if (has_frame(model)) return make_framed_stepper(model, count, options);
  if (options.precision == Precision::f32)
    return std::make_unique<SympNetStepper<float>>(model, count, options);
  return std::make_unique<SympNetStepper<double>>(model, count, options);
}

/// Takes each step in parts, as many as the longest step of its states needs.
class DividingStepper : public Stepper {
 public:
  DividingStepper(const Model& model, std::size_t count, PredictOptions options)
      : Stepper(model, count), model_(model), parts_(step_parts(model, options.step.value_or(0))) {
    if (options.step) *options.step /= static_cast<double>(parts_);
    inner_ = make_whole_stepper(model, count, options);
  }

  void set(const double* states, std::size_t pitch) override { inner_->set(states, pitch); }
  void get(double* states, std::size_t pitch) override { inner_->get(states, pitch); }

  void set_steps(std::span<const double> steps) override {
    parts_ = step_parts(model_, std::ranges::max(steps));
    std::vector<double> divided(steps.begin(), steps.end());
    for (double& step : divided) step /= static_cast<double>(parts_);
    inner_->set_steps(divided);
  }

  void advance() override {
    for (std::size_t part = 0; part < parts_; ++part) inner_->advance();
  }

 private:
  Model model_;
  std::size_t parts_;
  std::unique_ptr<Stepper> inner_;
};

}  // namespace

Var merged_step(const SympNet& net, const Var& x, const Var& h, bool backward, bool constant_h) {
  // Past this, forming M costs more than merging saves, since M has four times a shear's entries.
  constexpr std::size_t largest_merged_d = 16;
  const bool merge = constant_h && x.size() <= 2 * largest_merged_d;
  const Weights w(x.tape(), net.parameters());
  std::vector<Application> sequence = applications(net, 1);
  if (backward) std::ranges::reverse(sequence);
  const std::size_t count = sequence.size();
  const auto apply = [&](std::size_t turn, const State& state) {
    const Application& applied = sequence[turn];
    return applied.record(w.scope(applied.name), state, applied.own_step(h), backward);
  };
  const auto merges = [&](std::size_t turn) {
    return merge && turn < count && sequence[turn].is_affine();
  };
  State state = split(x);
  for (std::size_t turn = 0; turn < count;) {
    if (!merges(turn)) {
      state = apply(turn++, state);
      continue;
    }
    const Var origin = x.tape().variable(zeros(x.shape()));
    State image = split(origin);
    while (merges(turn)) image = apply(turn++, image);
    const Var offset = join(image);
    state = split(matmul(jacobian(offset, origin), join(state)) + offset);
  }
  return join(state);
}

Stepper::Stepper(const Model& model, std::size_t count)
    : size_(model.state_size()), count_(count), scaling_(spelled_out(model.scaling, size_)) {}

void Stepper::record(std::size_t steps, double* out, std::size_t pitch) {
  for (std::size_t k = 0; k < steps; ++k) {
    advance();
    get(out + k * size_, pitch);
  }
}

Scaling spelled_out(Scaling scaling, std::size_t size) {
  scaling.center.resize(size, 0);
  scaling.scale.resize(size, 1);
  return scaling;
}

std::vector<std::size_t> reversed_pairs(const Model& model) {
  std::vector<std::size_t> places;
  for (std::size_t e = 0; e < model.scaling.scale.size(); ++e) {
    if (model.scaling.scale[e] < 0) places.push_back(e);
  }
  return places;
}

const HamiltonianFlow* lone_flow(const Model& model) {
  const std::vector<ModulePtr>& modules = model.net.modules();
  return modules.size() == 1 ? dynamic_cast<const HamiltonianFlow*>(modules[0].get()) : nullptr;
}

std::size_t step_parts(const Model& model, double step) {
  if (lone_flow(model) == nullptr) return 1;
  const double parts = std::floor(flow_parts_per_unit * (std::abs(step) / model.scaling.time));
  if (!(parts <= most_flow_parts)) {
    fail("a step of {} is too long for this model's integrator; the limit is {}", step,
         most_flow_parts * model.scaling.time / flow_parts_per_unit);
  }
  return std::max<std::size_t>(static_cast<std::size_t>(parts), 1);
}

bool takes_any_step(const Model& model) {
  return model.sampling == Sampling::variable_step || lone_flow(model) != nullptr;
}

std::unique_ptr<Stepper> make_stepper(const Model& model, std::size_t count,
                                      const PredictOptions& options) {
  validate(model);
  if (lone_flow(model) != nullptr) return std::make_unique<DividingStepper>(model, count, options);
  return make_whole_stepper(model, count, options);
}

}  // namespace sympnet::detail
