// Those of degree k are, for each variable in turn, that variable times the monomials of degree
// k − 1 that hold no earlier one. These are a tail of the block of degree k − 1.

#include "modules/monomials.hpp"

#include <cmath>
#include <sympnet/autodiff/detail/fail.hpp>
#include <sympnet/symplectic/limits.hpp>

namespace sympnet::detail {

double Monomials::count(std::size_t variables, std::size_t degree) {
  double result = 1;
  for (std::size_t k = 1; k <= degree; ++k) {
    result = result * static_cast<double>(variables + k) / static_cast<double>(k);
  }
  return std::round(result);
}

Monomials::Monomials(std::size_t variables, std::size_t degree)
    : variables_(variables), degree_(degree), factors_(1) {
  if (count(variables, degree) > limits::parameters) {
    fail("a polynomial of degree {} in {} variables has more than the limit of {} terms", degree,
         variables, limits::parameters);
  }
  std::vector<std::uint32_t> tails(variables, 0);
  for (std::size_t k = 1; k <= degree; ++k) {
    const auto end = static_cast<std::uint32_t>(size());
    for (std::uint32_t v = 0; v < variables; ++v) {
      const std::uint32_t first = tails[v];
      tails[v] = static_cast<std::uint32_t>(size());
      for (std::uint32_t rest = first; rest < end; ++rest) factors_.push_back({v, rest});
    }
  }
}

std::vector<std::size_t> Monomials::powers(std::size_t index) const {
  std::vector<std::size_t> result(variables_);
  for (; index != 0; index = factors_[index].rest) ++result[factors_[index].variable];
  return result;
}

Var Monomials::record(const Var& x) const {
  std::vector<Var> blocks{x};
  std::vector<std::size_t> tails(variables_);
  for (std::size_t v = 0; v < variables_; ++v) tails[v] = v;
  while (blocks.size() < degree_) {
    std::vector<Var> parts;
    for (std::size_t v = 0, filled = 0; v < variables_; ++v) {
      parts.push_back(x[v] * slice(blocks.back(), tails[v], blocks.back().size()));
      tails[v] = filled;
      filled += parts.back().size();
    }
    blocks.push_back(concat(parts));
  }
  return concat(blocks);
}

}  // namespace sympnet::detail
