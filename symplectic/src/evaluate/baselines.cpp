#include <array>
#include <cmath>
#include <sympnet/nn/detail/linalg.hpp>
#include <sympnet/symplectic/detail/baselines.hpp>
#include <sympnet/symplectic/metrics.hpp>

#include "data/turns.hpp"
#include "evaluate/windows.hpp"
#include "modules/monomials.hpp"

namespace sympnet::detail {
namespace {

/// Every seventh row of `all`, or else the others.
Array sevenths(const Array& all, bool seventh) {
  const std::size_t width = all.shape(1);
  std::vector<double> values;
  for (std::size_t i = 0; i < all.shape(0); ++i) {
    if ((i % 7 == 3) == seventh) values.insert(values.end(), &all(i, 0), &all(i, 0) + width);
  }
  return make_array({values.size() / width, width}, values);
}

}  // namespace

RegressionInputs::RegressionInputs(const Dataset& data)
    : period_(data.dynamics.period),
      usual_step_(data.sampling == Sampling::variable_step ? data.step : 0),
      scales_(deviations(data)),
      turns_(data.trajectories[0].states.shape(1)) {
  for (const Angle& angle : data.dynamics.angles) turns_[angle.entry] = angle.turn;
  for (std::size_t e = 0; e < turns_.size(); ++e) {
    const auto [low, high] = column_range(data, e);
    low_.push_back(low);
    high_.push_back(high);
  }
}

std::vector<double> RegressionInputs::operator()(std::span<const double> row, double time,
                                                 double step) const {
  std::vector<double> inputs;
  const auto add_circle = [&](double turns) {
    inputs.insert(inputs.end(), {std::cos(radians * turns), std::sin(radians * turns)});
  };
  for (std::size_t e = 0; e < turns_.size(); ++e) {
    if (turns_[e] > 0) {
      add_circle(row[e] / turns_[e]);
    } else {
      inputs.push_back(high_[e] > low_[e] ? 2 * (row[e] - low_[e]) / (high_[e] - low_[e]) - 1 : 0);
    }
  }
  if (period_ > 0) add_circle(time / period_);
  if (usual_step_ > 0) inputs.push_back(step / usual_step_ - 1);
  return inputs;
}

RegressionInputs::Pairs RegressionInputs::pairs(const Dataset& data, std::size_t most) const {
  const std::vector<Window> windows = windows_of(data, 1, most);
  std::vector<double> inputs, changes;
  for (const Window& pair : windows) {
    const std::span<const double> row(pair.state(0).data(), turns_.size());
    for (const double input : (*this)(row, pair.time(0), pair.step(0, data.step)))
      inputs.push_back(input);
    for (std::size_t e = 0; e < scales_.size(); ++e) {
      const double change = pair.state(1)[e] - row[e];
      changes.push_back((turns_[e] > 0 ? std::remainder(change, turns_[e]) : change) / scales_[e]);
    }
  }
  return {make_array({windows.size(), inputs.size() / windows.size()}, inputs),
          make_array({windows.size(), scales_.size()}, changes)};
}

BaselineStep RegressionInputs::step_by(Regression regression) const {
  return
      [*this, regression = std::move(regression)](std::span<double> row, double time, double step) {
        const std::vector<double> change = regression((*this)(row, time, step));
        for (std::size_t e = 0; e < scales_.size(); ++e) row[e] += scales_[e] * change[e];
      };
}

Array monomial_rows(const Array& inputs, std::size_t degree) {
  const Monomials monomials(inputs.shape(1), degree);
  Array rows = zeros({inputs.shape(0), monomials.size()});
  for (std::size_t i = 0; i < rows.shape(0); ++i)
    monomials.evaluate(&inputs(i, 0), {&rows(i, 0), monomials.size()});
  return rows;
}

// By the normal equations, with a faint ridge and passes that win back the digits they lose.
Array least_squares_solution(const Array& a, const Array& b) {
  const std::size_t terms = a.shape(1);
  Array solution = zeros({b.shape(1), terms});
  for (const double ridge : {1e-13, 1e-9}) {
    Array factor = zeros({terms, terms});
    syrk(true, terms, a.shape(0), a.data(), terms, 0, factor.data());
    for (std::size_t i = 0; i < terms; ++i)
      factor(i, i) = factor(i, i) > 0 ? factor(i, i) * (1 + ridge) : 1;
    if (!cholesky(terms, factor.data())) continue;
    for (int pass = 0; pass < 3; ++pass) {
      Array change = product(transposed(added(b, product(a, transposed(solution)), -1)), a);
      for (std::size_t e = 0; e < b.shape(1); ++e)
        cholesky_solve(terms, factor.data(), &change(e, 0));
      solution = added(solution, change);
    }
    break;
  }
  return transposed(solution);
}

BaselineStep fit_polynomial_map(const Dataset& data, const PolynomialLimits& limits) {
  const RegressionInputs encode(data);
  const auto [inputs, changes] = encode.pairs(data, limits.pairs);
  const std::size_t variables = inputs.shape(1);
  const auto most_terms = static_cast<double>(std::min(limits.terms, inputs.shape(0) / 2));
  Array best;
  std::size_t best_degree = 0;
  double least = INFINITY;
  for (std::size_t degree = 1; degree <= limits.degree; ++degree) {
    if (degree > 1 && Monomials::count(variables, degree) > most_terms) break;
    const Array terms = monomial_rows(inputs, degree), held_out = sevenths(terms, true);
    Array solution = least_squares_solution(sevenths(terms, false), sevenths(changes, false));
    const double error = held_out.size() == 0 ? 0
                                              : mean_squared_error(product(held_out, solution),
                                                                   sevenths(changes, true));
    if (degree == 1 || error < least)
      std::tie(best, best_degree, least) = std::tuple(std::move(solution), degree, error);
  }
  return encode.step_by(
      [best, monomials = Monomials(variables, best_degree)](std::span<const double> x) {
        std::vector<double> terms(monomials.size()), change(best.shape(1));
        monomials.evaluate(x.data(), terms);
        for (std::size_t m = 0; m < terms.size(); ++m) {
          const double* coefficients = best.data() + m * change.size();
          for (std::size_t e = 0; e < change.size(); ++e) change[e] += terms[m] * coefficients[e];
        }
        return change;
      });
}

}  // namespace sympnet::detail
