#include "model/framed_stepper.hpp"

#include <sympnet/autodiff/plan.hpp>

#include "model/step_map.hpp"

namespace sympnet::detail {
namespace {

template <class T>
Plan<T> compile_framed_step(const StepMap& map, std::size_t count, bool backward) {
  Tape tape;
  const Var x = tape.sample_input({map.model().state_size()});
  const Var control = tape.sample_input({map.control_size()});
  Plan<T> plan({x, control},
               {map.step(Weights(tape, map.model().parameters()), x, control, backward)});
  plan.resize(count);
  return plan;
}

template <class T>
class FramedStepper : public Stepper {
 public:
  FramedStepper(const Model& model, std::size_t count, const PredictOptions& options)
      : Stepper(model, count),
        map_(model),
        backward_(options.backward),
        plan_(compile_framed_step<T>(map_, count, backward_)),
        steps_(count, options.step.value_or(model.step)),
        times_(count),
        rounding_(count),
        conditions_(count),
        control_(map_.control_size()) {}

  void set(const double* states, std::size_t pitch) override {
    for (std::size_t n = 0; n < count_; ++n)
      scale_in(states + n * pitch, &plan_.input(0)[n], plan_.stride());
  }
  void get(double* states, std::size_t pitch) override {
    for (std::size_t n = 0; n < count_; ++n)
      scale_out(&plan_.input(0)[n], plan_.stride(), states + n * pitch);
  }
  void set_steps(std::span<const double> steps) override {
    steps_.assign(steps.begin(), steps.end());
  }
  void set_context(std::size_t n, double time, std::span<const double> conditions) override {
    times_[n] = time;
    rounding_[n] = 0;
    conditions_[n].assign(conditions.begin(), conditions.end());
  }

  void advance() override {
    const std::span<T> controls = plan_.input(1);
    for (std::size_t n = 0; n < count_; ++n) {
      const double before = times_[n];
      const double change = (backward_ ? -steps_[n] : steps_[n]) - rounding_[n];
      times_[n] += change;
      rounding_[n] = (times_[n] - before) - change;  // Kahan's sum keeps the phase over long runs.
      map_.write_control(steps_[n], backward_ ? times_[n] : before, conditions_[n],
                         control_.data());
      for (std::size_t e = 0; e < control_.size(); ++e) {
        controls[e * plan_.stride() + n] = static_cast<T>(control_[e]);
      }
    }
    plan_.run();
    std::copy_n(plan_.output(0).data(), plan_.output(0).size(), plan_.input(0).data());
  }

 private:
  StepMap map_;
  bool backward_;
  Plan<T> plan_;
  std::vector<double> steps_, times_, rounding_;
  std::vector<std::vector<double>> conditions_;
  std::vector<double> control_;
};

}  // namespace

std::unique_ptr<Stepper> make_framed_stepper(const Model& model, std::size_t count,
                                             const PredictOptions& options) {
  if (options.precision == Precision::f32)
    return std::make_unique<FramedStepper<float>>(model, count, options);
  return std::make_unique<FramedStepper<double>>(model, count, options);
}

}  // namespace sympnet::detail
