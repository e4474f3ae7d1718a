#include "model/applications.hpp"

#include <sympnet/autodiff/detail/fail.hpp>
#include <sympnet/symplectic/registry.hpp>

#include <algorithm>
#include <cmath>
#include "modules/registry.hpp"

namespace sympnet::detail {
namespace {

/// Appends what `whole` applies: itself, or for a wrapper what its parts do.
void open_module(Application whole, std::vector<Application>& result) {
  const auto* wrapper = dynamic_cast<const Wrapper*>(whole.module);
  if (wrapper == nullptr) {
    whole.type = module_type(whole.defining_module());
    if (whole.type.empty()) whole.type = "unregistered";
    result.push_back(std::move(whole));
    return;
  }
  const std::vector<ModulePtr>& parts = wrapper->config().parts;
  std::vector<std::size_t> offsets{0};
  for (const ModulePtr& part : parts) offsets.push_back(offsets.back() + part->parameter_count());
  const bool is_outermost = !whole.name.empty() && whole.name.find('.') == std::string::npos;
  const std::vector<Wrapper::Pass>& passes = wrapper->passes();
  for (std::size_t turn = 0; turn < passes.size(); ++turn) {
    const auto [i, fraction, inverted, timeless] =
        passes[whole.inverted ? passes.size() - 1 - turn : turn];
    open_module({.name = (whole.name.empty() ? "" : whole.name + '.') + std::to_string(i),
                 .module = parts[i].get(),
                 .values = whole.values.subspan(offsets[i], offsets[i + 1] - offsets[i]),
                 .h = timeless ? fraction : fraction * whole.h,
                 .inverted = inverted != whole.inverted,
                 .timeless = timeless || whole.timeless,
                 .stage = is_outermost ? turn / parts.size() : whole.stage},
                result);
  }
}

}  // namespace

const SymplecticModule& Application::defining_module() const {
  const std::vector<ModulePtr>& parts = module->config().parts;
  return parts.size() == 1 && is_built_in(*module) ? *parts[0] : *module;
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
  if (is_built_in(*module)) return true;
  constexpr std::size_t pairs = 8;
  const std::size_t size = moved_entries(*module);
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

std::size_t moved_entries(const SymplecticModule& module) {
  const bool odd = module.config().settings.contains("odd") && info_of(module).unpaired;
  return 2 * module.d() + (odd ? 1 : 0);
}

bool is_implicit(const SympNet& net) {
  return std::ranges::any_of(applications(net, 1), [](const Application& applied) {
    return info_of(applied.defining_module()).implicit ||
           (applied.inverted && !applied.module->has_inverse());
  });
}

bool has_inverse(const SympNet& net) {
  return std::ranges::all_of(applications(net, 1), [](const Application& applied) {
    return applied.module->has_inverse();
  });
}

Structure claimed_structure(const SympNet& net) {
  Structure weakest = Structure::symplectic;
  for (const Application& applied : applications(net, 1))
    weakest = std::max(weakest, info_of(applied.defining_module()).preserves);
  return weakest;
}

std::vector<Application> applications(const SympNet& net, double h) {
  std::vector<Application> result;
  open_module({.module = &net.sequence(), .values = net.parameters().values(), .h = h}, result);
  return result;
}

}  // namespace sympnet::detail
