// Levenberg–Marquardt with geodesic acceleration: the step is v + a/2, where
//   (JᵀJ + λI)·v = −Jᵀr   and   (JᵀJ + λI)·a = −Jᵀr″,
// and r″ is the second derivative of the residuals along v. Following the bend of the narrow
// valleys that networks have lets λ fall much further.

#include <algorithm>
#include <cmath>
#include <limits>
#include <sympnet/autodiff/detail/fail.hpp>
#include <sympnet/autodiff/detail/flush_subnormals.hpp>

#include "method.hpp"
#include "normal_equations.hpp"

namespace sympnet::detail {
namespace {

class LevenbergMarquardt : public Method {
 public:
  LevenbergMarquardt(const Parameters& start, const Objective& objective,
                     const TrainOptions& options)
      : team_(options.threads),
        blocks_(start, objective, team_),
        equations_(blocks_, start.size(), team_),
        decay_(options.weight_decay * static_cast<double>(blocks_.rows())),
        at_(evaluate({start.values().begin(), start.values().end()})) {}

  double loss() override { return at_.cost / static_cast<double>(blocks_.rows()); }
  void copy_iterate(std::span<double> out) const override {
    std::ranges::copy(at_.theta, out.begin());
  }

  std::optional<double> advance(std::size_t) override {
    equations_.linearize(at_.theta, at_.residuals);
    const double trace = equations_.trace();
    double lambda = lambda_;  // An interrupted step must change nothing.
    // A step is at most ‖r‖/(2√λ) long. So a start that is already close needs little damping, and
    // would otherwise spend twenty steps on shedding it.
    if (lambda == 0)
      lambda = std::min(1e-3 * trace / static_cast<double>(at_.theta.size()), 10 * at_.cost);
    lambda = std::max({lambda, 1e-18 * trace, std::numeric_limits<double>::min()});
    // Far above the trace, a step is a tiny one down the gradient, and even that has failed.
    for (double growth = 2; lambda < 1e6 * trace; lambda *= growth, growth *= 1.5) {
      std::optional<Point> next = try_step(lambda);
      if (!next || !(next->cost < at_.cost)) continue;
      at_ = std::move(*next);
      lambda_ = lambda / (growth == 2 ? 3 : 1.5);  // Less boldly after a failed trial.
      return loss();
    }
    return std::nullopt;
  }

  void set_threads(std::size_t threads) override { team_.resize(threads); }
  void watch(std::function<bool()> goes_on) override { team_.watch(std::move(goes_on)); }

  std::vector<double> save() const override {
    Doubles saved = at_.theta;
    saved.push_back(lambda_);
    return saved;
  }

  bool restore(std::span<const double> saved) override {
    if (saved.size() != at_.theta.size() + 1) return false;
    at_ = evaluate({saved.begin(), saved.end() - 1});
    lambda_ = saved.back();
    return true;
  }

 private:
  struct Point {
    Doubles theta, residuals;
    double cost;
  };

  Point evaluate(Doubles theta) {
    const FlushSubnormals flush;
    Doubles r = std::move(blocks_.residuals({&theta, 1})[0]);
    const double cost = inner_product(r, r) + decay_ * inner_product(theta, theta);
    return {std::move(theta), std::move(r), cost};
  }

  std::optional<Point> try_step(double lambda) {
    constexpr double probe = 0.1, most_bend = 0.75;
    if (!equations_.factor(lambda + decay_)) return std::nullopt;
    const Doubles minus_v = equations_.solve_for_residuals(decay_);
    const Doubles probes[] = {plus(at_.theta, probe, minus_v), plus(at_.theta, -probe, minus_v)};
    std::vector<Doubles> sides = blocks_.residuals(probes);
    const Doubles bend =
        plus(plus(std::move(sides[0]), 1, sides[1]), -2, at_.residuals);  // probe²·r″
    const Doubles minus_a =
        plus(Doubles(minus_v.size()), 1 / (probe * probe), equations_.solve(bend));
    if (!(inner_product(minus_a, minus_a) <=
          most_bend * most_bend * inner_product(minus_v, minus_v))) {
      return std::nullopt;
    }
    return evaluate(plus(plus(at_.theta, -1, minus_v), -0.5, minus_a));
  }

  Team team_;
  ResidualBlocks blocks_;
  NormalEquations equations_;
  double decay_;
  Point at_;
  double lambda_ = 0;  // Set at the first step.
};

}  // namespace

std::unique_ptr<Method> make_levenberg_marquardt(const Parameters& start,
                                                 const Objective& objective,
                                                 const TrainOptions& options) {
  return std::make_unique<LevenbergMarquardt>(start, objective, options);
}

}  // namespace sympnet::detail
