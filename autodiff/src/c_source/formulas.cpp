#include "c_source/formulas.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <set>
#include <sympnet/autodiff/detail/newton_op.hpp>

namespace sympnet::detail {

std::string elementwise_formula(const std::string& name, CUnit& unit) {
  static const std::set<std::string> in_math_h{"floor", "sin",  "cos",   "tan",  "asin",
                                               "acos",  "atan", "sinh",  "cosh", "tanh",
                                               "sqrt",  "exp",  "expm1", "log",  "log1p"};
  static const std::map<std::string, std::string> inline_formulas{
      {"negate", "-($)"},
      {"subtract", "$ - $"},
      {"divide", "$ / $"},
      {"norm", "sqrt($)"},
      {"atan2", "atan2($, $)"},
      {"sigmoid", "1 / (1 + exp(-($)))"},
      {"less", "$ < $ ? 1.0 : 0.0"},
      {"less_equal", "$ <= $ ? 1.0 : 0.0"},
      {"select", "$ != 0 ? $ : $"},
      {"tanh_curvature", "-2 * $ * $ * $"}};
  // Those that read an input twice, with the number of their inputs.
  static const std::map<std::string, std::pair<std::size_t, std::string>> functions{
      {"softplus", {1, "(a > 0 ? a : 0) + log1p(exp(-fabs(a)))"}},
      {"sigmoid_slope", {2, "a * b * (1 - b)"}},
      {"tanh_slope", {2, "a * (1 - b * b)"}},
      {"maximum", {2, "a >= b || isnan(a) ? a : b"}},
      {"drop_unused", {3, "a == 0 && !isfinite(b) ? 0 : c"}},
      {"pow", {3, "a == 0 && b == 0 ? 0 : a * pow(b, c)"}}};
  if (in_math_h.contains(name)) return name + "($)";
  if (inline_formulas.contains(name)) return inline_formulas.at(name);
  if (!functions.contains(name)) return "";
  const auto& [inputs, value] = functions.at(name);
  std::vector<std::string> arguments{"double a", "double b", "double c"};
  arguments.resize(inputs);
  const std::string rest = fmt::format("({}) {{ return {}; }}", fmt::join(arguments, ", "), value);
  return fmt::format("{}({})", unit.define("double ", name + "_", rest),
                     fmt::join(std::vector(inputs, '$'), ", "));
}

std::string define_newton_solver(const std::string& equation, std::size_t size, std::size_t inputs,
                                 CUnit& unit) {
  std::string parameters, arguments;
  for (std::size_t i = 1; i <= inputs; ++i) {
    parameters += fmt::format("const double *x{}, ", i);
    arguments += fmt::format("x{}, ", i);
  }
  const std::string rest = fmt::format(
      R"(({parameters}double *y) {{
  /* Newton's method. r holds the residual and then its Jacobian, a. */
  const int n = {size};
  double r[{room}], *const a = r + n, last = 1;
  for (int i = 0; i < n; ++i) y[i] = x1[i];
  for (int iteration = 0; iteration < {iterations} && isfinite(last); ++iteration) {{
    double change = 0, size = 1, swap;
    {equation}(y, {arguments}r);
    for (int k = 0; k < n; ++k) {{
      int pivot = k;
      for (int i = k + 1; i < n; ++i) pivot = fabs(a[i * n + k]) > fabs(a[pivot * n + k]) ? i : pivot;
      for (int j = k; j < n; ++j) swap = a[k * n + j], a[k * n + j] = a[pivot * n + j], a[pivot * n + j] = swap;
      swap = r[k], r[k] = r[pivot], r[pivot] = swap;
      for (int i = 0; i < n; ++i) {{
        const double factor = i == k ? 0 : a[i * n + k] / a[k * n + k];
        for (int j = k; j < n; ++j) a[i * n + j] -= factor * a[k * n + j];
        r[i] -= factor * r[k];
      }}
    }}
    for (int i = 0; i < n; ++i) {{
      const double move = r[i] / a[i * n + i];
      y[i] -= move;
      change += fabs(move);
      size += fabs(y[i]);
    }}
    change /= size;
    if (change < {converged} || (change < {stalled} && change >= last)) return;
    last = change;
  }}
  for (int i = 0; i < n; ++i) y[i] = NAN;
}})",
      fmt::arg("parameters", parameters), fmt::arg("size", size),
      fmt::arg("room", size + size * size), fmt::arg("iterations", NewtonOp::most_iterations),
      fmt::arg("equation", equation), fmt::arg("arguments", arguments),
      fmt::arg("converged", NewtonOp::converged), fmt::arg("stalled", NewtonOp::stalled));
  return unit.define("void ", "solve", rest,
                     unit.stack_bytes(equation) + (size + size * size) * sizeof(double));
}

}  // namespace sympnet::detail
