#pragma once

// The table of elementwise functions. A formula is C in a, b and c, and is all that a function
// needs: evaluation and the kernels compile it, and exported code and device code print it.
// kernels/map.hpp and generate/formulas.cpp may add a faster form for vectors.

#include <cmath>
#include <cstddef>
#include <cstdint>

// clang-format off
//  name            arity  traits             formula
#define SYMPNET_FUNCTIONS(F)                                                    \
  F(copy,           1,     scalars,           a)                                \
  F(negate,         1,     routes,            -a)                               \
  F(floor,          1,     plain,             floor(a))                         \
  F(sin,            1,     plain,             sin(a))                           \
  F(cos,            1,     plain,             cos(a))                           \
  F(atan,           1,     plain,             atan(a))                          \
  F(tanh,           1,     plain,             tanh(a))                          \
  F(binary_sigmoid, 1,     plain,             1 / (1 + exp2(a)))                \
  F(softplus,       1,     plain,             (a > 0 ? a : 0) + log1p(exp(-fabs(a)))) \
  F(sqrt,           1,     singular,          sqrt(a))                          \
  F(exp,            1,     singular,          exp(a))                           \
  F(expm1,          1,     singular,          expm1(a))                         \
  F(log,            1,     singular,          log(a))                           \
  F(log1p,          1,     singular,          log1p(a))                         \
  F(tan,            1,     singular,          tan(a))                           \
  F(asin,           1,     singular,          asin(a))                          \
  F(acos,           1,     singular,          acos(a))                          \
  F(sinh,           1,     singular,          sinh(a))                          \
  F(cosh,           1,     singular,          cosh(a))                          \
  F(add,            2,     scalars | routes,  a + b)                            \
  F(subtract,       2,     scalars | routes,  a - b)                            \
  F(multiply,       2,     scalars,           a * b)                            \
  F(divide,         2,     scalars | singular, a / b)                           \
  F(maximum,        2,     routes,            a >= b || isnan(a) ? a : b)       \
  F(atan2,          2,     plain,             atan2(a, b))                      \
  F(less,           2,     plain,             a < b ? 1 : 0)                    \
  F(less_equal,     2,     plain,             a <= b ? 1 : 0)                   \
  F(sigmoid_slope,  2,     plain,             a * (b - b * b))                  \
  F(tanh_slope,     2,     plain,             a * (1 - b * b))                  \
  F(multiply_add,   3,     scalars,           a * b + c)                        \
  F(select,         3,     routes,            a != 0 ? b : c)                   \
  F(drop_unused,    3,     routes,            a == 0 && !isfinite(b) ? 0 : c)   \
  F(scaled_power,   3,     singular,          a == 0 && b == 0 ? 0 : a * pow(b, c)) \
  F(tanh_curvature, 3,     plain,             -2 * a * b * c)
// clang-format on

// All below is static, since the kernels include it once for each instruction set.

namespace sympnet::detail {

#define SYMPNET_NAME(name, arity, traits, formula) name,
enum class Function : std::uint8_t { SYMPNET_FUNCTIONS(SYMPNET_NAME) };
#undef SYMPNET_NAME

struct FunctionRow {
  enum Trait : std::uint8_t {
    plain = 0,
    scalars = 1,   // It has kernels that broadcast an operand from a scalar.
    singular = 2,  // Ordinary arguments can make its value or its slopes infinite or NaN.
    routes = 4,    // Its slopes are constants, so an adjoint of 0 always stays 0.
  };

  std::size_t arity;
  int traits;
  const char* formula;
};

struct FunctionTable {
  using enum FunctionRow::Trait;
#define SYMPNET_ROW(name, arity, traits, formula) {arity, traits, #formula},
  static constexpr FunctionRow rows[] = {SYMPNET_FUNCTIONS(SYMPNET_ROW)};
#undef SYMPNET_ROW
};

static constexpr std::size_t function_count = sizeof(FunctionTable::rows) / sizeof(FunctionRow);

static constexpr FunctionRow row_of(Function f) { return FunctionTable::rows[static_cast<int>(f)]; }
static constexpr std::size_t arity(Function f) { return row_of(f).arity; }
static constexpr bool takes_scalars(Function f) {
  return (row_of(f).traits & FunctionRow::scalars) != 0;
}
static constexpr bool is_singular(Function f) {
  return (row_of(f).traits & FunctionRow::singular) != 0;
}
static constexpr bool only_routes(Function f) {
  return (row_of(f).traits & FunctionRow::routes) != 0;
}

}  // namespace sympnet::detail

// Inside sympnet, the tape's sin and exp would hide those of numbers.
namespace sympnet_formulas {

template <sympnet::detail::Function f, class T>
static T evaluate(T a, [[maybe_unused]] T b = 0, [[maybe_unused]] T c = 0) {
  using namespace std;
#define SYMPNET_CASE(name, arity, traits, formula) \
  if constexpr (f == sympnet::detail::Function::name) return (formula);
  SYMPNET_FUNCTIONS(SYMPNET_CASE)
#undef SYMPNET_CASE
}

}  // namespace sympnet_formulas
