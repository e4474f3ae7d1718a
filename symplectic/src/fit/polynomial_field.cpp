#include "fit/polynomial_field.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <sympnet/autodiff/plan.hpp>
#include <sympnet/symplectic/metrics.hpp>

#include "fit/moments.hpp"
#include "fit/windows.hpp"
#include "modules/monomials.hpp"

namespace sympnet::detail {
namespace {

/// In units of the data's deviations and step.
class PolynomialField {
 public:
  PolynomialField(const Dataset& data, std::size_t degree)
      : scaling_{moments_of(data).mean, deviations(data), data.step},
        monomials_(data.state_size(), degree) {
    parameters.add("c", zeros({data.state_size()}));
    parameters.add("a", zeros({monomials_.size() - 1, data.state_size()}));
  }

  Objective objective(const Dataset& data) const {
    const std::vector<Window> pairs = windows_of(data, 1, 400);
    Array steps = zeros({pairs.size()});
    for (std::size_t i = 0; i < pairs.size(); ++i)
      steps(i) = pairs[i].step(0, data.step) / scaling_.time;
    return least_squares(
        [this](const Weights& w, const std::vector<Var>& pair) {
          return flow(w, pair[0], pair[1]) - pair[2];
        },
        {scaled_states(scaling_, pairs, 0), steps, scaled_states(scaling_, pairs, 1)});
  }

  /// Doubles the rows of each trajectory, but stops one that strays far from the data.
  void extend(Dataset& data) const {
    constexpr double farthest = 4;
    const std::size_t n = data.state_size();
    const double h = 1 / static_cast<double>(data.stride);
    Tape tape;
    const Var start = tape.input({n});
    Plan<double> plan({start}, {flow(Weights(tape, parameters), start, tape.constant(h))});
    for (auto& [states, times] : data.trajectories) {
      std::vector<double> rows(states.begin(), states.end());
      for (std::size_t e = 0; e < n; ++e)
        plan.input(0)[e] = (rows[rows.size() - n + e] - scaling_.center[e]) / scaling_.scale[e];
      while (rows.size() < 2 * states.size()) {
        plan.run();
        if (!std::ranges::all_of(plan.output(0), [](double x) { return std::abs(x) < farthest; }))
          break;
        std::ranges::copy(plan.output(0), plan.input(0).begin());
        for (std::size_t e = 0; e < n; ++e)
          rows.push_back(scaling_.center[e] + scaling_.scale[e] * plan.input(0)[e]);
        if (!times.empty()) times.push_back(times.back() + h * data.step);
      }
      states = make_array({rows.size() / n, n}, rows);
    }
  }

  Parameters parameters;

 private:
  /// Four steps of the classical Runge–Kutta method.
  Var flow(const Weights& w, Var x, const Var& time) const {
    const auto move = [&](const Var& y) {
      return (time / 4) * (w["c"] + matmul(monomials_.record(0.5 * y), w["a"]));
    };
    for (int part = 0; part < 4; ++part) {
      const Var k1 = move(x), k2 = move(x + k1 / 2), k3 = move(x + k2 / 2), k4 = move(x + k3);
      x += (k1 + 2 * (k2 + k3) + k4) / 6;
    }
    return x;
  }

  Scaling scaling_;
  Monomials monomials_;
};

}  // namespace

std::optional<Dataset> continued_by_polynomial(const Judge& judge, const Model& leader,
                                               Supervisor& supervisor, const std::string& name) {
  constexpr std::size_t most_degree = 5;
  constexpr double most_terms = 100, far_better = 100, good_already = 1e-6;
  const Dataset &training = judge.training(leader), &held_out = judge.judged_rows();
  const Dynamics& dynamics = training.dynamics;
  if (judge.noisy() || judge.holds_out_whole_trajectories() || training.sampling == Sampling::map ||
      !dynamics.angles.empty() || !dynamics.conditions.empty() || dynamics.period > 0) {
    return std::nullopt;
  }
  double least = judge.step_error(leader, held_out);
  if (least < good_already) return std::nullopt;
  std::optional<PolynomialField> best;
  for (std::size_t degree = 2; degree <= most_degree; ++degree) {
    if (Monomials::count(training.state_size(), degree) > most_terms) break;
    PolynomialField field(training, degree);
    supervisor.train({fmt::format("{} field of degree {}", name, degree), 0, true},
                     field.parameters, {.train = {Optimizer::lm, 40}},
                     [&] { return field.objective(training); });
    const double error =
        std::sqrt(train(field.parameters, field.objective(held_out), {.epochs = 0}).first_loss);
    if (!(far_better * error < least)) continue;
    best = std::move(field);
    least = error;
  }
  if (!best || supervisor.stopped()) return std::nullopt;
  Dataset continued = training;
  best->extend(continued);
  return continued;
}

}  // namespace sympnet::detail
