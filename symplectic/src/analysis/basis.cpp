#include "analysis/basis.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>
#include <numeric>
#include <sympnet/autodiff/detail/fail.hpp>

namespace sympnet {
namespace detail {
namespace {

std::string term_text(const Term& term, const std::vector<std::string>& names,
                      const std::vector<double>& turns) {
  std::vector<std::string> factors;
  for (std::size_t e = 0; e < names.size(); ++e) {
    const bool word = names[e].find_first_of(" +-*/^") == std::string::npos;
    const std::string name = word ? names[e] : "(" + names[e] + ")";
    if (term.powers[e] > 0) {
      factors.push_back(term.powers[e] == 1 ? name : fmt::format("{}^{}", name, term.powers[e]));
    }
    const std::size_t harmonic = term.cosines[e] + term.sines[e];
    if (harmonic == 0) continue;
    const bool in_radians = std::abs(turns[e] / (2 * std::numbers::pi) - 1) < 1e-12;
    const std::string angle = !in_radians
                                  ? fmt::format("{}pi {}/{:g}", 2 * harmonic, name, turns[e])
                              : harmonic == 1 ? name
                                              : fmt::format("{} {}", harmonic, name);
    factors.push_back(fmt::format("{}({})", term.cosines[e] > 0 ? "cos" : "sin", angle));
  }
  return fmt::format("{}", fmt::join(factors, " "));
}

}  // namespace

Basis::Basis(const Region& region, std::size_t degree)
    : size_(region.size), degree_(degree), turns_(region.turns) {
  for (std::size_t e = 0; e < size_; ++e) {
    // Powers of an entry that stays far from 0 are nearly dependent, so these are centred.
    const double center = region.center[e], unit = region.units[e];
    origins_.push_back(turns_[e] == 0 && std::abs(center) > 2 * unit ? center : 0);
    units_.push_back(turns_[e] > 0 ? unit : std::hypot(unit, center - origins_[e]));
  }
  Product empty;
  add_products(empty, 0, degree);
  for (std::size_t e = 0; e < size_; ++e) {
    if (turns_[e] > 0) terms_.push_back({{e, 1, Factor::power}});
  }
  const auto rank = [&](const Product& term) {
    std::pair<std::size_t, std::size_t> degrees;  // In all, and in the momenta.
    for (const Factor& factor : term) {
      degrees.first += factor.order;
      degrees.second += 2 * factor.entry < size_ ? factor.order : 0;
    }
    return degrees;
  };
  std::stable_sort(terms_.begin(), terms_.end(),
                   [&](auto& a, auto& b) { return rank(a) < rank(b); });
}

void Basis::add_products(Product& start, std::size_t first_entry, std::size_t left) {
  if (terms_.size() > most_terms) {
    fail("a formula of degree {} in {} entries has more than the limit of {} terms; lower --degree",
         degree_, size_, most_terms);
  }
  for (std::size_t e = first_entry; e < size_; ++e) {
    for (std::size_t order = left; order > 0; --order) {
      for (const Factor::Kind kind : {Factor::power, Factor::cosine, Factor::sine}) {
        if ((kind == Factor::power) == (turns_[e] > 0)) continue;
        start.push_back({e, order, kind});
        terms_.push_back(start);
        add_products(start, e + 1, left - order);
        start.pop_back();
      }
    }
  }
}

void Basis::fields(const double* x, double* out, std::span<const double> coefficients,
                   double* jacobian) const {
  // The value, slope and curvature of every factor, by entry, order and kind.
  thread_local std::vector<std::array<double, 3>> table;
  table.resize(size_ * degree_ * 3);
  for (std::size_t e = 0; e < size_; ++e) {
    const double slope = 1 / units_[e], z = (x[e] - origins_[e]) * slope;
    std::array<double, 3> power{1, 0, 0};
    for (std::size_t k = 1; k <= degree_; ++k) {
      auto* const at = &table[(e * degree_ + k - 1) * 3];
      const auto order = static_cast<double>(k);
      at[Factor::power] =
          power = {power[0] * z, order * slope * power[0], order * slope * power[1]};
      if (turns_[e] == 0) continue;
      const double rate = 2 * std::numbers::pi * order / turns_[e];
      const double c = std::cos(rate * x[e]), s = std::sin(rate * x[e]);
      at[Factor::cosine] = {c, -rate * s, -rate * rate * c};
      at[Factor::sine] = {s, rate * c, -rate * rate * s};
    }
  }
  const std::size_t d = size_ / 2, none = SIZE_MAX;
  std::fill_n(out, size_ * size(), 0);
  if (jacobian != nullptr) std::fill_n(jacobian, size_ * size_, 0);
  for (std::size_t t = 0; t < size(); ++t) {
    const Product& term = terms_[t];
    const auto derivative = [&](std::size_t i, std::size_t j) {
      double value = term[i].entry < d ? 1 : -1;
      for (std::size_t f = 0; f < term.size(); ++f) {
        const auto& [entry, order, kind] = term[f];
        value *= table[(entry * degree_ + order - 1) * 3 + kind][(f == i) + (f == j)];
      }
      return value;
    };
    for (std::size_t i = 0; i < term.size(); ++i) {
      const std::size_t row = term[i].entry < d ? term[i].entry + d : term[i].entry - d;
      out[row * size() + t] = derivative(i, none);
      for (std::size_t j = 0; jacobian != nullptr && j < term.size(); ++j) {
        jacobian[row * size_ + term[j].entry] += coefficients[t] * derivative(i, j);
      }
    }
  }
}

std::vector<Term> Basis::expanded(std::span<const double> coefficients,
                                  const std::vector<std::string>& names) const {
  std::vector<Term> result;
  const std::vector<std::size_t> nothing(size_);
  for (std::size_t t = 0; t < size(); ++t) {
    if (coefficients[t] == 0) continue;
    std::vector<Term> parts{{nothing, nothing, nothing, coefficients[t]}};
    for (const auto& [e, order, kind] : terms_[t]) {
      for (Term& part : parts) {
        (kind == Factor::power    ? part.powers
         : kind == Factor::cosine ? part.cosines
                                  : part.sines)[e] = order;
        if (kind == Factor::power) part.coefficient /= std::pow(units_[e], order);
      }
      // The binomial theorem, each part from the one before it.
      for (std::size_t i = 0; origins_[e] != 0 && i < parts.size(); ++i) {
        Term lower = parts[i];
        if (lower.powers[e] == 0) continue;
        lower.coefficient *= -origins_[e] * static_cast<double>(lower.powers[e]) /
                             static_cast<double>(order - lower.powers[e] + 1);
        --lower.powers[e];
        parts.push_back(std::move(lower));
      }
    }
    for (Term& part : parts) {
      const auto known = std::ranges::find_if(result, [&](const Term& other) {
        return other.powers == part.powers && other.cosines == part.cosines &&
               other.sines == part.sines;
      });
      part.text = term_text(part, names, turns_);
      if (known != result.end()) {
        known->coefficient += part.coefficient;
      } else if (!part.text.empty()) {
        result.push_back(std::move(part));
      }
    }
  }
  const auto degree = [](const Term& term) {
    std::size_t sum = 0;
    for (std::size_t e = 0; e < term.powers.size(); ++e)
      sum += term.powers[e] + term.cosines[e] + term.sines[e];
    return sum;
  };
  std::stable_sort(result.begin(), result.end(), [&](const Term& a, const Term& b) {
    return degree(a) != degree(b) ? degree(a) < degree(b) : a.powers > b.powers;
  });
  return result;
}

}  // namespace detail

double Formula::operator()(std::span<const double> state) const {
  double sum = 0;
  for (const Term& term : terms) {
    if (state.size() != term.powers.size()) {
      detail::fail("this formula takes states of {} entries, not {}", term.powers.size(),
                   state.size());
    }
    double value = term.coefficient;
    for (std::size_t e = 0; e < state.size(); ++e) {
      if (term.powers[e] > 0) value *= std::pow(state[e], term.powers[e]);
    }
    for (const Angle& angle : angles) {
      const double theta = 2 * std::numbers::pi * state[angle.entry] / angle.turn;
      value *= std::cos(static_cast<double>(term.cosines[angle.entry]) * theta);
      if (term.sines[angle.entry] > 0)
        value *= std::sin(static_cast<double>(term.sines[angle.entry]) * theta);
    }
    sum += value;
  }
  return sum;
}

}  // namespace sympnet
