#pragma once

// The form between a tape and C: statements, each making one flat value. An operand lists where
// each of its entries lies, so slices and broadcasts cost nothing, and constants fold entry by
// entry.

#include <cstdint>
#include <string>
#include <unordered_map>
#include <vector>

namespace sympnet::detail {

/// Entry `index` of the value that a statement makes. Statement 0 holds the constants.
struct CEntry {
  std::uint32_t statement = 0, index = 0;
  auto operator<=>(const CEntry&) const = default;  // NOLINT(modernize-use-nullptr): a false alarm.
  bool constant() const { return statement == 0; }
};
using CEntries = std::vector<CEntry>;

struct CStatement {
  enum Kind : std::uint8_t {
    given,   // The constants, or an argument.
    map,     // Entry i is the formula of entry i of each operand.
    sum,     // Adds the same to the entry targets[i].
    call,    // Of the function `formula` on whole arrays.
    output,  // As a map, into the result.
  };
  Kind kind = given;
  std::size_t size = 0;
  std::string formula;  // With a $ for each operand in turn.
  std::vector<CEntries> operands;
  CEntries targets;
  bool array = false;  // Needs an address even if it has one entry.
  bool live = true;
};

/// The body of one C function.
class CRoutine {
 public:
  /// Up to this many entries are written out one by one, and stay in registers.
  static constexpr std::size_t unrolled = 8;

  CRoutine() : statements_(1) {}

  CEntries argument(std::size_t size);
  CEntry constant(double value);
  double number(CEntry entry) const { return numbers_[entry.index]; }

  CEntries map(const std::string& formula, std::vector<CEntries> operands);

  /// These skip what a constant 0 or 1 makes needless.
  CEntries add(const CEntries& a, const CEntries& b);
  CEntries multiply(const CEntries& a, const CEntries& b);

  /// Σₖ a[row, k]·b[row, k] for each row of two row-major matrices.
  CEntries row_products(const CEntries& a, const CEntries& b, std::size_t rows);

  CEntries call(const std::string& function, const std::vector<CEntries>& inputs, std::size_t size);

  /// Ends the routine. Drops what `result` does not need, and moves each formula that one statement
  /// reads once into that statement.
  void finish(const CEntries& result);

  const std::vector<CStatement>& statements() const { return statements_; }

 private:
  CEntries append(CStatement statement);
  CEntries as_array(const CEntries& entries);
  CEntries gatherable(const CEntries& operand);
  CEntries in_one_array(CEntries operand);
  CEntries combine(bool product, const CEntries& a, const CEntries& b);
  bool is(CEntry entry, double value) const { return entry.constant() && number(entry) == value; }
  void absorb_sources(CStatement& statement, const std::vector<std::size_t>& readers);

  std::vector<CStatement> statements_;
  std::vector<double> numbers_;
  std::unordered_map<std::uint64_t, std::uint32_t> places_;  // Of numbers_, by their bits.
};

}  // namespace sympnet::detail
