#include <bit>
#include <map>
#include <sympnet/autodiff/detail/fail.hpp>
#include <sympnet/autodiff/ops.hpp>
#include <sympnet/nn/activation.hpp>
#include <sympnet/symplectic/detail/trace.hpp>
#include <sympnet/symplectic/limits.hpp>

namespace sympnet::detail {
namespace {

using Unary = Var (*)(const Var&);
using Binary = Var (*)(const Var&, const Var&);

// The names are NumPy's.
const std::map<std::string, Unary>& unary_ops() {
  static const std::map<std::string, Unary> ops{{"negative", operator- },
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
                                                 {"sum", sum},
                                                 {"norm", norm},
                                                 {"max", max},
                                                 {"min", min},
                                                 {"transpose", transpose}};
  return ops;
}

const std::map<std::string, Binary>& binary_ops() {
  static const std::map<std::string, Binary> ops{{"add", operator+ },
                                                  {"subtract", operator- },
                                                   {"multiply", operator* },
                                                    {"divide", operator/ },
                                                     {"less", operator<},
                                                      {"less_equal", operator<= },
                                                       {"maximum", maximum},
                                                       {"minimum", minimum},
                                                       {"power", pow},
                                                       {"arctan2", atan2},
                                                       {"matmul", matmul},
                                                       {"outer", outer}};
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

/// Records a step that is neither an argument nor a parameter. `values` are of the earlier ones.
Var apply_step(const TraceStep& step, const std::vector<Var>& values, Tape& tape) {
  const auto& [op, inputs, sizes, numbers, name] = step;
  std::vector<Var> x;
  x.reserve(inputs.size());
  for (const std::size_t input : inputs) x.push_back(values.at(input));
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
  if (x.size() == 1 && unary_ops().contains(op)) return unary_ops().at(op)(x[0]);
  if (x.size() == 2 && binary_ops().contains(op)) return binary_ops().at(op)(x[0], x[1]);
  fail("the tape has no op '{}'; write it with those that docs/python.md lists", op);
}

}  // namespace

Shape Rehearsal::add(const TraceStep& step) {
  const auto& [op, inputs, sizes, numbers, name] = step;
  const bool leaf = op == "argument" || op == "parameter";
  if (leaf || op == "broadcast" || op == "constant" || op == "reshape") require_modest(sizes);
  try {
    const Var value = leaf ? tape_.input(sizes) : apply_step(step, values_, tape_);
    require_modest(value.shape());
    return values_.emplace_back(value).shape();
  } catch (const std::out_of_range&) {
    fail("the op '{}' lacks an input or a size", op);
  }
}

Var replay(const Trace& trace, const std::vector<Var>& arguments, const Weights* w) {
  if (trace.empty()) fail("the trace is empty");
  std::vector<Var> values;
  values.reserve(trace.size());
  for (const TraceStep& step : trace) {
    const auto& [op, inputs, sizes, numbers, name] = step;
    if (op == "argument") {
      values.push_back(arguments.at(static_cast<std::size_t>(numbers.at(0))));
    } else if (op == "parameter" && w != nullptr) {
      values.push_back((*w)[name]);
    } else {
      values.push_back(apply_step(step, values, arguments.at(0).tape()));
    }
  }
  return values.back();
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
