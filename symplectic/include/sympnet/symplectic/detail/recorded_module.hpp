#pragma once

#include <sympnet/symplectic/detail/trace.hpp>
#include <sympnet/symplectic/registry.hpp>

namespace sympnet::detail {

/// The formula of a module that was written in Python, for one side and size.
struct RecordedFormula {
  Trace trace;
  bool potential = false;  ///< The trace gives V, and else the shear itself.
  ScalingNeeds needs;

  bool operator==(const RecordedFormula&) const = default;
};

/// Throws unless the trace is that of a shear or a potential of d entries.
void validate(const RecordedFormula& formula, std::size_t d);

/// A module that carries its formula, so it needs no registered type.
class RecordedShear : public Shear, public NamesItsType {
 public:
  RecordedShear(const ModuleConfig& config, std::string type,
                std::shared_ptr<const RecordedFormula> formula);

  Var shear(const Weights& w, const Var& x) const override;
  ScalingNeeds scaling_needs() const override { return formula_->needs; }
  std::string type_name() const override { return type_; }
  const RecordedFormula& formula() const { return *formula_; }

 private:
  std::string type_;
  std::shared_ptr<const RecordedFormula> formula_;
};

}  // namespace sympnet::detail
