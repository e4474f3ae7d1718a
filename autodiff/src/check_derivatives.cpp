#include <fmt/ranges.h>

#include <cmath>
#include <sympnet/autodiff/check_derivatives.hpp>
#include <sympnet/autodiff/derivatives.hpp>
#include <sympnet/autodiff/detail/fail.hpp>
#include <sympnet/autodiff/detail/finite_differences.hpp>
#include <sympnet/autodiff/ops.hpp>

namespace sympnet {
namespace {

/// The derivatives of the given order of f, by all inputs joined into the vector `point`.
Array derivative_at(const TapeFunction& f, const std::vector<Array>& inputs, const Array& point,
                    int order) {
  Tape tape;
  const Var x = tape.variable(point);
  std::vector<Var> arguments;
  std::size_t first = 0;
  for (const Array& input : inputs) {
    arguments.push_back(reshape(slice(x, first, first + input.size()), shape_of(input)));
    first += input.size();
  }
  Var y = f(arguments);
  for (int i = 0; i < order; ++i) y = jacobian(y, x);
  return y.value();
}

void add_entry(DerivativeReport& report, DerivativeEntry entry, double tolerance) {
  constexpr std::size_t longest_message = 2000;
  if (!(entry.error <= tolerance)) {
    report.passed = false;
    if (report.message.size() < longest_message) {
      report.message += fmt::format(
          "output {} by input {}: tape {:.10g}, finite difference {:.10g}\n", entry.output,
          fmt::join(entry.by, " and "), entry.tape, entry.finite_difference);
    }
  }
  if (std::isnan(entry.error) || entry.error > report.worst_error) report.worst_error = entry.error;
  report.entries.push_back(std::move(entry));
}

}  // namespace

DerivativeReport check_derivatives(const TapeFunction& f, const std::vector<Array>& inputs,
                                   const DerivativeCheckOptions& options) {
  if (options.order != 1 && options.order != 2) {
    detail::fail("check_derivatives: order is {}, but must be 1 or 2", options.order);
  }
  if (!(options.step > 0)) {
    detail::fail("check_derivatives: step is {}, but must be positive", options.step);
  }
  std::vector<double> joined;
  for (const Array& input : inputs)
    joined.insert(joined.end(), input.data(), input.data() + input.size());
  if (joined.empty()) detail::fail("check_derivatives: there is no input to differentiate by");
  const std::size_t n = joined.size();
  const Array point = make_array({n}, joined);

  DerivativeReport report;
  for (int order = 1; order <= options.order; ++order) {
    const auto lower_order = [&](const Array& x) { return derivative_at(f, inputs, x, order - 1); };
    const Array values = lower_order(point);
    const Array exact = derivative_at(f, inputs, point, order);
    const Array differences = detail::difference_jacobian(lower_order, point, options.step);
    for (std::size_t i = 0; i < exact.size(); ++i) {
      DerivativeEntry entry{i / n, {i % n}, exact.data()[i], differences.data()[i]};
      const double scale = std::max({1.0, std::abs(entry.tape), std::abs(values.data()[i / n])});
      entry.error = std::abs(entry.tape - entry.finite_difference) / scale;
      if (order == 2) {
        entry.by.insert(entry.by.begin(), entry.output % n);
        entry.output /= n;
      }
      add_entry(report, std::move(entry), options.tolerance);
    }
  }
  return report;
}

}  // namespace sympnet
