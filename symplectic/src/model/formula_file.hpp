#pragma once

#include <sympnet/symplectic/detail/json.hpp>
#include <sympnet/symplectic/detail/recorded_module.hpp>

// The formulas that a model file holds. Each stands once, however many modules use it.
namespace sympnet::detail {

class FormulaWriter {
 public:
  /// Returns its place in the list.
  std::size_t add(const RecordedFormula& formula);
  /// Keeps its trace, if it has one.
  void add_activation(const std::string& name);

  /// Adds "formulas" and "activations", where there are any.
  void write(Json& file) const;

 private:
  std::map<std::string, Trace> activations_;
  std::vector<const RecordedFormula*> formulas_;
};

class FormulaReader {
 public:
  /// Registers the activations of `file`, which must outlive the reader.
  explicit FormulaReader(const Json& file);

  /// Throws unless there is one at `place`, and it takes d entries.
  SharedFormula get(std::size_t place, std::size_t d);

 private:
  const Json& file_;
  std::map<std::pair<std::size_t, std::size_t>, SharedFormula> read_;
};

}  // namespace sympnet::detail
