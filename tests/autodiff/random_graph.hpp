#pragma once

#include <cstdlib>

#include "support.hpp"

namespace sympnet::autodiff_test {

inline std::uint64_t seed_count(std::uint64_t usual = 30) {
  const char* setting = std::getenv("SYMPNET_TEST_SEEDS");
  return setting != nullptr ? std::stoull(setting) : usual;
}

/// Records a random smooth computation whose values stay of order one. The same seed and leaf
/// shapes give the same computation.
class RandomGraph {
 public:
  /// `extent` bounds the new axes. `mix_samples` allows sums over the samples, and `kernel_ops` a
  /// user's op.
  RandomGraph(std::uint64_t seed, Vars leaves, std::size_t extent, bool mix_samples,
              bool kernel_ops = true)
      : rng_(seed),
        pool_(std::move(leaves)),
        extent_(extent),
        mix_samples_(mix_samples),
        kernel_ops_(kernel_ops) {}

  Var grow(std::size_t steps) {
    for (std::size_t i = 0; i < steps; ++i) {
      const Var next = step(pick());
      pool_.push_back(i % 3 == 2 ? tanh(next) : next);  // Products of products would explode.
    }
    return pool_.back();
  }

  /// One of the values so far, most often a recent one.
  Var pick() {
    return pool_[pool_.size() - 1 - std::min(below(pool_.size()), below(pool_.size()))];
  }

 private:
  std::size_t below(std::size_t count) { return rng_() % count; }
  std::size_t extent() { return 1 + below(extent_); }
  static Var flat(const Var& x) { return reshape(x, {x.size()}); }

  /// Some value with this shape, cut from one in the pool or pieced together from several.
  Var operand(const Shape& shape) {
    const std::size_t size = element_count(shape);
    Var x = pick();
    if (x.shape() == shape) return x;
    switch (below(8)) {
      case 0:
        return broadcast(flat(x)[below(x.size())], shape);
      case 1:
        return x.tape().constant(uniform(rng_, shape));
      case 2:
        if (shape.size() == 2) return transpose(operand({shape[1], shape[0]}));
        break;
      case 3:
        if (shape.size() == 2) return broadcast(operand({shape[1]}), shape);
        break;
      default:
        break;
    }
    for (x = flat(x); x.size() < size;) x = concat({x, below(2) == 0 ? x : flat(pick())});
    const std::size_t first = below(x.size() - size + 1);
    return reshape(slice(x, first, first + size), shape);
  }

  Var unary(const Var& x) {
    switch (below(11)) {
      case 0:
        return tanh(x);
      case 1:
        return sigmoid(x);
      case 2:
        return softplus(x);
      case 3:
        return sin(x);
      case 4:
        return cos(x);
      case 5:
        return exp(-square(x));
      case 6:
        return log(1 + square(x));
      case 7:
        return sqrt(1 + square(x));
      case 8:
        return pow(tanh(x), 3);
      case 9:
        return -(x * 1);
      default:
        return -x;
    }
  }

  Var binary(const Var& x) {
    Shape shape = x.shape();
    if (!shape.empty() && below(4) == 0) shape[below(shape.size())] = 1;
    const Var y = operand(shape);
    switch (below(8)) {
      case 0:
        return x + y;
      case 1:
        return y - x;
      case 2:
        return x / (2 + square(y));
      case 3:
        return pow(1 + sigmoid(x), tanh(y));
      case 4:
        return select(x.tape().constant(uniform(rng_, shape)) < 0, x, y);
      case 5:
        return x * y + operand(shape);
      default:
        return x * y;
    }
  }

  Var product(const Var& x) {
    if (x.shape().empty() || x.shape().size() > 2) return flat(x);
    const bool on_left = below(2) == 0;
    const std::size_t inner = on_left ? x.shape().back() : x.shape().front();
    Shape shape{inner};
    if (below(4) != 0) shape.insert(on_left ? shape.end() : shape.begin(), extent());
    const Var other = operand(shape);
    Var y = on_left ? matmul(x, other) : matmul(other, x);
    if (below(2) == 0) y = y + operand(y.shape());
    return inner > 3 ? y * (1.0 / static_cast<double>(inner)) : y;
  }

  Var rearrangement(const Var& x) {
    Shape shape = x.shape();
    if (shape.empty()) return broadcast(x, {extent()});
    const std::size_t axis = below(shape.size());
    const std::size_t first = below(shape[axis]);
    switch (below(6)) {
      case 0:
        return transpose(x);
      case 1:
        return slice(x, first, first + 1 + below(shape[axis] - first), axis);
      case 2:
        shape[axis] = extent();
        return concat({x, operand(shape)}, axis);
      case 3:
        return shape.size() < 3 ? stack({operand(shape), x}) : x[0];
      case 4:
        return mean(x, axis);
      default:
        return x.size() > 3 ? mean(x) : sum(x);
    }
  }

  Var cross_product() {
    const Var a = operand({3});
    return kernel_ops_ ? Cross::of(a, operand({3})) : a * operand({3});
  }

  Var step(const Var& x) {
    switch (below(12)) {
      case 0:
      case 1:
        return unary(x);
      case 2:
      case 3:
      case 4:
        return binary(x);
      case 5:
      case 6:
      case 7:
        return product(x);
      case 8:
        return x.shape().size() == 1 ? outer(x, operand({extent()})) : operand({extent()});
      case 9:
        if (mix_samples_ && below(3) != 0) return mean_samples(x);
        if (below(2) == 0) return operand({extent(), extent()});
        return cross_product();
      default:
        return rearrangement(x);
    }
  }

  Rng rng_;
  Vars pool_;
  std::size_t extent_;
  bool mix_samples_, kernel_ops_;
};

inline Var scalar_loss(RandomGraph& graph, std::size_t steps) {
  const Var last = graph.grow(steps);
  return mean(sin(last)) + mean(sin(graph.pick()));
}

/// Shared and per-sample leaves with axes of up to `extent`.
inline Vars random_leaves(Tape& tape, Rng& rng, std::size_t extent, std::size_t samples) {
  const std::size_t m = 1 + rng() % extent, n = 1 + rng() % extent;
  return {tape.variable(uniform(rng, {})),          tape.samples(uniform(rng, {samples, m, n})),
          tape.variable(uniform(rng, {m, n})),      tape.variable(uniform(rng, {m})),
          tape.samples(uniform(rng, {samples, m})), tape.variable(uniform(rng, {n})),
          tape.samples(uniform(rng, {samples, n}))};
}

}  // namespace sympnet::autodiff_test
