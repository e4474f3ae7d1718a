#pragma once

// Elementwise functions as operations of a routine.

#include <map>
#include <span>

#include "generate/routine.hpp"
#include "graph/buffer.hpp"
#include "graph/small_vector.hpp"
#include "program/kernel_set.hpp"

namespace sympnet::detail {

/// The numbers that generated code reads at Base::constants.
class ConstantPool {
 public:
  ConstantPool();
  Place place_of(double value, const Target& target);
  Place place_of_bits(std::uint64_t bits, const Target& target);
  const std::byte* data() const { return bytes_.data(); }

 private:
  Buffer<std::byte> bytes_;
  std::map<std::uint64_t, std::int32_t> offsets_;
};

/// Independent values that take each operation together, so that their latencies overlap. A
/// single one pairs with all of another bundle.
using Bundle = SmallVector<OperationId, 8>;

/// Whether Formulas::apply knows the function.
bool has_formula(Function function);

/// Appends to a list of operations.
class Formulas {
 public:
  Formulas(const Target& target, ConstantPool& pool, std::vector<Operation>& operations)
      : target_(target), pool_(pool), operations_(operations) {}

  OperationId append(const Operation& operation);
  Bundle each(Opcode code, const Bundle& a, const Bundle& b = {0}, const Bundle& c = {0});
  Bundle constant(double value);
  Bundle apply(Function function, const Bundle& a, const Bundle& b, const Bundle& c);

  /// One lane, in every lane.
  OperationId lane(OperationId vector, std::uint64_t index);

  /// The sum of the lanes, in every lane.
  Bundle lane_sum(Bundle x);

 private:
  struct Power;
  struct Ratio;
  Bundle constant_at(const Place& place);
  Power power_of_two(Bundle t, bool may_overflow);
  Ratio exp2m1(const Bundle& f);
  Bundle polynomial(std::span<const double> coefficients, const Bundle& x);
  Bundle binary_sigmoid(const Bundle& t);
  Bundle tanh(const Bundle& x);

  const Target& target_;
  ConstantPool& pool_;
  std::vector<Operation>& operations_;
  std::map<std::int32_t, OperationId> constants_;
};

}  // namespace sympnet::detail
