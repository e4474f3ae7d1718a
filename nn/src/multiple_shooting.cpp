// Levenberg–Marquardt on weights θ and the start s of each window. With the window's Jacobians A by
// its start and B by θ, its own step for residuals b is u = (AᵀA)⁻¹·Aᵀb, and T = (AᵀA)⁻¹·AᵀB says
// how its start follows θ. That leaves an ordinary problem in θ with the Jacobian J = B − A·T, and
// then δs = u − T·δθ. Steps have geodesic acceleration, as in levenberg_marquardt.cpp.

#include <algorithm>
#include <numeric>
#include <sympnet/autodiff/detail/fail.hpp>
#include <sympnet/autodiff/detail/team.hpp>
#include <sympnet/nn/detail/linalg.hpp>

#include "shooting_loss.hpp"
#include "vectors.hpp"

namespace sympnet::detail {
namespace {

class MultipleShooting : public Method {
 public:
  MultipleShooting(const Parameters& start, const Objective& objective, const TrainOptions& options)
      : problem_(*objective.loss.target<ShootingLoss>()),
        readings_(*problem_.readings),
        starts_(objective.data.at(0)),
        windows_(starts_.shape(0)),
        n_(starts_.shape(1)),
        m_(readings_.noise.size()),
        rows_(readings_.values.shape(1)),
        weights_(start.size() - starts_.size()),
        team_(options.threads) {
    const auto seen =
        std::ranges::count_if(readings_.values, [](double x) { return !std::isnan(x); });
    unit_ = inner_product(readings_.noise, readings_.noise) / static_cast<double>(m_) /
            std::max(static_cast<double>(seen), 1.0);
    decay_ = options.weight_decay / unit_;
    at_ = evaluate({start.values().begin(), start.values().end()});
  }

  double loss() override { return at_.cost * unit_; }
  void copy_iterate(std::span<double> out) const override { std::ranges::copy(at_.x, out.begin()); }

  std::optional<double> advance(std::size_t) override {
    constexpr double small_gain = 1e-3, most_small_gains = 2;
    if (small_gains_ >= most_small_gains) return std::nullopt;
    const SerialBlas serial;
    linearize();
    double trace = 0;
    for (std::size_t i = 0; i < weights_; ++i) trace += gram_(i, i);
    double lambda = lambda_ > 0
                        ? lambda_
                        : std::min(1e-4 * trace / static_cast<double>(weights_), 0.1 * at_.cost);
    lambda = std::max({lambda, 1e-16 * trace, std::numeric_limits<double>::min()});
    // λ does not shorten the windows' own steps, so they shrink with each failure.
    double own_share = 1;
    for (double growth = 3; lambda < 1e3 * trace; lambda *= growth, growth *= 2, own_share /= 4) {
      std::optional<Point> next = try_step(lambda, own_share);
      if (!next || !(next->cost < at_.cost)) continue;
      // A gain that is small only for the damping says nothing yet.
      const bool undamped = growth > 3 || lambda < small_gain * at_.cost;
      small_gains_ =
          next->cost < (1 - small_gain) * at_.cost ? 0 : small_gains_ + (undamped ? 1 : 0);
      at_ = std::move(*next);
      lambda_ = lambda / (growth == 3 ? 6 : 2);
      return loss();
    }
    return std::nullopt;
  }

  void set_threads(std::size_t threads) override { team_.resize(threads); }
  void watch(std::function<bool()> goes_on) override { team_.watch(std::move(goes_on)); }

  std::vector<double> save() const override {
    Doubles saved = at_.x;
    saved.insert(saved.end(), {lambda_, small_gains_});
    return saved;
  }

  bool restore(std::span<const double> saved) override {
    if (saved.size() != at_.x.size() + 2) return false;
    at_ = evaluate({saved.begin(), saved.end() - 2});
    lambda_ = saved[saved.size() - 2];
    small_gains_ = saved.back();
    return true;
  }

 private:
  struct Point {
    Doubles x;                  // θ, and the shifts of the starts.
    Doubles residuals, states;  // The first in units of the noise, and NaN where nothing was seen.
    double cost = 0;
  };

