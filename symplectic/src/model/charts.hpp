#pragma once

#include <sympnet/symplectic/model.hpp>

#include "type_registry.hpp"

namespace sympnet::detail {

TypeRegistry<LinkType>& link_registry();

/// The links of a model, one after another. Its parameters have their full names.
class Chart : public Module {
 public:
  /// Throws if a link is not valid, or an angle does not become a position.
  explicit Chart(const Model& model);

  Var forward(const Weights& w, const Var& x) const;
  Var inverse(const Weights& w, const Var& z) const;

  /// For each canonical position, 2π over its full turn, or 0 if it is no angle.
  std::vector<double> position_rates;
  std::vector<double> state_rates;            ///< The same for every entry that the net moves.
  std::vector<std::size_t> positive_entries;  ///< These three as in ChartLink.
  bool has_axis = false;
  bool keeps_symmetries = true;
  bool has_own_link = false;  ///< One is of a type that the program registered.

 private:
  std::vector<std::shared_ptr<const ChartLink>> links_;
};

}  // namespace sympnet::detail
