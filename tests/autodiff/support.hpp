#pragma once

#include <gmock/gmock.h>

#include <cmath>
#include <functional>
#include <random>
#include <sympnet/autodiff/check_derivatives.hpp>
#include <sympnet/autodiff/derivatives.hpp>
#include <sympnet/autodiff/kernels.hpp>
#include <sympnet/autodiff/op.hpp>
#include <sympnet/autodiff/ops.hpp>
#include <sympnet/autodiff/plan.hpp>

#include "support/refusal.hpp"

namespace sympnet::autodiff_test {

using testing_support::refusal_of;

using Vars = std::vector<Var>;
using Rng = std::mt19937_64;

inline Array array(const Shape& shape, const std::vector<double>& values) {
  return make_array(shape, values);
}

inline Array vector_of(const std::vector<double>& values) { return array({values.size()}, values); }

inline Array uniform(Rng& rng, const Shape& shape, double low = -1, double high = 1) {
  Array result = zeros(shape);
  for (double& entry : std::span(result.data(), result.size())) {
    entry = low + (high - low) * std::ldexp(static_cast<double>(rng() >> 11), -53);
  }
  return result;
}

inline std::vector<double> entries(const Array& values) {
  return {values.data(), values.data() + values.size()};
}

/// Equal shapes, and entries within `tolerance` times the largest expected one, or 1.
inline testing::AssertionResult close(const Array& actual, const Array& expected,
                                      double tolerance = 1e-14) {
  if (shape_of(actual) != shape_of(expected)) {
    return testing::AssertionFailure()
           << "shape " << to_string(shape_of(actual)) << ", not " << to_string(shape_of(expected));
  }
  const std::vector<double> got = entries(actual), want = entries(expected);
  double scale = 1;
  for (const double entry : want) scale = std::max(scale, std::abs(entry));
  for (std::size_t i = 0; i < got.size(); ++i) {
    if (!(std::abs(got[i] - want[i]) <= tolerance * scale)) {
      return testing::AssertionFailure() << "entry " << i << " of " << to_string(shape_of(actual))
                                         << " is " << got[i] << ", not " << want[i];
    }
  }
  return testing::AssertionSuccess();
}

template <class T>
std::vector<Array> replay(const Vars& inputs, const Vars& outputs, const PlanOptions& options) {
  Plan<T> plan(inputs, outputs, options);
  plan.run();
  plan.run();  // A second run must not see what the first left behind.
  std::vector<Array> results;
  results.reserve(outputs.size());
  for (std::size_t i = 0; i < outputs.size(); ++i) results.push_back(plan.get(i));
  return results;
}

/// Every kernel set, with generated code where it has any, and without.
inline std::vector<PlanOptions> every_engine() {
  std::vector<PlanOptions> engines;
  for (const std::string& kernels : available_kernels()) {
    engines.push_back({.kernels = kernels, .generate_code = false});
    if (kernels != "baseline") engines.push_back({.kernels = kernels});
  }
  return engines;
}

inline std::string name_of(const PlanOptions& engine) {
  return engine.kernels + (engine.generate_code ? " generated" : "");
}

/// Compares plans with plain evaluation, in both precisions and on every engine.
inline testing::AssertionResult plans_agree(const Vars& inputs, const Vars& outputs,
                                            double float_tolerance = 1e-4) {
  const std::vector<Array> expected = evaluate(outputs);
  for (const PlanOptions& engine : every_engine()) {
    for (const bool single : {false, true}) {
      const auto actual = (single ? replay<float> : replay<double>)(inputs, outputs, engine);
      for (std::size_t i = 0; i < outputs.size(); ++i) {
        auto result = close(actual[i], expected[i], single ? float_tolerance : 1e-11);
        if (!result) {
          return result << " in output " << i << (single ? ", float " : ", ") << name_of(engine);
        }
      }
    }
  }
  return testing::AssertionSuccess();
}

/// A user's op: the cross product.
struct Cross : KernelOp<Cross> {
  static Var of(const Var& a, const Var& b) { return record(std::make_shared<Cross>(), {a, b}); }
  std::string name() const override { return "cross"; }
  Shape shape(std::span<const Shape> inputs) const override {
    if (inputs[0] != Shape{3} || inputs[1] != Shape{3}) throw Error("cross: needs 3-vectors");
    return {3};
  }
  template <class T>
  void kernel(const Operands<T>& x) const {
    const auto a = x.inputs[0], b = x.inputs[1];
    for (std::size_t i = 0; i < 3; ++i) {
      x.output[i] = a[(i + 1) % 3] * b[(i + 2) % 3] - a[(i + 2) % 3] * b[(i + 1) % 3];
    }
  }
  Var pull_back(const Pullback& at, std::size_t input) const override {
    return input == 0 ? of(at.inputs[1], at.adjoint) : of(at.adjoint, at.inputs[0]);
  }
};

/// The loss and gradient of a small network whose output is a gradient too.
struct Training {
  Training(std::size_t samples, std::size_t dimension, std::size_t width) {
    Rng rng(samples);
    const Var x = tape.samples(uniform(rng, {samples, dimension}));
    const Var target = tape.samples(uniform(rng, {samples, dimension}));
    const Var weights = tape.variable(uniform(rng, {width, dimension}));
    const Var bias = tape.variable(uniform(rng, {width}));
    const Var scale = tape.variable(uniform(rng, {width}));
    const Var shear = matmul(scale * sigmoid(matmul(weights, x) + bias), weights);
    const Var energy = dot(scale, tanh(matmul(weights, x + shear) + bias));
    const Var prediction = grad(energy, x);
    const Var loss = mean_samples(mean(square(prediction - target)));
    inputs = {x, target, weights, bias, scale};
    outputs = grad(loss, {weights, bias, scale});
    outputs.insert(outputs.end(), {loss, prediction});
  }

  Tape tape;
  Vars inputs, outputs;
};

}  // namespace sympnet::autodiff_test
