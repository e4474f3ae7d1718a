#pragma once

#include <stdexcept>
#include <string>

#include "program/program.hpp"

namespace sympnet::detail {

/// An array, as the text around an index.
struct ArrayText {
  std::string before, after = "]";

  std::string at(const std::string& index) const { return before + index + after; }
};

/// Says where printed code finds all that it does not compute itself, and where its results go.
class Dialect {
 public:
  explicit Dialect(bool single) : single_(single) {}
  virtual ~Dialect() = default;

  bool single() const { return single_; }
  const char* type() const { return single_ ? "float" : "double"; }

  /// A constant that reads back as the same number, and may follow any operator.
  std::string number(double value) const;

  /// An entry of a shared value that is no constant.
  virtual std::string shared(Cell) { throw std::logic_error("no shared values here"); }

  /// Constants and other shared entries, in this order.
  virtual ArrayText table(CellView cells) = 0;
  virtual ArrayText indices(const std::vector<std::uint32_t>& values) = 0;

  virtual ArrayText input(const Instruction& instruction) = 0;

  /// The statement by which a store writes `value` as its entry `index`.
  virtual std::string store(const Instruction& instruction, const std::string& index,
                            const std::string& value) = 0;

  /// The statement that stands for an accumulate.
  virtual std::string accumulate(const Instruction&) { throw std::logic_error("no sums here"); }

  /// Up to this many terms, each row of a wide product is one expression, and the vector stays in
  /// registers. Longer products go through the columns, with independent sums that fill vectors.
  virtual std::size_t most_row_terms() const = 0;

  /// The line before an innermost loop whose body has about this many operations, or "".
  virtual std::string loop_hint(std::size_t /*operations*/) const { return ""; }

 private:
  bool single_;
};

/// The function's formula, with `operands` in place of a, b and c. Each may be repeated.
std::string formula_text(Function function, std::span<const std::string> operands);

}  // namespace sympnet::detail
