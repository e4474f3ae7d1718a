#include "baselines.hpp"

#include <array>
#include <cmath>
#include <numbers>
#include <sympnet/autodiff/ops.hpp>
#include <sympnet/nn/detail/linalg.hpp>
#include <sympnet/nn/layers.hpp>
#include <sympnet/nn/train.hpp>
#include <sympnet/symplectic/metrics.hpp>

namespace sympnet::accuracy {
namespace {

using Row = std::vector<double>;
using Regression = std::function<Row(const Row& inputs)>;

/// Between rows of the data and the inputs and outputs of a regression.
class Encoding {
 public:
  explicit Encoding(const Dataset& data)
      : period_(data.dynamics.period),
        usual_step_(data.sampling == Sampling::variable_step ? data.step : 0),
        scales_(deviations(data)),
        turns_(data.trajectories[0].states.shape(1)),
        low_(turns_.size(), INFINITY),
        high_(turns_.size(), -INFINITY) {
    for (const Angle& angle : data.dynamics.angles) turns_[angle.entry] = angle.turn;
    for (const Trajectory& trajectory : data.trajectories) {
      for (std::size_t i = 0; i < trajectory.states.size(); ++i) {
        const std::size_t e = i % turns_.size();
        low_[e] = std::min(low_[e], trajectory.states.data()[i]);
        high_[e] = std::max(high_[e], trajectory.states.data()[i]);
      }
    }
  }

  Row inputs(const double* row, const Trajectory& owner, std::size_t k) const {
    Row result;
    const auto add_circle = [&](double part) {
      result.insert(result.end(),
                    {std::cos(2 * std::numbers::pi * part), std::sin(2 * std::numbers::pi * part)});
    };
    for (std::size_t e = 0; e < turns_.size(); ++e) {
      turns_[e] > 0 ? add_circle(row[e] / turns_[e])
                    : result.push_back(2 * (row[e] - low_[e]) / (high_[e] - low_[e]) - 1);
    }
    if (period_ > 0) add_circle(owner.times[k] / period_);
    if (usual_step_ > 0) result.push_back((owner.times[k + 1] - owner.times[k]) / usual_step_ - 1);
    return result;
  }

  /// The inputs and the outputs of all pairs.
  std::pair<std::vector<Row>, std::vector<Row>> pairs(const Dataset& data) const {
    std::vector<Row> in, out;
    for (const Trajectory& trajectory : data.trajectories) {
      for (std::size_t k = 0; k + 1 < trajectory.states.shape(0); ++k) {
        in.push_back(inputs(&trajectory.states(k, 0), trajectory, k));
        out.emplace_back();
        for (std::size_t e = 0; e < scales_.size(); ++e) {
          const double change = trajectory.states(k + 1, e) - trajectory.states(k, e);
          out.back().push_back((turns_[e] > 0 ? std::remainder(change, turns_[e]) : change) /
                               scales_[e]);
        }
      }
    }
    return {in, out};
  }

  Forecaster forecaster(const Regression& regression) const {
    return [*this, regression](const Trajectory& truth) {
      Array path = zeros({truth.states.shape(0), scales_.size()});
      Row row(truth.states.data(), truth.states.data() + turns_.size());
      for (std::size_t k = 0; k < path.shape(0); ++k) {
        std::copy_n(row.begin(), scales_.size(), &path(k, 0));
        if (k + 1 == path.shape(0)) break;
        const Row change = regression(inputs(row.data(), truth, k));
        for (std::size_t e = 0; e < scales_.size(); ++e) row[e] += scales_[e] * change[e];
      }
      return path;
    };
  }

 private:
  double period_, usual_step_;  // The second is 0 if all steps are alike.
  Row scales_, turns_, low_, high_;
};

Array stacked(const std::vector<Row>& rows) {
  Array result = zeros({rows.size(), rows[0].size()});
  for (std::size_t i = 0; i < rows.size(); ++i) std::ranges::copy(rows[i], &result(i, 0));
  return result;
}

/// Appends `product` times each monomial of at most this degree in x.
void add_monomials(std::span<const double> x, std::size_t degree, double product, Row& out) {
  out.push_back(product);
  for (std::size_t v = 0; degree > 0 && v < x.size(); ++v)
    add_monomials(x.subspan(v), degree - 1, product * x[v], out);
}

Row monomials(const Row& x, std::size_t degree) {
  Row out;
  add_monomials(x, degree, 1, out);
  return out;
}

/// By the normal equations, with a faint ridge and passes that win back the digits they lose.
Array least_squares_solution(const Array& a, const Array& b) {
  using namespace detail;
  const std::size_t terms = a.shape(1);
  Array factor = zeros({terms, terms}), solution = zeros({b.shape(1), terms});
  syrk(true, terms, a.shape(0), a.data(), terms, 0, factor.data());
  for (std::size_t i = 0; i < terms; ++i) factor(i, i) *= 1 + 1e-13;
  if (!cholesky(terms, factor.data())) return solution;
  for (int pass = 0; pass < 3; ++pass) {
    Array change = product(transposed(added(b, product(a, transposed(solution)), -1)), a);
    for (std::size_t e = 0; e < b.shape(1); ++e)
      cholesky_solve(terms, factor.data(), &change(e, 0));
    solution = added(solution, change);
  }
  return solution;
}

}  // namespace

Forecaster fit_polynomial(const Dataset& data) {
  constexpr std::size_t most_degree = 15, most_terms = 2000;
  const Encoding encoding(data);
  const auto [in, out] = encoding.pairs(data);
  Array best;
  std::size_t best_degree = 1;
  double least = INFINITY;
  for (std::size_t degree = 1; degree <= most_degree; ++degree) {
    if (degree > 1 && monomials(in[0], degree).size() > std::min(most_terms, in.size() / 2)) break;
    std::array<std::vector<Row>, 2> terms, targets;  // For training, and held out.
    for (std::size_t i = 0; i < in.size(); ++i) {
      terms.at(i % 7 == 3 ? 1 : 0).push_back(monomials(in[i], degree));
      targets.at(i % 7 == 3 ? 1 : 0).push_back(out[i]);
    }
    const Array solution =
        detail::transposed(least_squares_solution(stacked(terms[0]), stacked(targets[0])));
    const double error =
        mean_squared_error(detail::product(stacked(terms[1]), solution), stacked(targets[1]));
    if (error < least) std::tie(best, best_degree, least) = std::tuple(solution, degree, error);
  }
  return encoding.forecaster([best, best_degree](const Row& x) {
    const Array change = detail::product(stacked({monomials(x, best_degree)}), best);
    return Row(change.begin(), change.end());
  });
}

Forecaster fit_mlp(const Dataset& data, std::uint64_t seed) {
  const Encoding encoding(data);
  const auto [in, out] = encoding.pairs(data);
  const Mlp mlp({in[0].size(), 32, 32, out[0].size()});
  Parameters parameters = mlp.initialize(seed);
  const Objective objective =
      least_squares([&](const Weights& w,
                        const std::vector<Var>& pair) { return mlp.forward(w, pair[0]) - pair[1]; },
                    {stacked(in), stacked(out)});
  train(parameters, objective, {.epochs = 1000, .rate = 0.01});
  train(parameters, objective, {Optimizer::lbfgs, 3000});
  return encoding.forecaster([mlp, parameters](const Row& x) {
    Tape tape;
    const Array change =
        mlp.forward(Weights(tape, parameters), tape.constant(make_array({x.size()}, x))).value();
    return Row(change.begin(), change.end());
  });
}

}  // namespace sympnet::accuracy
