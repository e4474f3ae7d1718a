#include <algorithm>
#include <sympnet/autodiff/derivatives.hpp>
#include <sympnet/autodiff/detail/fail.hpp>
#include <sympnet/symplectic/detail/recorded_module.hpp>

namespace sympnet::detail {
namespace {

/// Draws nothing for a deviation of 0, as init::constant does not.
Initializer recorded_initializer(std::vector<double> numbers) {
  return [numbers = std::move(numbers)](const Shape& shape, Random& random) {
    const double deviation = numbers.at(0);
    Array values = make_array(shape, std::span(numbers).subspan(1));
    for (double& value : values.storage()) value += deviation > 0 ? deviation * random.normal() : 0;
    return values;
  };
}

template <class Base>
class Recorded : public Base, public RecordedModule {
 public:
  Recorded(const ModuleConfig& config, const std::string& type, const SharedFormula& formula)
      : Base(config), RecordedModule(type, formula) {
    for (const auto& [op, inputs, shape, numbers, name] : formula->trace) {
      if (op != "parameter") continue;
      this->add_parameter(name, shape, recorded_initializer(numbers),
                          formula->roles.contains(name) ? formula->roles.at(name) : Role::inner);
    }
  }

  ScalingNeeds scaling_needs() const override { return formula().needs; }
};

class RecordedShear : public Recorded<Shear> {
 public:
  using Recorded::Recorded;

  Var shear(const Weights& w, const Var& x) const override {
    const auto f = [&](const Var& y) { return replay(formula().trace, {y}, &w).back(); };
    return formula().kind == RecordedFormula::Kind::potential ? grad(f, x) : f(x);
  }
};

class RecordedMap : public Recorded<ForwardModule> {
 public:
  using Recorded::Recorded;

  State forward(const Weights& w, const State& x, const Var& h) const override {
    return split(replay(formula().trace, {x.p, x.q, h}, &w).back());
  }

  State inverse(const Weights& w, const State& x, const Var& h) const override {
    return has_inverse() ? split(replay(formula().inverse, {x.p, x.q, h}, &w).back())
                         : ForwardModule::inverse(w, x, h);
  }

  bool has_inverse() const override { return !formula().inverse.empty(); }
};

void validate_trace(const Trace& trace, const std::vector<Shape>& arguments, const Shape& wanted) {
  if (trace.empty()) fail("its formula has no steps");
  Rehearsal rehearsal;
  Shape result;
  for (const TraceStep& step : trace) {
    const auto& [op, inputs, sizes, numbers, name] = step;
    result = rehearsal.add(step);
    bool is_argument = false;
    for (std::size_t i = 0; i < arguments.size(); ++i)
      is_argument |= sizes == arguments[i] && numbers == std::vector{static_cast<double>(i)};
    if ((op == "argument" && !is_argument) || op == "call" ||
        (op == "parameter" && numbers.size() != 1 + element_count(sizes))) {
      fail("its formula has a damaged {}", op);
    }
  }
  if (result != wanted) fail("its formula gives a value of shape {}", to_string(result));
}

}  // namespace

void validate(const RecordedFormula& formula, std::size_t d) {
  using Kind = RecordedFormula::Kind;
  if (formula.kind != Kind::map) {
    validate_trace(formula.trace, {{d}}, formula.kind == Kind::potential ? Shape{} : Shape{d});
    return;
  }
  const std::vector<Shape> arguments{{d}, {d}, {}};
  validate_trace(formula.trace, arguments, {2 * d});
  if (!formula.inverse.empty()) validate_trace(formula.inverse, arguments, {2 * d});
}

ModuleInfo RecordedModule::info() const {
  const auto solves = [](const TraceStep& step) {
    return std::get<0>(step) == "newton" || std::get<0>(step) == "substitution";
  };
  return {.preserves = formula_->preserves,
          .implicit = std::ranges::any_of(formula_->trace, solves) ||
                      std::ranges::any_of(formula_->inverse, solves)};
}

ModulePtr make_recorded_module(const ModuleConfig& config, const std::string& type,
                               const SharedFormula& formula) {
  if (formula->kind == RecordedFormula::Kind::map)
    return std::make_shared<const RecordedMap>(config, type, formula);
  return std::make_shared<const RecordedShear>(config, type, formula);
}

}  // namespace sympnet::detail