  Point evaluate(Doubles x) {
    constexpr std::size_t group = 16;
    Point point{std::move(x), Doubles(windows_ * rows_ * m_), Doubles(windows_ * rows_ * n_)};
    const std::size_t size = readings_.controls.shape(2);
    team_.run(parts_of(windows_, group), [&](std::size_t task, std::size_t) {
      const std::size_t first = task * group, count = std::min(group, windows_ - first);
      Array starts = make_array({count, n_}, {&starts_(first, 0), count * n_});
      for (std::size_t i = 0; i < starts.size(); ++i)
        starts.data()[i] += point.x[weights_ + first * n_ + i];
      const Array controls = make_array({count, rows_, size},
                                        {&readings_.controls(first, 0, 0), count * rows_ * size});
      const auto [observed, states] =
          problem_.shooter->follow({point.x.data(), weights_}, starts, controls, rows_);
      std::ranges::copy(states.storage(), &point.states[first * rows_ * n_]);
      for (std::size_t j = 0, i = first * rows_ * m_; j < observed.size(); ++i, ++j)
        point.residuals[i] = readings_.error(i, observed.data()[j]) / readings_.noise[j % m_];
    });
    const std::span<const double> theta(point.x.data(), weights_);
    point.cost = decay_ * inner_product(theta, theta);
    for (const double r : point.residuals) point.cost += std::isnan(r) ? 0 : huber_cost(r);
    return point;
  }

  /// Writes A and B of some windows. The sensitivity S of a state follows S′ = ∂step/∂x·S +
  /// ∂step/∂θ.
  void differentiate(std::size_t first_window, std::size_t end_window) {
    constexpr std::size_t block = 64;
    const std::size_t width = n_ + weights_, size = readings_.controls.shape(2);
    const Array theta = make_array({weights_}, {at_.x.data(), weights_});
    Doubles sensitivity(n_ * width), next((n_ + m_) * width);
    for (std::size_t first = first_window * rows_; first < end_window * rows_; first += block) {
      const std::size_t count = std::min(block, end_window * rows_ - first);
      std::vector arguments{theta, zeros({block, n_}), zeros({block, size})};
      for (std::size_t j = 0; j < block; ++j) {  // A full block keeps the plan at one size.
        const std::size_t item = first + std::min(j, count - 1);
        std::copy_n(&at_.states[item * n_], n_, &arguments[1](j, 0));
        std::copy_n(readings_.controls.data() + item * size, size, &arguments[2](j, 0));
      }
      const Array slopes = std::move(problem_.shooter->slopes()(arguments)[0]);
      for (std::size_t item = first; item < first + count; ++item) {
        if (item % rows_ == 0) {
          std::ranges::fill(sensitivity, 0);
          for (std::size_t e = 0; e < n_; ++e) sensitivity[e * width + e] = 1;
        }
        for (std::size_t i = 0; i < n_ + m_; ++i)
          chain(&slopes(item - first, i, 0), sensitivity, &next[i * width]);
        std::copy_n(next.begin(), n_ * width, sensitivity.begin());
        for (std::size_t c = 0; c < m_; ++c) keep_row(item * m_ + c, &next[(n_ + c) * width]);
      }
    }
  }

  void chain(const double* slope, const Doubles& sensitivity, double* out) const {
    const std::size_t width = n_ + weights_;
    std::fill_n(out, n_, 0);
    std::copy_n(slope + n_, weights_, out + n_);
    for (std::size_t e = 0; e < n_; ++e) {
      const double factor = slope[e], *row = &sensitivity[e * width];
      if (factor == 0) continue;
#pragma omp simd
      for (std::size_t j = 0; j < width; ++j) out[j] += factor * row[j];
    }
  }

  /// A reading that is missing, or that the rollout has lost, does not steer.
  void keep_row(std::size_t i, const double* row) {
    const double r = at_.residuals[i], noise = readings_.noise[i % m_];
    const std::span<const double> all(row, n_ + weights_);
    const bool counts =
        std::abs(r) * noise < 0.99 * Readings::lost_error && std::isfinite(inner_product(all, all));
    factors_[i] = counts ? huber_factor(r) : 0;
    for (std::size_t j = 0; j < all.size(); ++j)
      (j < n_ ? by_start_[i * n_ + j] : by_weights_[i * weights_ + j - n_]) =
          counts ? factors_[i] / noise * row[j] : 0;
  }

  /// Turns B of a window into J, and keeps T and the factors of AᵀA.
  void eliminate(std::size_t w) {
    const std::size_t height = rows_ * m_;
    double *a = &by_start_[w * height * n_], *b = &by_weights_[w * height * weights_];
    double *own = &start_factors_[w * n_ * n_], *follows = &follows_[w * weights_ * n_];
    syrk(true, n_, height, a, n_, 0, own);
    for (std::size_t e = 0; e < n_; ++e)
      own[e * n_ + e] = own[e * n_ + e] * (1 + 1e-13) + 1 / (start_spread * start_spread);
    if (!cholesky(n_, own)) {
      std::fill_n(a, height * n_, 0);
      std::fill_n(b, height * weights_, 0);
      std::ranges::copy(identity(n_), own);
    }
    gemm(true, false, weights_, n_, height, 1, b, weights_, a, n_, 0, follows, n_);  // Holds Tᵀ.
    for (std::size_t j = 0; j < weights_; ++j) cholesky_solve(n_, own, follows + j * n_);
    gemm(false, true, height, weights_, n_, -1, a, n_, follows, n_, 1, b, weights_);
  }

