#pragma once

#include <sympnet/symplectic/detail/json.hpp>
#include <sympnet/symplectic/detail/recorded_shear.hpp>

// The formulas that a model file holds. Each stands once, however many modules use it.
namespace sympnet::detail {

class FormulaWriter {
 public:
  /// Returns its place in the list.
  std::size_t add(const RecordedFormula& formula);
  Json json() const;

 private:
  std::vector<const RecordedFormula*> formulas_;
};

class FormulaReader {
 public:
  /// `file` must outlive the reader.
  explicit FormulaReader(const Json& file) : file_(file) {}

  /// Throws unless there is one at `place`, and it takes d entries.
  std::shared_ptr<const RecordedFormula> get(std::size_t place, std::size_t d);

 private:
  const Json& file_;
  std::map<std::pair<std::size_t, std::size_t>, std::shared_ptr<const RecordedFormula>> read_;
};

}  // namespace sympnet::detail
