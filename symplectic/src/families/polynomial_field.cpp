#include "families/polynomial_field.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <boost/numeric/odeint/stepper/runge_kutta_fehlberg78.hpp>
#include <cmath>
#include <sympnet/autodiff/plan.hpp>
#include <sympnet/nn/detail/linalg.hpp>
#include <sympnet/nn/random.hpp>
#include <sympnet/symplectic/metrics.hpp>

#include "evaluate/moments.hpp"
#include "evaluate/windows.hpp"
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
    const std::vector<Window> pairs = fitted_pairs(data);
    Array steps = zeros({pairs.size()});
    for (std::size_t i = 0; i < pairs.size(); ++i)
      steps(i) = pairs[i].step(0, data.step) / scaling_.time;
    return least_squares(
        [this](const Weights& w, const std::vector<Var>& pair) {
          return flow(w, pair[0], pair[1]) - pair[2];
        },
        {scaled_states(scaling_, pairs, 0), steps, scaled_states(scaling_, pairs, 1)});
  }

  /// Orbits twice as long as the data's, or until they stray far from them.
  Dataset with_more_orbits(Dataset data) const {
    constexpr double farthest = 4;
    const std::size_t n = data.state_size(),
                      length = 2 * std::min<std::size_t>(typical_steps(data), 100) * data.stride;
    const double h = 1 / static_cast<double>(data.stride);
    Tape tape;
    const Var start = tape.input({n});
    Plan<double> plan({start}, {flow(Weights(tape, parameters), start, tape.constant(h))});
    const std::span<double> x = plan.input(0);
    for (const std::vector<double>& first : starts_among(data)) {
      std::ranges::copy(first, x.begin());
      std::vector<double> rows, times;
      while (times.size() <= length &&
             std::ranges::all_of(x, [](double entry) { return std::abs(entry) < farthest; })) {
        for (std::size_t e = 0; e < n; ++e)
          rows.push_back(scaling_.center[e] + scaling_.scale[e] * x[e]);
        times.push_back(static_cast<double>(times.size()) * h * data.step);
        plan.run();
        std::ranges::copy(plan.output(0), x.begin());
      }
      if (times.size() > data.stride)
        data.trajectories.push_back({make_array({times.size(), n}, rows), times});
    }
    return data;
  }

  Parameters parameters;

 private:
  static std::vector<Window> fitted_pairs(const Dataset& data) { return windows_of(data, 1, 400); }

  Var flow(const Weights& w, const Var& x, const Var& time) const {
    constexpr int parts = 2;
    using Point = std::array<Var, 1>;
    const auto field = [&](const Point& y, Point& rate, double) {
      rate[0] = time * (w["c"] + matmul(monomials_.record(0.5 * y[0]), w["a"]));
    };
    boost::numeric::odeint::runge_kutta_fehlberg78<Point> stepper;
    Point y{x};
    for (int part = 0; part < parts; ++part) stepper.do_step(field, y, 0, 1.0 / parts);
    return y[0];
  }

  /// mᵀ·(MᵀM)⁻¹·m for the monomials m of x, given M, those of the data, in its parts. It is at most
  /// 1 for the data's own states, and larger where they leave the field open.
  double leverage(const Svd& data, const std::vector<double>& x) const {
    Array m = zeros({monomials_.size(), 1});
    monomials_.evaluate(x.data(), {m.data(), m.size()});
    const Array along = product(data.vt, m);
    double sum = 0;
    for (std::size_t k = 0; k < along.size(); ++k) sum += std::pow(along(k, 0) / data.values[k], 2);
    return sum;
  }

  /// Each lies between two of the data's states if they pin the field down there, or else at one.
  std::vector<std::vector<double>> starts_among(const Dataset& data) const {
    const Array states = scaled_states(scaling_, fitted_pairs(data), 0);
    const std::size_t count = states.shape(0), n = states.shape(1), terms = monomials_.size();
    Array values = zeros({std::max(count, terms), terms});
    for (std::size_t i = 0; i < count; ++i)
      monomials_.evaluate(&states(i, 0), {&values(i, 0), terms});
    const Svd parts = svd(values);
    Random random(0);
    std::vector starts(128, std::vector<double>(n));
    for (std::vector<double>& x : starts) {
      const double *a = &states(random.below(count), 0), *b = &states(random.below(count), 0);
      const double share = random.uniform(0, 0.5);
      for (std::size_t e = 0; e < n; ++e) x[e] = std::lerp(a[e], b[e], share);
      if (!(leverage(parts, x) <= 1)) x.assign(a, a + n);
    }
    return starts;
  }

  Scaling scaling_;
  Monomials monomials_;
};

}  // namespace

std::optional<Dataset> filled_by_polynomial(const Split& split, Supervisor& supervisor,
                                            const std::string& name) {
  constexpr std::size_t most_degree = 4;
  constexpr double most_terms = 100;
  // A degree that completes the equations gains this factor; one of a mere series gains far less.
  constexpr double cliff = 1e4;
  const Dataset& training = split.training();
  const Dynamics& dynamics = training.dynamics;
  if (dynamics.coordinates == Coordinates::canonical || training.sampling == Sampling::map ||
      !split.held_out() || !dynamics.angles.empty() || !dynamics.conditions.empty() ||
      dynamics.period > 0) {
    return std::nullopt;
  }
  double least = 0;
  for (std::size_t degree = 1; degree <= most_degree; ++degree) {
    if (Monomials::count(training.state_size(), degree) > most_terms) break;
    PolynomialField field(training, degree);
    supervisor.train({fmt::format("{} field of degree {}", name, degree), 0, true},
                     field.parameters, {.train = {Optimizer::lm, 40}},
                     [&] { return field.objective(training); });
    if (supervisor.stopped()) break;
    const double error = std::sqrt(
        train(field.parameters, field.objective(split.validation()), {.epochs = 0}).first_loss);
    if (cliff * error < least) return field.with_more_orbits(training);
    least = degree == 1 ? error : std::min(least, error);
  }
  return std::nullopt;
}

}  // namespace sympnet::detail