  void linearize() {
    constexpr std::size_t most_tasks = 8;  // Fixed, so that sums do not depend on the threads.
    const std::size_t height = rows_ * m_, group = parts_of(windows_, most_tasks);
    factors_.resize(windows_ * height);
    by_start_.resize(windows_ * height * n_);
    by_weights_.resize(windows_ * height * weights_);
    start_factors_.resize(windows_ * n_ * n_);
    follows_.resize(windows_ * weights_ * n_);
    std::vector grams(parts_of(windows_, group), zeros({weights_, weights_}));
    team_.run(grams.size(), [&](std::size_t task, std::size_t) {
      const std::size_t first = task * group, end = std::min(first + group, windows_);
      differentiate(first, end);
      for (std::size_t w = first; w < end; ++w) eliminate(w);
      syrk(true, weights_, (end - first) * height, &by_weights_[first * height * weights_],
           weights_, 0, grams[task].data());
    });
    gram_ = zeros({weights_, weights_});
    for (const Array& part : grams) gram_ = added(std::move(gram_), part);
  }

  /// The residuals as the rows of J weigh them.
  Doubles weighed(const Doubles& residuals) const {
    Doubles b(residuals.size());
    for (std::size_t i = 0; i < b.size(); ++i)
      b[i] = factors_[i] == 0 ? 0 : factors_[i] * residuals[i];
    return b;
  }

  struct Solution {
    Doubles x, image;  // (δθ, δs), and what it changes in the weighed residuals.
  };

  /// The x whose image comes closest to b, where `pull` draws it toward θ.
  Solution solve(const Array& factors, const Doubles& b, double pull, double own_share) const {
    const std::size_t height = rows_ * m_;
    Solution found{Doubles(at_.x.size()), Doubles(b.size())};
    double* const theta = found.x.data();
    std::copy_n(at_.x.begin(), weights_, theta);
    gemv(true, b.size(), weights_, 1, by_weights_.data(), weights_, b.data(), pull, theta);
    cholesky_solve(weights_, factors.data(), theta);
    gemv(false, b.size(), weights_, 1, by_weights_.data(), weights_, theta, 0, found.image.data());
    for (std::size_t w = 0; w < windows_; ++w) {
      const double* const a = &by_start_[w * height * n_];
      double* const shift = &found.x[weights_ + w * n_];
      gemv(true, height, n_, own_share, a, n_, &b[w * height], 0, shift);
      cholesky_solve(n_, &start_factors_[w * n_ * n_], shift);
      gemv(false, height, n_, 1, a, n_, shift, 1, &found.image[w * height]);
      gemv(true, weights_, n_, -1, &follows_[w * weights_ * n_], n_, theta, 1, shift);
    }
    return found;
  }

  std::optional<Point> try_step(double lambda, double own_share) {
    constexpr double probe = 0.1, most_bend = 0.75;
    Array factors = added(gram_, identity(weights_), lambda + decay_);
    if (!cholesky(weights_, factors.data())) return std::nullopt;
    const Doubles r = weighed(at_.residuals);
    const Solution minus_v = solve(factors, r, decay_, own_share);
    const Doubles probed = weighed(evaluate(plus(at_.x, -probe, minus_v.x)).residuals);
    const Doubles bend = plus(plus(probed, -1, r), probe, minus_v.image);  // probe²·r″/2
    const Doubles minus_a =
        plus(Doubles(at_.x.size()), 2 / (probe * probe), solve(factors, bend, 0, 1).x);
    const bool gentle = inner_product(minus_a, minus_a) <=
                        most_bend * most_bend * inner_product(minus_v.x, minus_v.x);
    if (!gentle) return std::nullopt;
    return evaluate(plus(plus(at_.x, -1, minus_v.x), -0.5, minus_a));
  }

  const ShootingLoss& problem_;
  const Readings& readings_;
  const Array& starts_;
  std::size_t windows_, n_, m_, rows_, weights_;
  Team team_;
  double unit_, decay_;  // The first turns a cost into a mean square.
  Point at_;
  double lambda_ = 0, small_gains_ = 0;
  Doubles factors_, by_start_, by_weights_, start_factors_, follows_;
  Array gram_;
};

}  // namespace

std::unique_ptr<Method> make_multiple_shooting(const Parameters& start, const Objective& objective,
                                               const TrainOptions& options) {
  const Parameters::Entry& last = start.entries().back();
  if (last.name != start_shifts || last.shape != shape_of(objective.data.at(0)))
    fail("the last parameter of a shooting objective must be '{}', of the shape of its starts",
         start_shifts);
  return std::make_unique<MultipleShooting>(start, objective, options);
}

}  // namespace sympnet::detail
