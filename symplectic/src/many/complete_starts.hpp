#pragma once

#include <sympnet/symplectic/detail/starts.hpp>
#include <sympnet/symplectic/predict_many.hpp>

#include "data/model_columns.hpp"

namespace sympnet::detail {

/// What to look for in a table of starts: the model's columns, but for the conditions in `options`.
ModelColumns start_columns(const Model& model, const PredictOptions& options);

/// Gives starts the times and conditions that they lack, and refuses those that the model cannot
/// take.
class StartsCompleter {
 public:
  StartsCompleter(const Model& model, const PredictOptions& options, const ManyListener& listener)
      : model_(model), options_(options), listener_(listener) {}

  void complete(Starts& starts);

 private:
  void complete_conditions(Starts& starts);
  void note(const std::string& line) const;

  const Model& model_;
  const PredictOptions& options_;
  const ManyListener& listener_;
  bool warned_of_range_ = false;
};

}  // namespace sympnet::detail
