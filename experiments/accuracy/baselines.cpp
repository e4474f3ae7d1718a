#include "baselines.hpp"

#include <cmath>
#include <sympnet/autodiff/ops.hpp>
#include <sympnet/nn/detail/linalg.hpp>
#include <sympnet/nn/layers.hpp>
#include <sympnet/nn/train.hpp>
#include <sympnet/symplectic/detail/baselines.hpp>
#include <sympnet/symplectic/metrics.hpp>

namespace sympnet::accuracy {
namespace {

using detail::BaselineStep;
using detail::RegressionInputs;

Forecaster forecaster_of(const BaselineStep& advance, std::size_t size) {
  return [advance, size](const Trajectory& truth) {
    Array path = zeros({truth.states.shape(0), size});
    std::vector<double> row(truth.states.data(), truth.states.data() + truth.states.shape(1));
    for (std::size_t k = 0; k < path.shape(0); ++k) {
      if (k > 0 && truth.times.empty()) advance(row, 0, 1);
      if (k > 0 && !truth.times.empty())
        advance(row, truth.times[k - 1], truth.times[k] - truth.times[k - 1]);
      std::copy_n(row.begin(), size, &path(k, 0));
    }
    return path;
  };
}

/// Rows of the data, each with its time and the length of its step.
struct Starts {
  Array rows;
  std::vector<double> times, steps;
};

/// ẋ = P(x), integrated for many rows at once.
class PolynomialField {
 public:
  PolynomialField(const Dataset& data, std::size_t degree)
      : encode_(on_even_steps(data)), degree_(degree), size_(data.state_size()) {}

  Array terms(const Starts& at, double part) const {
    std::vector<double> inputs;
    for (std::size_t i = 0; i < at.times.size(); ++i) {
      const std::span<const double> row(&at.rows(i, 0), at.rows.shape(1));
      for (const double input : encode_(row, at.times[i] + part * at.steps[i], 0))
        inputs.push_back(input);
    }
    return detail::monomial_rows(
        make_array({at.times.size(), inputs.size() / at.times.size()}, inputs), degree_);
  }

  /// The classical Runge–Kutta method, in four substeps.
  Starts flow(Starts at) const {
    constexpr int substeps = 4;
    constexpr double h = 1.0 / substeps;
    for (int i = 0; i < substeps; ++i) {
      const auto rate = [&](const Starts& x, double part) {
        return detail::product(terms(x, (i + part) * h), coefficients);
      };
      const Array k1 = rate(at, 0), k2 = rate(moved(at, k1, h / 2), 0.5),
                  k3 = rate(moved(at, k2, h / 2), 0.5), k4 = rate(moved(at, k3, h), 1);
      at = moved(at, detail::added(detail::added(k1, k4), detail::added(k2, k3), 2), h / 6);
    }
    return at;
  }

  /// Each row moved at its rate for that part of its step.
  Starts moved(Starts at, const Array& rates, double part) const {
    for (std::size_t i = 0; i < rates.size(); ++i)
      at.rows(i / size_, i % size_) += part * at.steps[i / size_] * rates.data()[i];
    return at;
  }

  Array coefficients;

 private:
  /// A field does not depend on the step.
  static Dataset on_even_steps(Dataset data) {
    data.sampling = Sampling::fixed_step;
    return data;
  }

  RegressionInputs encode_;
  std::size_t degree_, size_;
};

/// The pairs of the data: every seventh, or else the others.
class FieldPairs {
 public:
  FieldPairs(const Dataset& data, bool seventh)
      : angles_(data.dynamics.angles), size_(data.state_size()) {
    const std::size_t width = data.trajectories[0].states.shape(1);
    std::vector<double> rows;
    std::size_t seen = 0;
    for (const auto& [states, times] : data.trajectories) {
      for (std::size_t k = 0, end = data.stride; end < times.size(); ++k, ++end) {
        if ((seen++ % 7 == 3) != seventh) continue;
        rows.insert(rows.end(), &states(k, 0), &states(k, 0) + width);
        ends_.insert(ends_.end(), &states(end, 0), &states(end, 0) + size_);
        starts.times.push_back(times[k]);
        starts.steps.push_back(times[end] - times[k]);
      }
    }
    starts.rows = make_array({starts.times.size(), width}, rows);
  }

