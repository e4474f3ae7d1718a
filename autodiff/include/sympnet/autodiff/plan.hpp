#pragma once

#include <memory>
#include <span>
#include <string>
#include <sympnet/autodiff/tape.hpp>
#include <vector>

namespace sympnet {

struct PlanOptions {
  std::size_t threads = 1;  ///< At most this many, or 0 for all cores. Results do not depend on it.
  std::string kernels;      ///< One of available_kernels(), or empty for default_kernels().
  bool generate_code = true;  ///< Where possible, unless SYMPNET_GENERATE_CODE is 0.
};

namespace detail {

/// The slow part of making a plan. Any number of threads may make plans from it at once.
template <class T>
struct Lowered;

template <class T>
std::shared_ptr<const Lowered<T>> lower_plan(const std::vector<Var>& inputs,
                                             const std::vector<Var>& outputs,
                                             const PlanOptions& options = {});

/// Where a run finds each per-sample input, and then each such output.
template <class T>
struct SampleArrays {
  std::span<T* const> starts;
};

}  // namespace detail

/// A recorded computation compiled for replay in float or double. It no longer needs its tape.
///
/// `inputs` are the leaves that change between runs and start with the values they were recorded
/// with; every other leaf is folded in as a constant. Subnormal numbers count as zero.
template <class T>
class Plan {
 public:
  Plan(const std::vector<Var>& inputs, const std::vector<Var>& outputs,
       const PlanOptions& options = {});
  /// Internal. Its inputs start with no values.
  Plan(const detail::Lowered<T>& lowered, std::size_t threads);
  Plan(Plan&&) noexcept;
  Plan& operator=(Plan&&) noexcept;
  ~Plan();

  /// Copies a value in. A per-sample input takes samples × shape; a new number of samples resizes
  /// the plan, after which the other per-sample inputs have to be set again.
  void set(std::size_t input, const Array& value);

  /// Computes the outputs. Allocates nothing.
  void run();
  /// Internal. The arrays stand in for the plan's own, have their layout, and do not overlap.
  void run_on(detail::SampleArrays<T> arrays);

  /// Copies an output out, per-sample ones as samples × shape.
  Array get(std::size_t output) const;

  /// The plan's own storage, for loops that must not copy. Entry e of sample n of a per-sample
  /// value is at e·stride() + n. Resizing invalidates the spans of per-sample values.
  std::span<T> input(std::size_t index);
  std::span<const T> output(std::size_t index) const;
  std::size_t stride() const;

  /// Sets the number of samples, for per-sample inputs that are written through input().
  void resize(std::size_t samples);
  std::size_t samples() const;

  /// Bytes of intermediate per-sample values that one thread keeps.
  std::size_t workspace_bytes() const;

 private:
  class Impl;
  std::unique_ptr<Impl> impl_;
};

extern template class Plan<float>;
extern template class Plan<double>;

}  // namespace sympnet
