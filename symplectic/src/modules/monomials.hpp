#pragma once

#include <span>
#include <sympnet/autodiff/ops.hpp>

namespace sympnet::detail {

/// The monomials of degree 0 to `degree` in some variables, by rising degree. So those of a lower
/// degree come first, in the same order.
class Monomials {
 public:
  /// The most that a chart or a generating function may have.
  static constexpr double most_terms = 50'000;

  /// Throws if there would be more than a model may have parameters.
  Monomials(std::size_t variables, std::size_t degree);

  /// How many there would be, the constant included. A double, since it can be huge.
  static double count(std::size_t variables, std::size_t degree);

  std::size_t size() const { return factors_.size(); }
  std::size_t variables() const { return variables_; }
  std::vector<std::size_t> powers(std::size_t index) const;

  /// Writes the first out.size() of them.
  void evaluate(const double* x, std::span<double> out) const {
    out[0] = 1;
    for (std::size_t i = 1; i < out.size(); ++i) {
      out[i] = out[factors_[i].rest] * x[factors_[i].variable];
    }
  }

  /// All but the constant, as a vector.
  Var record(const Var& x) const;

 private:
  struct Factors {
    std::uint32_t variable, rest;  // The monomial is x[variable] times monomial `rest`.
  };

  std::size_t variables_, degree_;
  std::vector<Factors> factors_;
};

}  // namespace sympnet::detail
