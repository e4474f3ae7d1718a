#pragma once

#include <cstdint>
#include <memory>
#include <sympnet/autodiff/array.hpp>
#include <sympnet/autodiff/error.hpp>
#include <vector>

namespace sympnet {

class Tape;

namespace detail {
class Graph;
}

/// A handle to a value recorded on a Tape. Using it after the tape is gone throws.
///
/// A value is either shared or per-sample. A per-sample value stands for a batch: shape() is that
/// of one sample, ops act on each sample alone, and only sum_samples() mixes them.
class Var {
 public:
  Var() = default;

  /// False for a default-constructed handle.
  explicit operator bool() const { return id_ != none; }

  Tape& tape() const;
  Shape shape() const;
  std::size_t size() const;
  bool per_sample() const;

  /// Evaluates op by op in double precision. Per-sample values have the samples on a first axis.
  Array value() const;

  /// The value of a shared Var with one entry.
  double item() const;

  /// Entry `index` along the first axis.
  Var operator[](std::size_t index) const;

 private:
  friend class detail::Graph;
  static constexpr std::uint32_t none = UINT32_MAX;

  std::weak_ptr<detail::Graph> graph_;
  std::uint32_t id_ = none;
};

/// Records a computation. Nothing is computed until value(), evaluate() or a Plan asks for it.
/// Tapes share no state; one tape belongs to one thread at a time.
class Tape {
 public:
  Tape();
  ~Tape();
  Tape(const Tape&) = delete;
  Tape& operator=(const Tape&) = delete;

  /// A shared leaf to differentiate by, or to replace when a Plan runs.
  Var variable(const Array& value);

  /// A per-sample leaf. The first axis counts the samples, and all such leaves must agree on it.
  Var samples(const Array& values);

  /// Leaves without a value, for the inputs of a Plan.
  Var input(const Shape& shape);
  Var sample_input(const Shape& shape);

  Var constant(const Array& value);
  Var constant(double value);

  /// The number of recorded nodes.
  std::size_t size() const;

 private:
  friend class detail::Graph;
  std::shared_ptr<detail::Graph> graph_;
};

/// Evaluates several values of one tape op by op, in float or double.
template <class T = double>
std::vector<ArrayOf<T>> evaluate(const std::vector<Var>& values);

}  // namespace sympnet
