#include "generate/formulas.hpp"

#include <bit>
#include <numbers>

#include "program/exp2_fits.hpp"

namespace sympnet::detail {

ConstantPool::ConstantPool() : bytes_(2 * std::size_t{mask_bytes}) {
  std::fill_n(bytes_.begin(), mask_bytes, std::byte{0xff});
}

Place ConstantPool::place_of(double value, const Target& target) {
  return place_of_bits(target.single() ? std::bit_cast<std::uint32_t>(static_cast<float>(value))
                                       : std::bit_cast<std::uint64_t>(value),
                       target);
}

Place ConstantPool::place_of_bits(std::uint64_t bits, const Target& target) {
  const auto [entry, added] = offsets_.emplace(bits, bytes_.size());
  // Only AVX-512 can take a scalar straight from memory, so with AVX2 it fills a vector.
  const std::size_t size = target.avx512() ? target.entry_bytes : target.vector_bytes;
  for (std::size_t i = 0; added && i < size; ++i) {
    bytes_.push_back(static_cast<std::byte>(bits >> i % target.entry_bytes * 8));
  }
  return {Base::constants, target.avx512(), entry->second};
}

bool has_formula(Function function) {
  using enum Function;
  return std::ranges::count(
             std::initializer_list<Function>{copy, negate, sqrt, tanh, binary_sigmoid, add,
                                             subtract, multiply, divide, sigmoid_slope, tanh_slope,
                                             multiply_add, tanh_curvature},
             function) > 0;
}

OperationId Formulas::append(const Operation& operation) {
  operations_.push_back(operation);
  return operations_.size() - 1;
}

Bundle Formulas::each(Opcode code, const Bundle& a, const Bundle& b, const Bundle& c) {
  Bundle result(std::max({a.size(), b.size(), c.size()}));
  for (std::size_t i = 0; i < result.size(); ++i) {
    const auto of = [&](const Bundle& x) { return x[x.size() > 1 ? i : 0]; };
    result[i] = append({.code = code, .in = {of(a), of(b), of(c)}});
  }
  return result;
}

Bundle Formulas::constant(double value) { return constant_at(pool_.place_of(value, target_)); }

OperationId Formulas::lane(OperationId vector, std::uint64_t index) {
  const std::uint64_t words = target_.single() ? index : 2 * index | (2 * index + 1) << 32U;
  return each(Opcode::permute, constant_at(pool_.place_of_bits(words, target_)), {vector})[0];
}

Bundle Formulas::constant_at(const Place& place) {
  const auto [entry, added] = constants_.emplace(place.offset, operations_.size());
  if (added) append({.place = place});
  return {entry->second};
}

/// Where there are few sums, their time is that of the chain, so two halvings share one wait for
/// their swaps. The order of the additions is the same either way.
Bundle Formulas::lane_sum(Bundle x) {
  constexpr std::size_t few = 2;
  const auto swapped = [&](std::size_t bytes) {
    Bundle result = each(Opcode::swap, x);
    for (const OperationId id : result) operations_[id].number = bytes;
    return result;
  };
  for (std::size_t bytes = target_.vector_bytes / 2; bytes >= target_.entry_bytes; bytes /= 2) {
    Bundle sum = each(Opcode::add, x, swapped(bytes));
    const bool quarters = bytes == 32 || (bytes == 8 && target_.single());  // Of 64 or 16 bytes.
    if (quarters && x.size() <= few) {
      const Bundle near = swapped(bytes / 2), far = swapped(bytes + bytes / 2);
      sum = each(Opcode::add, sum, each(Opcode::add, near, far));
      bytes /= 2;
    }
    x = sum;
  }
  return x;
}

Bundle Formulas::polynomial(std::span<const double> coefficients, const Bundle& x) {
  Bundle sum = constant(coefficients[0]);
  for (const double next : coefficients.subspan(1)) {
    sum = each(Opcode::multiply_add, sum, x, constant(next));
  }
  return sum;
}

/// t = whole + fraction. With AVX2, `whole` is 2 to that power instead.
struct Formulas::Power {
  Bundle whole, fraction;
};

/// As PowerOfTwo of the kernels.
Formulas::Power Formulas::power_of_two(Bundle t, bool may_overflow) {
  using enum Opcode;
  const double limit = target_.single() ? exp2_limit<float> : exp2_limit<double>;
  if (!may_overflow || !target_.avx512()) t = each(minimum, constant(limit), t);
  if (target_.avx512()) {
    const Bundle f = each(fraction, t);
    return {each(subtract, t, f), f};
  }
  const Bundle rounder = constant(target_.single() ? exp2_rounder<float> : exp2_rounder<double>);
  t = each(maximum, constant(-limit), t);
  const Bundle rounded = each(add, t, rounder);
  const Bundle f = each(subtract, t, each(subtract, rounded, rounder));
  return {each(shift, rounded), f};
}

struct Formulas::Ratio {
  Bundle above, below;
};

/// 2^f − 1 in float64, as Exp2m1 of the kernels.
Formulas::Ratio Formulas::exp2m1(const Bundle& f) {
  const Bundle square = each(Opcode::multiply, f, f);
  const Bundle above = each(Opcode::multiply, polynomial(exp2_odd_fit, square), f);
  const Bundle even = polynomial(exp2_even_fit, square);
  return {above, each(Opcode::multiply_subtract, above, constant(0.5), even)};
}

Bundle Formulas::binary_sigmoid(const Bundle& t) {
  using enum Opcode;
  const auto [whole, f] = power_of_two(t, true);
  Ratio rest;  // 2^f
  if (target_.single()) {
    // (even + f·odd)/(even − f·odd), fitted to 4e-7, of which the sigmoid shows about half.
    const Bundle even = each(multiply_add, f, f, constant(25.039127349853516));
    const Bundle odd = constant(8.67784595489502);
    rest = {each(multiply_add, f, odd, even), each(multiply_subtract, f, odd, even)};
  } else {
    rest = exp2m1(f);
    rest.above = each(add, rest.above, rest.below);
  }
  return each(divide, rest.below,
              target_.avx512() ? each(add, each(scale, rest.above, whole), rest.below)
                               : each(multiply_add, rest.above, whole, rest.below));
}

/// (e^2x − 1)/(e^2x + 1), with the numerator formed so that it keeps its precision near 0.
Bundle Formulas::tanh(const Bundle& x) {
  using enum Opcode;
  const auto [whole, f] = power_of_two(each(multiply, x, constant(2 * std::numbers::log2e)), false);
  const Ratio rest =
      target_.single() ? Ratio{each(multiply, polynomial(exp2_short_fit, f), f)} : exp2m1(f);
  const Bundle power = target_.avx512() ? each(scale, constant(1), whole) : whole;
  Bundle numerator = each(subtract, power, constant(1));
  if (!target_.single()) numerator = each(multiply, numerator, rest.below);
  numerator = each(multiply_add, power, rest.above, numerator);
  return each(divide, numerator,
              target_.single() ? each(add, numerator, constant(2))
                               : each(multiply_add, rest.below, constant(2), numerator));
}

Bundle Formulas::apply(Function function, const Bundle& a, const Bundle& b, const Bundle& c) {
  switch (function) {
    case Function::negate:
      return each(Opcode::multiply, a, constant(-1));
    case Function::sqrt:
      return each(Opcode::sqrt, a);
    case Function::tanh:
      return tanh(a);
    case Function::binary_sigmoid:
      return binary_sigmoid(a);
    case Function::add:
      return each(Opcode::add, a, b);
    case Function::subtract:
      return each(Opcode::subtract, a, b);
    case Function::multiply:
      return each(Opcode::multiply, a, b);
    case Function::divide:
      return each(Opcode::divide, a, b);
    case Function::sigmoid_slope:
      return each(Opcode::multiply, a, each(Opcode::multiply_subtract, b, b, b));
    case Function::tanh_slope:
      return each(Opcode::multiply, a, each(Opcode::multiply_subtract, b, b, constant(1)));
    case Function::multiply_add:
      return each(Opcode::multiply_add, a, b, c);
    case Function::tanh_curvature:
      return each(Opcode::multiply,
                  each(Opcode::multiply, each(Opcode::multiply, a, constant(-2)), b), c);
    default:
      return a;
  }
}

}  // namespace sympnet::detail
