// What a module promises besides being symplectic and invertible.

#include <cmath>
#include <set>
#include <sympnet/nn/detail/linalg.hpp>

#include "checks/perturbation.hpp"
#include "model/maps.hpp"

namespace sympnet::detail {
namespace {

/// Whether a and b differ by more than rounding. What is not finite is left to the other checks.
bool clearly_differ(const Probe& probe, const Array& a, const Array& b) {
  const double tolerance = probe.tolerance.value_or(tape_tolerance);
  for (std::size_t e = 0; e < a.size(); ++e) {
    const double terms = probe.units[e] + std::abs(a(e)) + std::abs(b(e));
    if (std::abs(a(e) - b(e)) > tolerance * terms) return true;
  }
  return false;
}

void add_contract_faults(const Probe& probe, const Application& applied, ContractFaults& faults) {
  const std::size_t size = moved_entries(*applied.module);
  const MapFamily family = recorded_family(
      [&](const Var& x, const Var& h) {
        return applied.record(Weights(x.tape(), applied.parameters()), x, h[0], applied.inverted);
      },
      size, 1);
  const ArrayMap resting = family(zeros({1})).value, moving = family(Array{0.7}).value;
  for (std::size_t n = 0; n < probe.points.size(); ++n) {
    const Array x = make_array({size}, {probe.points[n].data(), size});
    if (!faults.step && !applied.timeless && clearly_differ(probe, resting(x), x)) {
      faults.step =
          probe.fault(applied.name, applied.type, n,
                      clearly_differ(probe, resting(x), moving(x)) ? "is not the identity at h = 0"
                                                                   : "ignores its step h");
    }
    // An affine f has f(x) + f(0) = 2·f(x/2).
    if (!faults.affine && applied.module->affine() &&
        clearly_differ(probe, added(moving(x), moving(zeros({size}))),
                       scaled(2, moving(scaled(0.5, x))))) {
      faults.affine = probe.fault(applied.name, applied.type, n,
                                  "is not affine, although its affine() says so");
    }
  }
}

}  // namespace

ContractFaults check_contract(const Model& model, const CheckOptions& options) {
  ContractFaults faults;

  const Probe probe(model, options, model.step);
  const Model checked = perturbed(model, options, probe);
  std::set<std::string> seen;
  for (const Application& applied : applications(checked.net, 1)) {
    if (seen.insert(applied.name).second) add_contract_faults(probe, applied, faults);
  }
  return faults;
}

ContractFaults check_contract(const SympNet& net, const CheckOptions& options) {
  return check_contract(stepping_model(net, options), options);
}

ContractFaults check_contract(const SymplecticModule& module, const CheckOptions& options) {
  return check_contract(lone_net(module, options.seed), perturbing(options));
}

}  // namespace sympnet::detail
