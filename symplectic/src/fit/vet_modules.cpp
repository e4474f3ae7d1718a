#include "fit/vet_modules.hpp"

#include <algorithm>
#include <cmath>
#include <sympnet/autodiff/detail/fail.hpp>
#include <sympnet/symplectic/checks.hpp>

#include "fit/setup.hpp"
#include "model/applications.hpp"
#include "model/module_sizes.hpp"

namespace sympnet::detail {
namespace {

bool is_users_type(const std::string& type) { return !default_sizes(type).built_in; }

bool has_users_module(const FitOptions& options) {
  if (!options.start) {
    return std::ranges::any_of(layer_types(with_defaults(options.architecture).model),
                               is_users_type);
  }
  const auto* net = std::get_if<SympNet>(&options.start->net);
  return net != nullptr &&
         std::ranges::any_of(applications(*net, 1), is_users_type, &Application::type);
}

/// Two layers hold each type on each side.
Architecture two_layers(const Architecture& architecture) {
  Architecture a = with_defaults(architecture);
  a.depth = std::min<std::size_t>(a.depth, 2);
  return a;
}

std::vector<std::string> vetted(const Model& model, const FitOptions& options) {
  const CheckOptions quick{.samples = model.sample_states.empty() ? 8U : 0U, .perturbation = 0.5};
  const CheckReport report = check_model(model, quick);
  const ContractFaults contract = check_contract(model, quick);
  // A value that is not finite may come from the noise on the weights alone.
  const auto shown = [](const std::optional<Fault>& fault) {
    return fault && !fault->module.empty() && std::isfinite(fault->value);
  };
  std::vector<std::string> warnings;
  const auto warn = [&](const std::optional<Fault>& fault, const char* consequence) {
    if (fault && shown(fault))
      warnings.push_back(fmt::format("{}. {}", fault->message, consequence));
  };
  const bool reversible = std::ranges::any_of(options.stages, [](const Stage& stage) {
    return stage.reversible && stage.train.optimizer != Optimizer::lm;
  });
  if (reversible && report.inverse_fault && shown(report.inverse_fault)) {
    fail("{}. So --reversible would get wrong gradients; mend the inverse, or train without it",
         report.inverse_fault->message);
  }
  warn(report.symplectic_fault, "So the model will not keep its structure.");
  warn(report.inverse_fault, "So predictions backward will be wrong.");
  warn(contract.affine, "So predictions will be wrong, as they merge it into a matrix.");
  const auto part_step = [](const Application& applied) { return applied.h != 1; };
  if (model.sampling == Sampling::variable_step ||
      std::ranges::any_of(applications(std::get<SympNet>(model.net), 1), part_step)) {
    warn(contract.step, "So it cannot learn uneven steps, or take a part of a step.");
  }
  if (options.warn) std::ranges::for_each(warnings, options.warn);
  return warnings;
}

}  // namespace

std::vector<std::string> vet_modules(const Dataset& data, const FitOptions& options) {
  if (!has_users_module(options)) return {};
  if (options.start) return vetted(*options.start, options);
  const Design design = design_for(data, two_layers(options.architecture));
  return vetted(model_for(data, design, true, 0), options);
}

std::vector<std::string> vet_modules(const DerivativeData& data, const FitOptions& options) {
  if (!has_users_module(options)) return {};
  if (options.start) return vetted(*options.start, options);
  return vetted(model_for(data, two_layers(options.architecture), true, 0), options);
}

}  // namespace sympnet::detail
