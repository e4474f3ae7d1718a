#pragma once

#include "device/shared_values.hpp"

namespace sympnet::detail {

/// The kernels and tables of a DevicePlan.
struct PlanCode {
  /// The threads of a group of `add_chunks`.
  static constexpr std::size_t sum_lanes = 256;

  /// Shared tasks, and then a sweep over the samples if there are slots.
  struct Stage {
    std::vector<SharedValues::Level> levels;
    std::string sweep;
    std::size_t slots = 0, totals = 0;  // How many sums, and their place among the values.
  };

  std::string text;
  std::vector<Stage> stages;
  std::vector<int> ints;
  std::vector<double> image;

  /// The place of each shared one among the values, and the first row of each per-sample one.
  std::vector<std::size_t> inputs, outputs;
  std::size_t data_rows = 0;
};

/// `local_bytes` is what the threads of a group may share.
PlanCode make_plan_code(const std::vector<Var>& inputs, const std::vector<Var>& outputs,
                        bool single, std::size_t local_bytes);

}  // namespace sympnet::detail
