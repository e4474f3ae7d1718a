#pragma once

#include "analysis/subject.hpp"

namespace sympnet::detail {

/// The terms that a formula for H may have, simplest first: products of powers, and of sines and
/// cosines for angles, up to a total degree in which cos(k·θ) counts as k. An angle also stands
/// alone, for a torque.
class Basis {
 public:
  static constexpr std::size_t most_terms = 3000;

  /// Throws if there would be more than most_terms.
  Basis(const Region& region, std::size_t degree);

  std::size_t size() const { return terms_.size(); }

  /// Each term's (ṗ, q̇) = (−∂/∂q, ∂/∂p) at x, as entries × terms. With `coefficients`, also the
  /// Jacobian of their sum's field, as entries × entries.
  void fields(const double* x, double* out, std::span<const double> coefficients = {},
              double* jacobian = nullptr) const;

  /// The sum with these coefficients, in powers of the user's own entries.
  std::vector<Term> expanded(std::span<const double> coefficients,
                             const std::vector<std::string>& names) const;

 private:
  struct Factor {
    std::size_t entry, order;
    enum Kind { power, cosine, sine } kind;
  };
  using Product = std::vector<Factor>;

  void add_products(Product& start, std::size_t first_entry, std::size_t left);

  std::size_t size_, degree_;
  std::vector<double> origins_, units_;  // A power is of (x − origin)/unit.
  std::vector<double> turns_;
  std::vector<Product> terms_;
};

}  // namespace sympnet::detail
