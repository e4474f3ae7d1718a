#pragma once

#include <cmath>
#include <limits>
#include <sympnet/autodiff/op.hpp>

namespace sympnet::detail {

/// Some samples of an op's operands. Entry e of sample n lies at e·pitch + n.
template <class T>
struct Batch {
  struct Input {
    const T* data;
    bool per_sample;  // If not, its entries are contiguous.
  };
  std::span<const Input> inputs;
  T* output;
  std::size_t pitch, count;
};

/// An op that repeats y ← next(y, the other inputs) from its first input, until y has settled. It
/// gives NaN if that does not happen.
class LoopOp : public Op {
 public:
  /// The next y, and its change.
  virtual std::vector<Var> next(const std::vector<Var>& inputs) const = 0;
  virtual int most_iterations() const = 0;

  /// The multiply-adds of all the iterations that it usually takes.
  virtual double operations() const = 0;

  /// A plan passes many samples at once, so that the iterations run in vectors.
  virtual void evaluate_batch(const Batch<float>& batch) const = 0;
  virtual void evaluate_batch(const Batch<double>& batch) const = 0;

  /// A change is Σ|move|/(1 + Σ|y|). y has settled if the next change, at the rate of the last, is
  /// below `rounding`, or if a change below `stalled` no longer shrinks.
  template <class T>
  static constexpr double rounding = std::numeric_limits<T>::epsilon();
  template <class T>
  static constexpr double stalled = sizeof(T) == sizeof(double) ? 1e-10 : 1e-4;

  /// `last` is 0 in the first iteration.
  template <class T>
  static bool has_settled(double change, double last) {
    if (change < last) return change * change < rounding<T> * last;
    return change < (last > 0 ? stalled<T> : rounding<T>);
  }
};

}  // namespace sympnet::detail