  /// The mean rate that would take `reached` on to the ends.
  Array shortfall(const Starts& reached) const {
    Array rates = make_array({starts.times.size(), size_}, ends_);
    for (std::size_t i = 0; i < rates.shape(0); ++i) {
      for (std::size_t e = 0; e < size_; ++e) rates(i, e) -= reached.rows(i, e);
      for (const Angle& angle : angles_)
        rates(i, angle.entry) = std::remainder(rates(i, angle.entry), angle.turn);
      for (std::size_t e = 0; e < size_; ++e) rates(i, e) /= starts.steps[i];
    }
    return rates;
  }

  double error(const PolynomialField& field, std::span<const double> scales) const {
    const Array rates = shortfall(field.flow(starts));
    double sum = 0;
    for (std::size_t i = 0; i < rates.size(); ++i)
      sum += std::pow(rates.data()[i] / scales[i % size_], 2);
    return sum;
  }

  Starts starts;

 private:
  std::vector<Angle> angles_;
  std::size_t size_;
  std::vector<double> ends_;
};

}  // namespace

Forecaster fit_polynomial(const Dataset& data) {
  return forecaster_of(detail::fit_polynomial_map(data, {.terms = 2000, .pairs = 0}),
                       data.state_size());
}

// By defect correction: the terms at the midpoints are fitted to what the flow still falls short
// by.
std::optional<Forecaster> fit_polynomial_field(const Dataset& data) {
  constexpr std::size_t most_degree = 9, most_terms = 300, passes = 8;
  if (data.sampling == Sampling::map) return std::nullopt;
  const FieldPairs training(data, false), held_out(data, true);
  const std::vector<double> scales = deviations(data);
  const Starts& starts = training.starts;
  PolynomialField best(data, 1);
  double least = INFINITY;
  for (std::size_t degree = 1; degree <= most_degree; ++degree) {
    PolynomialField field(data, degree);
    const Array terms = field.terms(field.moved(starts, training.shortfall(starts), 0.5), 0.5);
    if (degree > 1 && terms.shape(1) > std::min(most_terms, terms.shape(0) / 2)) break;
    field.coefficients = zeros({terms.shape(1), data.state_size()});
    for (std::size_t pass = 0; pass < passes; ++pass) {
      const Array shortfall = training.shortfall(field.flow(starts));
      field.coefficients =
          detail::added(field.coefficients, detail::least_squares_solution(terms, shortfall));
      const double error = held_out.error(field, scales);
      if (error < least || best.coefficients.dimension() != 2)
        std::tie(best, least) = std::pair(field, error);
    }
  }
  const auto advance = [best](std::span<double> row, double time, double step) {
    std::ranges::copy(best.flow({make_array({1, row.size()}, row), {time}, {step}}).rows.storage(),
                      row.begin());
  };
  return forecaster_of(advance, data.state_size());
}

Forecaster fit_mlp(const Dataset& data, std::uint64_t seed) {
  const RegressionInputs encode(data);
  const auto [inputs, changes] = encode.pairs(data);
  const Mlp mlp({inputs.shape(1), 32, 32, changes.shape(1)});
  Parameters parameters = mlp.initialize(seed);
  const Objective objective =
      least_squares([&](const Weights& w,
                        const std::vector<Var>& pair) { return mlp.forward(w, pair[0]) - pair[1]; },
                    {inputs, changes});
  train(parameters, objective, {.epochs = 1000, .rate = 0.01});
  train(parameters, objective, {Optimizer::lbfgs, 3000});
  const auto regression = [mlp, parameters](std::span<const double> x) {
    Tape tape;
    const Array change =
        mlp.forward(Weights(tape, parameters), tape.constant(make_array({x.size()}, x))).value();
    return std::vector(change.begin(), change.end());
  };
  return forecaster_of(encode.step_by(regression), data.state_size());
}

}  // namespace sympnet::accuracy
