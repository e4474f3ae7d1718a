#include <algorithm>
#include <cmath>
#include <deque>
#include <sympnet/nn/detail/compiled_loss.hpp>

#include "method.hpp"
#include "vectors.hpp"

namespace sympnet::detail {
namespace {

template <class T>
class Lbfgs : public Method {
 public:
  Lbfgs(const Parameters& start, const Objective& objective, const TrainOptions& options)
      : compiled_(start, objective, options, true),
        at_(evaluate({start.values().begin(), start.values().end()})) {}

  double loss() override { return at_.loss; }
  void copy_iterate(std::span<double> out) const override {
    std::ranges::copy(at_.theta, out.begin());
  }

  std::optional<double> advance(std::size_t) override {
    constexpr std::size_t memory = 50;
    std::optional<Point> next = search(direction());
    if (!next && !pairs_.empty()) {
      pairs_.clear();
      next = search(direction());
    }
    if (!next) return std::nullopt;
    remember(plus(next->theta, -1, at_.theta), plus(next->gradient, -1, at_.gradient));
    if (pairs_.size() > memory) pairs_.pop_front();
    at_ = std::move(*next);
    return at_.loss;
  }

  std::vector<double> save() const override {
    Doubles saved = at_.theta;
    for (const Pair& pair : pairs_) {
      saved.insert(saved.end(), pair.s.begin(), pair.s.end());
      saved.insert(saved.end(), pair.y.begin(), pair.y.end());
    }
    return saved;
  }

  bool restore(std::span<const double> saved) override {
    const std::size_t n = at_.theta.size();
    if (saved.size() % (2 * n) != n) return false;
    at_ = evaluate({saved.begin(), saved.begin() + n});
    pairs_.clear();
    for (auto s = saved.begin() + n; s != saved.end(); s += 2 * n) {
      remember({s, s + n}, {s + n, s + 2 * n});
    }
    return true;
  }

 private:
  struct Point {
    Doubles theta, gradient;
    double loss;
  };
  struct Pair {
    Doubles s, y;  // The changes in θ and in the gradient.
    double curvature;
  };

  Point evaluate(Doubles theta) {
    std::ranges::copy(theta, compiled_.parameters().begin());
    const double value = compiled_.run();
    return {std::move(theta), {compiled_.gradient().begin(), compiled_.gradient().end()}, value};
  }

  void remember(Doubles s, Doubles y) {
    const double curvature = inner_product(s, y);
    if (curvature > 0) pairs_.push_back({std::move(s), std::move(y), curvature});
  }

  /// −H·g by the two-loop recursion; with no pairs, a step of length 1 at most.
  Doubles direction() const {
    Doubles d = plus(Doubles(at_.theta.size()), -1, at_.gradient);
    Doubles alphas(pairs_.size());
    for (std::size_t i = pairs_.size(); i-- > 0;) {
      alphas[i] = inner_product(pairs_[i].s, d) / pairs_[i].curvature;
      d = plus(std::move(d), -alphas[i], pairs_[i].y);
    }
    const double scale =
        pairs_.empty() ? 1 / std::max(1.0, std::sqrt(inner_product(d, d)))
                       : pairs_.back().curvature / inner_product(pairs_.back().y, pairs_.back().y);
    for (double& entry : d) entry *= scale;
    for (std::size_t i = 0; i < pairs_.size(); ++i) {
      const double beta = inner_product(pairs_[i].y, d) / pairs_[i].curvature;
      d = plus(std::move(d), alphas[i] - beta, pairs_[i].s);
    }
    return d;
  }

  /// Doubles and bisects toward the weak Wolfe conditions, and settles for sufficient decrease.
  std::optional<Point> search(const Doubles& d) {
    const double slope = inner_product(at_.gradient, d);
    std::optional<Point> found;
    double low = 0, high = INFINITY, length = 1;
    for (int trial = 0; trial < 50 && slope < 0; ++trial) {
      Point point = evaluate(plus(at_.theta, length, d));
      if (point.loss < at_.loss && point.loss <= at_.loss + 1e-4 * length * slope) {
        found = std::move(point);
        if (inner_product(found->gradient, d) >= 0.9 * slope) break;
        low = length;
      } else {
        high = length;
      }
      length = std::isinf(high) ? 2 * low : (low + high) / 2;
    }
    return found;
  }

  CompiledLoss<T> compiled_;
  Point at_;
  std::deque<Pair> pairs_;
};

}  // namespace

std::unique_ptr<Method> make_lbfgs(const Parameters& start, const Objective& objective,
                                   const TrainOptions& options) {
  if (options.precision == Precision::f32) {
    return std::make_unique<Lbfgs<float>>(start, objective, options);
  }
  return std::make_unique<Lbfgs<double>>(start, objective, options);
}

}  // namespace sympnet::detail
