#include "normal_equations.hpp"

#include <algorithm>
#include <sympnet/autodiff/detail/fail.hpp>

namespace sympnet::detail {
std::size_t affordable_order(std::size_t rows, std::size_t parameters) {
  constexpr std::size_t most_entries = std::size_t{1} << 27;
  const std::size_t order = std::min(rows, parameters);
  if (order * parameters > most_entries) {
    fail(
        "lm needs too much memory for {} parameters and {} residuals; use lbfgs or a smaller model",
        parameters, rows);
  }
  return order;
}

NormalEquations::NormalEquations(ResidualBlocks& blocks, std::size_t parameters, Team& team)
    : blocks_(blocks),
      team_(team),
      parameters_(parameters),
      padded_(parts_of(parameters, blocks.kernels().lanes) * blocks.kernels().lanes),
      dual_(blocks.rows() < parameters),
      gram_(blocks.kernels(), affordable_order(blocks.rows(), parameters)) {
  if (dual_) transposed_ = Strips::allocate(blocks.kernels(), padded_, blocks.rows(), storage_);
}

void NormalEquations::linearize(std::span<const double> theta, std::span<const double> residuals) {
  theta_.assign(theta.begin(), theta.end());
  residuals_.assign(residuals.begin(), residuals.end());
  gradient_.assign(padded_, 0);
  blocks_.linearize(theta_, residuals_);
  blocks_.for_each_panel([&](std::size_t first, const Strips& panel) {
    if (dual_) {
      transpose_into(panel, transposed_, first, team_);
    } else {
      gram_.add(panel, first == 0, team_);
      add_transposed_product(panel, &residuals_[first], gradient_.data(), team_);
    }
  });
  if (dual_) gram_.add(transposed_, true, team_);
}

bool NormalEquations::factor(double kappa) {
  kappa_ = kappa;
  return gram_.factor(kappa, team_);
}

Doubles NormalEquations::without_padding(Doubles x) const {
  x.resize(parameters_);
  return x;
}

Doubles NormalEquations::solve_for_residuals(double s) {
  if (!dual_) return without_padding(gram_.solve(plus(without_padding(gradient_), s, theta_)));
  if (s == 0) return solve(residuals_);
  // With x = (s/κ)·θ + z, the equation for z has the right side Jᵀ(r − (s/κ)·Jθ).
  Doubles moved(transposed_.columns());
  add_transposed_product(transposed_.part(0, parameters_), theta_.data(), moved.data(), team_);
  return plus(solve(plus(residuals_, -s / kappa_, moved)), s / kappa_, theta_);
}

Doubles NormalEquations::solve(std::span<const double> b) {
  if (dual_) {  // (JᵀJ + κI)⁻¹·Jᵀ = Jᵀ·(JJᵀ + κI)⁻¹.
    return without_padding(product(transposed_, gram_.solve({b.begin(), b.end()}).data(), team_));
  }
  Doubles x(padded_);
  blocks_.for_each_panel([&](std::size_t first, const Strips& panel) {
    add_transposed_product(panel, &b[first], x.data(), team_);
  });
  return without_padding(gram_.solve(std::move(x)));
}

}  // namespace sympnet::detail
