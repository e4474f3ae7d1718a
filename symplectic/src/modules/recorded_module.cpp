#include <sympnet/autodiff/derivatives.hpp>
#include <sympnet/autodiff/detail/fail.hpp>
#include <sympnet/symplectic/detail/recorded_shear.hpp>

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

}  // namespace

void validate(const RecordedFormula& formula, std::size_t d) {
  if (formula.trace.empty()) fail("its formula has no steps");
  Rehearsal rehearsal;
  Shape result;
  for (const TraceStep& step : formula.trace) {
    const auto& [op, inputs, sizes, numbers, name] = step;
    result = rehearsal.add(step);
    if ((op == "argument" && (sizes != Shape{d} || numbers != std::vector{0.0})) ||
        (op == "parameter" && numbers.size() != 1 + element_count(sizes))) {
      fail("its formula has a damaged {}", op);
    }
  }
  if (result != (formula.potential ? Shape{} : Shape{d}))
    fail("its formula gives a value of shape {}", to_string(result));
}

RecordedShear::RecordedShear(const ModuleConfig& config, std::string type,
                             std::shared_ptr<const RecordedFormula> formula)
    : Shear(config), type_(std::move(type)), formula_(std::move(formula)) {
  for (const auto& [op, inputs, shape, numbers, name] : formula_->trace) {
    if (op == "parameter") add_parameter(name, shape, recorded_initializer(numbers));
  }
}

Var RecordedShear::shear(const Weights& w, const Var& x) const {
  const auto f = [&](const Var& y) { return replay(formula_->trace, {y}, &w); };
  return formula_->potential ? grad(f, x) : f(x);
}

}  // namespace sympnet::detail
