#include <algorithm>
#include <cmath>
#include <sympnet/autodiff/detail/fail.hpp>
#include <sympnet/symplectic/checks.hpp>
#include <sympnet/symplectic/detail/vet_modules.hpp>
#include <sympnet/symplectic/registry.hpp>

#include <sympnet/symplectic/detail/observed_use.hpp>
#include <sympnet/symplectic/detail/recorded_activation.hpp>
#include "model/applications.hpp"
#include "model/layers.hpp"
#include "modules/registry.hpp"
#include "train/setup.hpp"

namespace sympnet::detail {
namespace {

bool has_users_module(const Model& model) {
  return std::ranges::any_of(applications(model.net, 1), [](const Application& applied) {
    return !is_built_in(applied.defining_module());
  });
}

bool names_users_code(const Architecture& architecture) {
  const Architecture a = with_defaults(architecture);
  return !is_built_in_activation(a.activation) || std::ranges::any_of(joined_types(a), is_own_type);
}

/// The needs do not show in a formula, but they change what a fit makes of it.
Fingerprint starting_fingerprint(const Model& model) {
  Fingerprint fingerprint = fingerprint_of(model);
  if (!has_users_module(model)) return fingerprint;
  std::vector<double>& needs = fingerprint["the scaling that the modules ask for"];
  for (const Application& applied : applications(model.net, 1)) {
    const auto [uniform, keep_origin, bounded] = applied.module->scaling_needs();
    needs.push_back((uniform ? 1 : 0) + (keep_origin ? 2 : 0) + (bounded ? 4 : 0));
  }
  return fingerprint;
}

/// Two layers hold each type on each side.
Architecture two_layers(const Architecture& architecture) {
  Architecture a = with_defaults(architecture);
  a.depth = std::min<std::size_t>(a.depth, 2);
  return a;
}

/// `make` builds the model anew.
Vetting vetted(const std::function<Model()>& make, const FitOptions& options) {
  if (!options.start && !names_users_code(options.architecture)) return {};
  const Model model = options.start ? *options.start : make();
  for (const auto& setting : options.architecture.settings.texts()) {
    if (!reads_setting(options.architecture, setting.first, model.net.d()))
      fail("the model {} never reads the setting '{}'", options.architecture.model, setting.first);
  }
  Vetting result{.fingerprint = starting_fingerprint(model)};
  if (!has_users_module(model)) return result;
  const CheckOptions quick{.samples = model.sample_states.empty() ? 8U : 0U, .perturbation = 0.5};
  const CheckReport report = check_model(model, quick);
  const ContractFaults contract = check_contract(model, quick);
  // A value that is not finite may come from the noise on the weights alone.
  const auto shown = [](const std::optional<Fault>& fault) {
    return fault && !fault->module.empty() && std::isfinite(fault->value);
  };
  const bool symplectic = claimed_structure(model.net) == Structure::symplectic;
  std::vector<std::string>& warnings = result.warnings;
  result.keeps_structure = !shown(report.symplectic_fault) && symplectic;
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
  warn(symplectic ? report.symplectic_fault : report.volume_fault,
       "So the model will not keep its structure.");
  warn(report.inverse_fault, "So predictions backward will be wrong.");
  warn(contract.affine, "So predictions do not merge it into a matrix.");
  const auto part_step = [](const Application& applied) { return applied.h != 1; };
  if (model.sampling == Sampling::variable_step ||
      std::ranges::any_of(applications(model.net, 1), part_step)) {
    warn(contract.step, "So it cannot learn uneven steps, or take a part of a step.");
  }
  if (const auto part =
          changed_part(result.fingerprint, starting_fingerprint(options.start ? model : make()))) {
    warnings.push_back(
        fmt::format("{} differs each time that it is built. So a saved model will not load; draw "
                    "its random constants from a fixed seed.",
                    *part));
  }
  if (options.warn) std::ranges::for_each(warnings, options.warn);
  return result;
}

/// Adds the values of the user's own losses, at errors of many sizes.
Vetting with_losses(Vetting vetting, const FitOptions& options, std::size_t size) {
  for (const Stage& stage : options.stages) {
    if (is_built_in_loss(stage.loss)) continue;
    const Loss loss = find_loss(stage.loss);
    std::vector<double> values;
    Random random(0);
    for (const double scale : {1e-6, 1e-4, 1e-3, 0.01, 0.03, 0.1, 0.3, 1.0, 3.0}) {
      Tape tape;
      const Var target = tape.constant(init::normal(1)({size}, random));
      const Var value = loss(target + tape.constant(init::normal(scale)({size}, random)), target);
      if (value.size() != 1)
        fail("the loss {} gives shape {}, not one number", label_of(stage.loss),
             to_string(value.shape()));
      values.push_back(value.item() / scale);
    }
    vetting.fingerprint["the loss " + label_of(stage.loss)] = std::move(values);
  }
  return vetting;
}

}  // namespace

Vetting vet_modules(const Dataset& data, const FitOptions& options) {
  const auto make = [&] {
    return model_for(
        data, design_for(data, two_layers(design_for(data, options.architecture).architecture)),
        true, 0);
  };
  return with_losses(vetted(make, options), options, data.state_size());
}

Vetting vet_modules(const DerivativeData& data, const FitOptions& options) {
  const auto make = [&] { return model_for(data, two_layers(options.architecture), true, 0); };
  return with_losses(vetted(make, options), options, data.states.shape(1));
}

}  // namespace sympnet::detail
