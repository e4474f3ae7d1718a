#include "normal_equations.hpp"

#include <algorithm>
#include <sympnet/autodiff/detail/fail.hpp>
#include <sympnet/nn/detail/linalg.hpp>

namespace sympnet::detail {

NormalEquations::NormalEquations(ResidualBlocks& blocks, std::size_t parameters)
    : blocks_(blocks),
      parameters_(parameters),
      rows_(blocks.rows()),
      dual_(rows_ < parameters),
      order_(std::min(rows_, parameters)) {
  constexpr std::size_t panel_entries = std::size_t{1} << 22, most_entries = std::size_t{1} << 27;
  if (order_ * parameters > most_entries) {
    fail(
        "lm needs too much memory for {} parameters and {} residuals; use lbfgs or a smaller model",
        parameters, rows_);
  }
  const std::size_t affordable = std::max(panel_entries / parameters, blocks.block_rows());
  pitch_ = dual_ ? rows_ : std::min(rows_, affordable);
  panel_.resize(parameters * pitch_);
  gram_.resize(order_ * order_);
}

void NormalEquations::for_each_panel(const std::function<void(std::size_t, std::size_t)>& visit) {
  std::size_t first = 0;
  std::size_t filled = panel_holds_all_ ? rows_ : 0;
  if (!panel_holds_all_) {
    blocks_.jacobian(theta_, pitch_, [&](std::size_t rows) {
      if (filled + rows > pitch_) {
        visit(first, filled);
        first += std::exchange(filled, 0);
      }
      return panel_.data() + std::exchange(filled, filled + rows);
    });
  }
  visit(first, filled);
  panel_holds_all_ = first == 0;
}

void NormalEquations::add_transposed_product(std::span<const double> b, Doubles& sum) const {
  gemv(false, parameters_, b.size(), 1, panel_.data(), pitch_, b.data(), 1, sum.data());
}

void NormalEquations::linearize(std::span<const double> theta, std::span<const double> residuals) {
  theta_.assign(theta.begin(), theta.end());
  residuals_.assign(residuals.begin(), residuals.end());
  gradient_.assign(parameters_, 0);
  panel_holds_all_ = false;
  for_each_panel([&](std::size_t first, std::size_t rows) {
    syrk(dual_, order_, dual_ ? parameters_ : rows, panel_.data(), pitch_, first == 0 ? 0 : 1,
         gram_.data());
    if (!dual_) add_transposed_product(residuals.subspan(first, rows), gradient_);
  });
}

double NormalEquations::trace() const {
  double sum = 0;
  for (std::size_t i = 0; i < order_; ++i) sum += gram_[i * order_ + i];
  return sum;
}

bool NormalEquations::factor(double kappa) {
  kappa_ = kappa;
  factor_ = gram_;
  for (std::size_t i = 0; i < order_; ++i) factor_[i * order_ + i] += kappa;
  return cholesky(order_, factor_.data());
}

Doubles NormalEquations::solve_for_residuals(double s) {
  if (!dual_) {
    Doubles x = plus(gradient_, s, theta_);
    cholesky_solve(order_, factor_.data(), x.data());
    return x;
  }
  // With x = (s/κ)·θ + z, the equation for z has the right side Jᵀ(r − (s/κ)·Jθ).
  Doubles b = residuals_;
  gemv(true, parameters_, rows_, -s / kappa_, panel_.data(), pitch_, theta_.data(), 1, b.data());
  return plus(solve(b), s / kappa_, theta_);
}

Doubles NormalEquations::solve(std::span<const double> b) {
  Doubles x(parameters_);
  if (dual_) {  // (JᵀJ + κI)⁻¹·Jᵀ = Jᵀ·(JJᵀ + κI)⁻¹.
    Doubles y(b.begin(), b.end());
    cholesky_solve(order_, factor_.data(), y.data());
    add_transposed_product(y, x);
    return x;
  }
  for_each_panel([&](std::size_t first, std::size_t rows) {
    add_transposed_product(b.subspan(first, rows), x);
  });
  cholesky_solve(order_, factor_.data(), x.data());
  return x;
}

}  // namespace sympnet::detail
