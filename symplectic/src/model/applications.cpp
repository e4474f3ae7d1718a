#include "model/applications.hpp"

#include <sympnet/autodiff/detail/fail.hpp>
#include <sympnet/symplectic/registry.hpp>

#include <algorithm>
#include <cmath>
#include <sympnet/symplectic/detail/type_names.hpp>
#include "modules/flow_wrappers.hpp"
#include "modules/generating.hpp"
#include "modules/mechanical.hpp"
#include "modules/periodic.hpp"

namespace sympnet::detail {
namespace {

void open_parts(const std::vector<ModulePtr>& parts, const Application& whole,
                std::vector<Application>& result);

/// Part i of `whole`, whose name is a prefix.
Application part_of(const Application& whole, const SymplecticModule& part, std::size_t i,
                    std::size_t offset) {
  Application result = whole;
  result.name = (whole.name.empty() ? "" : whole.name + '.') + std::to_string(i);
  result.module = &part;
  result.values = whole.values.subspan(offset, part.parameter_count());
  return result;
}

Application with_step(Application applied, double h, bool inverted) {
  applied.h = h;
  applied.inverted = inverted;
  return applied;
}

void open_module(Application applied, std::vector<Application>& result) {
  const std::string type = module_type(*applied.module);
  const ModuleConfig& config = applied.module->config();
  const double h = applied.h;
  const bool inverted = applied.inverted;
  const auto pass = [&](double step, bool backward) {
    open_parts(config.parts, with_step(applied, step, backward), result);
  };
  if (type == "sequence" || type == "inverse") {
    pass(h, inverted != (type == "inverse"));
  } else if (type == "time-symmetric") {
    const double half = inverted ? -h / 2 : h / 2;
    pass(half, false);
    pass(-half, true);
  } else if (type == "substeps") {
    for (std::size_t k = 0; k < config.sublayers; ++k) {
      pass(h / static_cast<double>(config.sublayers), inverted);
    }
  } else if (const auto* composition = dynamic_cast<const Composition*>(applied.module)) {
    for (const double fraction : composition->fractions()) pass(fraction * h, inverted);
  } else if (dynamic_cast<const Conjugate*>(applied.module) != nullptr) {
    Application outer = part_of(applied, *config.parts[0], 0, 0);
    outer.timeless = true;
    open_module(with_step(outer, 1, false), result);
    open_module(part_of(applied, *config.parts[1], 1, outer.values.size()), result);
    open_module(with_step(outer, 1, true), result);
  } else {
    const std::string own = module_type(applied.defining_module());
    applied.type = own.empty() ? "unregistered" : spoken_name(own);
    result.push_back(std::move(applied));
  }
}

void open_parts(const std::vector<ModulePtr>& parts, const Application& whole,
                std::vector<Application>& result) {
  std::vector<std::size_t> offsets{0};
  for (const ModulePtr& part : parts) offsets.push_back(offsets.back() + part->parameter_count());
  for (std::size_t turn = 0; turn < parts.size(); ++turn) {
    const std::size_t i = whole.inverted ? parts.size() - 1 - turn : turn;
    open_module(part_of(whole, *parts[i], i, offsets[i]), result);
  }
}

}  // namespace

const SymplecticModule& Application::defining_module() const {
  const bool periodic = dynamic_cast<const PeriodicShear*>(module) != nullptr;
  return periodic ? *module->config().parts[0] : *module;
}

Parameters Application::parameters() const {
  Parameters result;
  for (const ParameterSpec& spec : module->parameter_specs()) {
    const std::span<const double> own = values.subspan(result.size(), element_count(spec.shape));
    result.add(spec.name, make_array(spec.shape, own));
  }
  return result;
}

// An affine f has f(x) + f(y) = 2·f((x + y)/2).
bool Application::is_affine() const {
  if (!module->affine()) return false;
  if (is_built_in_type(module_type(*module))) return true;
  constexpr std::size_t pairs = 8;
  const std::size_t size = 2 * module->d();
  Random random(0);
  Tape tape;
  const Weights w(tape, parameters());
  const Var x = tape.samples(init::normal(3)({pairs, size}, random)),
            y = tape.samples(init::normal(1)({pairs, size}, random));
  const auto f = [&](const Var& at) { return record(w, at, tape.constant(0.7), false); };
  const Var fx = f(x), fy = f(y);
  const Array bends = (norm(fx + fy - 2 * f((x + y) / 2)) / (norm(fx) + norm(fy))).value();
  return std::ranges::all_of(bends.storage(), [](double bend) { return bend < 1e-12; });
}

State Application::record(const Weights& w, const State& x, const Var& step, bool undo) const {
  const auto blame = [&](const std::exception& error) {
    fail("module {} ({}): {}", name, type, error.what());
  };
  State y;
  try {
    y = inverted != undo ? module->inverse(w, x, step) : module->forward(w, x, step);
    if (y.p.shape() != x.p.shape() || y.q.shape() != x.q.shape()) {
      fail("it must give p and q of shape {}, but gave {} and {}", to_string(x.p.shape()),
           to_string(y.p.shape()), to_string(y.q.shape()));
    }
  } catch (const Error& error) {
    blame(error);
  } catch (const std::out_of_range& missing_setting) {
    blame(missing_setting);
  }
  return y;
}

bool is_implicit(const SympNet& net) {
  return std::ranges::any_of(applications(net, 1), [](const Application& applied) {
    return dynamic_cast<const GeneratingFunction*>(applied.module) != nullptr ||
           dynamic_cast<const MechanicalModule*>(applied.module) != nullptr;
  });
}

std::vector<Application> applications(const SympNet& net, double h) {
  std::vector<Application> result;
  open_parts(net.modules(), {.values = net.parameters().values(), .h = h}, result);
  return result;
}

}  // namespace sympnet::detail
