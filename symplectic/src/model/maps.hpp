#pragma once

#include <array>
#include <sympnet/symplectic/checks.hpp>
#include <sympnet/symplectic/predict.hpp>

namespace sympnet::detail {

/// The steps of finite differences, in the order tried: a steep map needs the shorter ones.
inline constexpr std::array difference_steps{1e-3, 1e-4, 1e-5, 1e-6};
inline constexpr double tape_tolerance = 1e-9, difference_tolerance = 1e-6;

/// A map of one vector, with its Jacobian.
struct SmoothMap {
  ArrayMap value;
  std::function<Array(const Array& x, double difference_step)> jacobian;
  /// rows·J. Only a map on the tape has it, whose Jacobian is exact and ignores the step.
  std::function<Array(const Array& x, const Array& rows)> pull_back;
};

/// Maps that differ in a vector of arguments. They share their plans, so one thread uses them.
using MapFamily = std::function<SmoothMap(const Array& arguments)>;

/// Records map(x, arguments) once. Its value and its derivative are compiled when first needed.
MapFamily recorded_family(const std::function<Var(const Var&, const Var&)>& map, std::size_t size,
                          std::size_t arguments);

/// Compiles a map that gives states of `size` entries. It takes a state and `extra` more numbers.
SmoothMap recorded_map(const TapeMap& map, std::size_t size, std::size_t extra = 0);

/// The same by differences, which step by multiples of `units`, one for each number taken.
SmoothMap differenced_map(const ArrayMap& map, const std::vector<double>& units,
                          std::size_t extra = 0);

/// A step of one state, as prediction takes it. options.step must be set.
ArrayMap one_step(const Model& model, const PredictOptions& options);

/// Throws unless a map's result is a state of `size` entries.
void require_state_shape(const Shape& shape, std::size_t size);

}  // namespace sympnet::detail
