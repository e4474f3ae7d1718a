#include "recorded_shear.hpp"

#include <mutex>
#include <set>
#include <sympnet/autodiff/derivatives.hpp>
#include <sympnet/autodiff/detail/fail.hpp>
#include <sympnet/symplectic/model_file.hpp>
#include <sympnet/symplectic/registry.hpp>

namespace sympnet::python {
namespace {

/// Draws nothing for a deviation of 0, as init::constant does not.
Initializer initializer_of(std::vector<double> numbers) {
  return [numbers = std::move(numbers)](const Shape& shape, Random& random) {
    const double deviation = numbers.at(0);
    Array values = make_array(shape, std::span(numbers).subspan(1));
    for (double& value : values.storage()) value += deviation > 0 ? deviation * random.normal() : 0;
    return values;
  };
}

class RecordedShear : public Shear, public detail::NamesItsType {
 public:
  RecordedShear(const ModuleConfig& config, std::string type, Definition definition)
      : Shear(config), type_(std::move(type)), definition_(std::move(definition)) {
    for (const auto& [op, inputs, shape, numbers, name] : std::get<Trace>(definition_)) {
      if (op == "parameter") add_parameter(name, shape, initializer_of(numbers));
    }
  }

  Var shear(const Weights& w, const Var& x) const override {
    const auto f = [&](const Var& y) { return replay(std::get<Trace>(definition_), {y}, &w); };
    return std::get<1>(definition_) ? grad(f, x) : f(x);
  }

  ScalingNeeds scaling_needs() const override {
    return {std::get<2>(definition_), std::get<3>(definition_), std::get<4>(definition_)};
  }

  std::string type_name() const override { return type_; }
  const Definition& definition() const { return definition_; }

 private:
  std::string type_;
  Definition definition_;
};

/// While this thread is in parse_defined_model, the definitions that are yet to be used.
thread_local std::span<const Definitions::value_type> given_definitions;

void collect_definitions(const std::vector<ModulePtr>& modules, Definitions& found) {
  for (const ModulePtr& module : modules) {
    collect_definitions(module->config().parts, found);
    if (const auto* own = dynamic_cast<const RecordedShear*>(module.get())) {
      found.emplace_back(own->type_name(), own->definition());
    }
  }
}

}  // namespace

void add_recorded_type(const std::string& name, const Definer& define) {
  static std::mutex mutex;
  static std::set<std::string> added;
  const std::lock_guard lock(mutex);
  if (added.contains(name)) return;
  const auto make = [name, define](const ModuleConfig& config) -> ModulePtr {
    if (given_definitions.empty()) {
      return std::make_shared<const RecordedShear>(config, name, define(name, config));
    }
    const Definition& next = given_definitions.front().second;
    given_definitions = given_definitions.subspan(1);
    return std::make_shared<const RecordedShear>(config, name, next);
  };
  detail::add_module_type(name, {typeid(RecordedShear), make});
  added.insert(name);
}

Definitions definitions_of(const Model& model) {
  Definitions found;
  if (const auto* net = std::get_if<SympNet>(&model.net))
    collect_definitions(net->modules(), found);
  return found;
}

Model parse_defined_model(const std::string& text, const Definitions& definitions) {
  struct Given {
    ~Given() { given_definitions = {}; }
  } const until_return;
  given_definitions = definitions;
  return detail::parse_model(text, "in the pickle");
}

}  // namespace sympnet::python
