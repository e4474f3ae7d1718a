#pragma once

#include <sympnet/symplectic/detail/trace.hpp>
#include <sympnet/symplectic/module.hpp>

namespace sympnet::detail {

/// The formula of a module that was written in Python, for one side and size.
struct RecordedFormula {
  enum class Kind {
    shear,      ///< The trace gives f(x),
    potential,  ///< V(x),
    map,        ///< or the whole state from p, q and h.
  };

  Kind kind = Kind::shear;
  Trace trace;
  Trace inverse;  ///< Of a map, if it has one.
  ScalingNeeds needs;
  Structure preserves = Structure::symplectic;
  std::map<std::string, Role> roles;  ///< Of the parameters that are not Role::inner.

  bool operator==(const RecordedFormula&) const = default;
};
using SharedFormula = std::shared_ptr<const RecordedFormula>;

/// Throws unless the traces are those of their kind, for d degrees of freedom.
void validate(const RecordedFormula& formula, std::size_t d);

/// The second base of a module that carries its formula, and so needs no registered type.
class RecordedModule {
 public:
  RecordedModule(std::string type, SharedFormula formula)
      : type_(std::move(type)), formula_(std::move(formula)) {}
  virtual ~RecordedModule() = default;

  const std::string& type_name() const { return type_; }
  const RecordedFormula& formula() const { return *formula_; }
  ModuleInfo info() const;

 private:
  std::string type_;
  SharedFormula formula_;
};

ModulePtr make_recorded_module(const ModuleConfig& config, const std::string& type,
                               const SharedFormula& formula);

}  // namespace sympnet::detail
