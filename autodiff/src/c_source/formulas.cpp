#include "c_source/formulas.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <set>
#include "graph/loop_op.hpp"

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

std::string define_loop(const std::string& iteration, std::size_t size, std::size_t inputs,
                        int most_iterations, CUnit& unit) {
  std::string parameters, arguments;
  for (std::size_t i = 1; i <= inputs; ++i) {
    parameters += fmt::format("const double *x{}, ", i);
    if (i > 1) arguments += fmt::format("x{}, ", i);
  }
  const std::string rest = fmt::format(
      R"(({parameters}double *y) {{
  /* Iterates from x1 until y has settled. */
  double next[{size}], last = 0;
  for (int i = 0; i < {size}; ++i) y[i] = x1[i];
  for (int count = 0; count < {most} && isfinite(last); ++count) {{
    double change = 0, size = 1;
    {iteration}(y, {arguments}next);
    for (int i = 0; i < {size}; ++i) {{
      change += fabs(next[i] - y[i]);
      size += fabs(next[i]);
      y[i] = next[i];
    }}
    change /= size;
    if (change < last ? change * change < {rounding} * last : change < (last > 0 ? {stalled} : {rounding})) return;
    last = change;
  }}
  for (int i = 0; i < {size}; ++i) y[i] = NAN;
}})",
      fmt::arg("parameters", parameters), fmt::arg("size", size), fmt::arg("most", most_iterations),
      fmt::arg("iteration", iteration), fmt::arg("arguments", arguments),
      fmt::arg("rounding", LoopOp::rounding<double>), fmt::arg("stalled", LoopOp::stalled<double>));
  return unit.define("void ", "solve", rest, unit.stack_bytes(iteration) + size * sizeof(double));
}

}  // namespace sympnet::detail
