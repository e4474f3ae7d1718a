#pragma once

#include <algorithm>
#include <cmath>
#include <sympnet/symplectic/model.hpp>
#include <sympnet/symplectic/registry.hpp>

#include "support/data_text.hpp"

namespace sympnet::testing_support {

inline Array uniform_array(const Shape& shape, std::uint64_t seed, double bound = 1) {
  Random random(seed, 7);
  Array result = zeros(shape);
  for (double& entry : result.storage()) entry = random.uniform(-bound, bound);
  return result;
}

/// A net or model whose weights are uniform within ±bound.
template <class Net>
Net with_weights(Net net, double bound = 1, std::uint64_t seed = 0) {
  const Array values = uniform_array({net.parameters().size()}, seed + 100, bound);
  std::copy_n(values.data(), values.size(), net.parameters().values().begin());
  return net;
}

/// The largest |a − b| / max(1, |b|); infinite for NaN or for different sizes.
inline double gap(std::span<const double> a, std::span<const double> b) {
  double largest = a.size() == b.size() ? 0 : INFINITY;
  for (std::size_t i = 0; i < std::min(a.size(), b.size()); ++i) {
    const double error = std::abs(a[i] - b[i]) / std::max(1.0, std::abs(b[i]));
    largest = std::isnan(error) ? INFINITY : std::max(largest, error);
  }
  return largest;
}
inline double array_gap(const Array& a, const Array& b) {
  return gap(entries_of(a), entries_of(b));
}

/// State k of an array whose last axis runs over a state.
inline Array state_at(const Array& states, std::size_t k) {
  const std::size_t size = states.shape().back();
  return make_array({size}, {states.data() + k * size, size});
}

/// A module of any built-in type. A wrapper gets two parts.
inline ModulePtr sample_module(const std::string& type, std::size_t d, Side side) {
  ModuleConfig config{.d = d, .side = side, .width = 3, .sublayers = 2, .degree = 4};
  if (type == "sequence" || type == "inverse" || type == "time-symmetric" || type == "substeps") {
    config.parts = {sample_module("gradient", d, side), sample_module("linear", d, side)};
  }
  return make_module(type, config);
}

inline const std::vector<std::string> built_in_types{
    "linear",           "activation",   "gradient",          "potential",
    "polynomial-ridge", "neural-ridge", "generalized-ridge", "henon",
    "sequence",         "inverse",      "time-symmetric",    "substeps"};

}  // namespace sympnet::testing_support
