#include "checks/each_module.hpp"

#include <algorithm>
#include <cmath>

#include "checks/compare_forms.hpp"
#include "model/stepper.hpp"

namespace sympnet::detail {
namespace {

/// From a state and a control to the states before and after each module, one after another.
MapFamily states_along(const StepMap& step) {
  return recorded_family(
      [&](const Var& x, const Var& control) {
        const Weights w(x.tape(), step.model().parameters());
        std::vector<Var> states;
        StepMap::Point point = step.pieces(x);
        for (const StepMap::Move& move : step.moves()) {
          const StepMap::Point before = point;
          point = step.apply(move, w, point, control, false);
          if (move.kind != StepMap::Move::module) continue;
          states.insert(states.end(), {StepMap::joined(before), StepMap::joined(point)});
        }
        return concat(states);
      },
      step.model().state_size(), step.control_size());
}

/// A module or its inverse, compiled once for all its uses. Its arguments are the control, and then
/// h, the part of the step that has passed, and the Casimir.
MapFamily module_family(const StepMap& step, Application applied, bool inverse) {
  const std::size_t n = step.control_size();
  applied.inverted = false;
  return recorded_family(
      [&](const Var& x, const Var& with) {
        const Weights w = has_frame(step.model())
                              ? step.weights_at(Weights(x.tape(), step.model().parameters()),
                                                slice(with, 0, n), with[n + 2], with[n + 1])
                                    .scope(applied.name)
                              : Weights(x.tape(), applied.parameters());
        return applied.record(w, x, with[n], inverse);
      },
      moved_entries(*applied.module), n + 3);
}

constexpr std::array fault_kinds{
    std::pair{&CheckResult::symplectic_fault, &ModuleChecks::symplectic_fault},
    std::pair{&CheckResult::volume_fault, &ModuleChecks::volume_fault},
    std::pair{&CheckResult::inverse_fault, &ModuleChecks::inverse_fault}};

class ModuleChecker {
 public:
  ModuleChecker(const Probe& probe, const StepMap& step)
      : probe_(probe),
        model_(step.model()),
        canonical_(model_.d(),
                   {.samples = 1, .tolerance = probe.tolerance, .preserves = probe.demanded}),
        along_(states_along(step)) {
    std::map<std::string, std::size_t> rows;
    std::vector<std::size_t> counts;
    for (const StepMap::Move& move : step.moves()) {
      if (move.kind != StepMap::Move::module) continue;
      const Application& applied = move.applied;
      const auto [row, is_new] = rows.emplace(applied.name, rows.size());
      if (is_new) {
        result.rows.push_back({{}, applied.name, applied.type});
        if (!applied.module->has_inverse()) result.rows.back().inverse_error = NAN;
        families_.push_back({module_family(step, applied, false)});
        counts.push_back(0);
      }
      MapFamily& inverse = families_[row->second][1];
      if (!inverse && (applied.inverted || applied.module->has_inverse()))
        inverse = module_family(step, applied, true);
      uses_.push_back({&move, row->second, counts[row->second]++});
    }
  }

  /// A module's first two uses are checked from every point, and each later one from one point.
  void check_from(std::size_t n) {
    const Array states = along_(probe_.controls[n]).value(probe_.points[n]);
    const std::size_t size = probe_.size;
    for (std::size_t u = 0; u < uses_.size(); ++u) {
      const std::span<const double> both(states.data() + 2 * u * size, 2 * size);
      const auto finite = [](double x) { return std::isfinite(x); };
      if (!std::ranges::all_of(both.first(size), finite)) return;
      const std::size_t repeat = uses_[u].repeat;
      if (repeat < 2 || repeat % probe_.points.size() == n || !std::ranges::all_of(both, finite)) {
        check_use(u, n, both.first(size));
      }
    }
  }

  ModuleChecks result;

 private:
  struct Use {
    const StepMap::Move* move;
    std::size_t row, repeat;
  };

  void check_use(std::size_t u, std::size_t n, std::span<const double> state) {
    const Application& applied = uses_[u].move->applied;
    const Array& control = probe_.controls[n];
    const bool scales = takes_any_step(model_) && !applied.timeless;
    std::vector<double> numbers(control.data(), control.data() + control.size());
    numbers.insert(numbers.end(),
                   {applied.h * (scales ? control(0) : 1), uses_[u].move->time, state.back()});
    const Array with = make_array({numbers.size()}, numbers);
    const auto& family = families_[uses_[u].row];
    const bool own_units =
        model_.dynamics.volume || (model_.dynamics.coordinates == Coordinates::canonical &&
                                   !(probe_.given_structure && model_.dynamics.damping));
    const std::size_t size = moved_entries(*applied.module);

    ModuleCheck& row = result.rows[uses_[u].row];
    const CheckResult before = row;
    compare_forms(
        own_units ? probe_ : canonical_,
        {family[applied.inverted ? 1 : 0](with),
         applied.module->has_inverse() ? family[applied.inverted ? 0 : 1](with) : SmoothMap()},
        make_array({size}, state.first(size)),
        [&](const std::string& what) { return probe_.fault(row.name, row.type, n, what); }, row);
    for (std::size_t kind = 0; kind < fault_kinds.size(); ++kind) {
      const auto [fault, first] = fault_kinds.at(kind);
      if (before.*fault || !(row.*fault) || u >= first_at_fault_.at(kind)) continue;
      first_at_fault_.at(kind) = u;
      result.*first = row.*fault;
    }
  }

  const Probe& probe_;
  const Model& model_;
  Probe canonical_;
  MapFamily along_;
  std::vector<std::array<MapFamily, 2>> families_;  // Of each row: the module and its inverse.
  std::vector<Use> uses_;
  std::array<std::size_t, 3> first_at_fault_{SIZE_MAX, SIZE_MAX,
                                             SIZE_MAX};  // Uses, by fault_kinds.
};

}  // namespace

ModuleChecks check_each_module(const Probe& probe, const StepMap& step) {
  if (std::ranges::count(step.moves(), StepMap::Move::module, &StepMap::Move::kind) == 0) return {};
  ModuleChecker checker(probe, step);
  for (std::size_t n = 0; n < probe.points.size(); ++n) checker.check_from(n);
  return std::move(checker.result);
}

}  // namespace sympnet::detail
