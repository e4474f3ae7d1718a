#include <algorithm>
#include <bit>
#include <map>
#include <optional>
#include <sympnet/autodiff/derivatives.hpp>
#include <sympnet/autodiff/detail/fail.hpp>
#include <sympnet/autodiff/detail/graph_tools.hpp>
#include <sympnet/autodiff/implicit.hpp>
#include <sympnet/autodiff/ops.hpp>
#include <sympnet/nn/activation.hpp>
#include <sympnet/symplectic/detail/trace.hpp>
#include <sympnet/symplectic/limits.hpp>

namespace sympnet::detail {
namespace {

using Unary = Var (*)(const Var&);
using Binary = Var (*)(const Var&, const Var&);

// The names are NumPy's.
const std::map<std::string, Unary>& functions_of_one() {
  static const std::map<std::string, Unary> ops{{"negative", [](const Var& x) { return -x; }},
                                                {"absolute", abs},
                                                {"floor", floor},
                                                {"square", square},
                                                {"sqrt", sqrt},
                                                {"exp", exp},
                                                {"expm1", expm1},
                                                {"log", log},
                                                {"log1p", log1p},
                                                {"sin", sin},
                                                {"cos", cos},
                                                {"tan", tan},
                                                {"arcsin", asin},
                                                {"arccos", acos},
                                                {"arctan", atan},
                                                {"sinh", sinh},
                                                {"cosh", cosh},
                                                {"tanh", tanh},
                                                {"expit", sigmoid},
                                                {"softplus", softplus},
                                                {"stop_gradient", stop_gradient}};
  return ops;
}

const std::map<std::string, Binary>& functions_of_two() {
  static const std::map<std::string, Binary> ops{
      {"add", [](const Var& a, const Var& b) { return a + b; }},
      {"subtract", [](const Var& a, const Var& b) { return a - b; }},
      {"multiply", [](const Var& a, const Var& b) { return a * b; }},
      {"divide", [](const Var& a, const Var& b) { return a / b; }},
      {"remainder", [](const Var& a, const Var& b) { return a % b; }},
      {"less", [](const Var& a, const Var& b) { return a < b; }},
      {"less_equal", [](const Var& a, const Var& b) { return a <= b; }},
      {"maximum", maximum},
      {"minimum", minimum},
      {"power", pow},
      {"arctan2", atan2}};
  return ops;
}

const std::map<std::string, Unary>& ops_on_one_array() {
  static const std::map<std::string, Unary> ops{{"sum", sum},
                                                {"norm", norm},
                                                {"max", max},
                                                {"min", min},
                                                {"transpose", transpose},
                                                {"inv", inv},
                                                {"det", det},
                                                {"log_abs_det", log_abs_det},
                                                {"fresh", fresh}};
  return ops;
}

const std::map<std::string, Binary>& ops_on_two_arrays() {
  static const std::map<std::string, Binary> ops{
      {"matmul", matmul}, {"outer", outer}, {"solve", sympnet::solve}, {"jacobian", jacobian}};
  return ops;
}

void require_modest(const Shape& shape) {
  constexpr double most = 8 * limits::parameters;
  double entries = 1;
  for (const std::size_t extent : shape)
    entries *= static_cast<double>(std::max<std::size_t>(extent, 1));
  if (entries > most) {
    fail("a value of shape {} is too large; the limit is {} entries for one state",
         to_string(shape), most);
  }
}

std::vector<Var> inputs_of(const TraceStep& step, const std::vector<Var>& values) {
  std::vector<Var> x;
  x.reserve(std::get<1>(step).size());
  for (const std::size_t input : std::get<1>(step)) x.push_back(values.at(input));
  return x;
}

/// The shape of a step's value, where that is known without the work of recording it.
std::optional<Shape> foreseen_shape(const TraceStep& step, const std::vector<Var>& x) {
  const auto& [op, inputs, sizes, numbers, name] = step;
  if (op == "argument" || op == "parameter" || op == "call") return sizes;
  if (op == "vjp") return x.at(2).shape();
  if (op == "jvp") return x.at(0).shape();
  if (op != "jacobian") return std::nullopt;
  Shape shape = x.at(0).shape();
  for (const std::size_t extent : x.at(1).shape()) shape.push_back(extent);
  return shape;
}

/// Records a step of the inputs x that is no argument, parameter or call.
Var apply_step(const TraceStep& step, const std::vector<Var>& x, Tape& tape) {
  const auto& [op, inputs, sizes, numbers, name] = step;
  if (op == "constant") return tape.constant(make_array(sizes, numbers));
  if (op == "activation") return find_activation(name)(x.at(0));
  if (op == "fixed_power") return pow(x.at(0), numbers.at(0));
  if (op == "where") return select(x.at(0), x.at(1), x.at(2));
  if (op == "reshape") return reshape(x.at(0), sizes);
  if (op == "broadcast") return broadcast(x.at(0), sizes);
  if (op == "slice") return slice(x.at(0), sizes.at(0), sizes.at(1), sizes.at(2));
  if (op == "concatenate") return concat(x, sizes.at(0));
  if (op == "sum_along") return sum(x.at(0), sizes.at(0));
  if (op == "norm_along") return norm(x.at(0), sizes.at(0));
  if (op == "cumsum") return cumsum(x.at(0), sizes.at(0));
  if (op == "gather") return gather(x.at(0), sizes);
  if (op == "scatter_add") {  // The length of the result follows the indices.
    const std::size_t count = sizes.at(sizes.size() - 1);
    require_modest({count, x.at(0).size() / std::max<std::size_t>(sizes.size() - 1, 1)});
    return scatter_add(x.at(0), {sizes.begin(), sizes.end() - 1}, count);
  }
  if (op == "einsum") return einsum(name, x);
  if (op == "vjp") return vjp(x.at(0), x.at(1), {x.at(2)})[0];
  if (op == "jvp") return jvp(x.at(0), {x.at(1)}, {x.at(2)});
  if (op == "newton") return solve_for(x.at(0), x.at(1), Iteration::newton);
  if (op == "substitution") return solve_for(x.at(0), x.at(1), Iteration::substitution);
  for (const auto* ops : {&functions_of_one(), &ops_on_one_array()}) {
    if (x.size() == 1 && ops->contains(op)) return ops->at(op)(x[0]);
  }
  for (const auto* ops : {&functions_of_two(), &ops_on_two_arrays()}) {
    if (x.size() == 2 && ops->contains(op)) return ops->at(op)(x[0], x[1]);
  }
  fail("the tape has no op '{}'; write it with those that help(sympnet.Var) lists", op);
}

}  // namespace

Shape Rehearsal::add(const TraceStep& step) {
  const auto& [op, inputs, sizes, numbers, name] = step;
  if (op == "broadcast" || op == "constant" || op == "reshape") require_modest(sizes);
  try {
    const std::vector<Var> x = inputs_of(step, values_);
    const std::optional<Shape> shape = foreseen_shape(step, x);
    if (shape) require_modest(*shape);
    const Var value = shape ? broadcast(tape_.input({}), *shape) : apply_step(step, x, tape_);
    require_modest(value.shape());
    return values_.emplace_back(value).shape();
  } catch (const std::out_of_range&) {
    fail("the op '{}' lacks an input or a size", op);
  }
}

std::vector<Var> replay(const Trace& trace, const std::vector<Var>& arguments, const Weights* w,
                        const Callees& callees) {
  if (trace.empty()) fail("the trace is empty");
  std::vector<Var> values;
  values.reserve(trace.size());
  for (const TraceStep& step : trace) {
    const auto& [op, inputs, sizes, numbers, name] = step;
    if (op == "argument") {
      values.push_back(arguments.at(static_cast<std::size_t>(numbers.at(0))));
    } else if (op == "parameter" && w != nullptr) {
      values.push_back((*w)[name]);
    } else if (op == "call") {
      values.push_back(
          callees.at(static_cast<std::size_t>(numbers.at(0)))(inputs_of(step, values)));
    } else {
      values.push_back(apply_step(step, inputs_of(step, values), arguments.at(0).tape()));
    }
  }
  return values;
}

bool is_elementwise(const Trace& trace) {
  return std::ranges::all_of(trace, [](const TraceStep& step) {
    const auto& [op, inputs, sizes, numbers, name] = step;
    if (op == "argument") return sizes.empty() && numbers == std::vector{0.0};
    if (op == "constant") return sizes.empty();
    return op == "fixed_power" || op == "where" || functions_of_one().contains(op) ||
           functions_of_two().contains(op);
  });
}

bool is_separable(const Trace& trace) {
  constexpr unsigned entangled = 1U << 31U;
  std::vector<unsigned> reads;  // For each step, a bit for each argument that it depends on.
  for (const auto& [op, inputs, sizes, numbers, name] : trace) {
    unsigned all = op == "argument" ? 1U << static_cast<unsigned>(numbers.at(0)) : 0;
    for (const std::size_t input : inputs) all |= reads.at(input);
    const auto fixed = [&, &of = inputs](std::size_t i) { return reads[of.at(i)] == 0; };
    const bool product = op == "multiply" || op == "matmul";
    const bool linear = op == "add" || op == "subtract" || op == "negative" || op == "sum" ||
                        op == "sum_along" || op == "reshape" || (product && fixed(0)) ||
                        ((product || op == "divide") && fixed(1));
    reads.push_back(std::popcount(all) > 1 && !linear ? all | entangled : all);
  }
  return !reads.empty() && (reads.back() & entangled) == 0;
}

}  // namespace sympnet::detail
