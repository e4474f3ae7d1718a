#pragma once

#include <deque>

#include "generate/formulas.hpp"
#include "generate/machine_code.hpp"
#include "graph/buffer.hpp"
#include "plan/custom_call.hpp"
#include "plan/schedule.hpp"

namespace sympnet::detail {

/// One thread's sweeps, and the memory that they point into.
template <class T>
struct Worker {
  Buffer<T> memory;  // Accumulators, packing scratch, then tile rows.
  std::vector<std::vector<Step<T>>> sweeps;
  std::deque<CustomCall<T>> calls;
  Buffer<std::byte> spills;
  std::size_t tile_bytes = 0;

  /// The same steps over memory of their own.
  std::unique_ptr<Worker> clone() const;
};

/// The routines of some steps, which have no kernel until one is generated.
struct Routines {
  struct Position {
    std::size_t stage, step;
  };

  std::vector<Routine> routines;
  std::vector<Position> positions;
  std::optional<MachineCode> by_vectors[tile_vectors];
};

/// A program as kernel calls, with its constants computed.
template <class T>
struct Code {
  struct Stage {
    std::vector<Step<T>> shared;
    Schedule::Totals totals[3];
    std::size_t tile_work = 0;  // Roughly, vector operations for one full tile.
  };

  Buffer<T> shared;
  std::size_t tile_width;
  std::vector<Stage> stages;
  std::vector<std::unique_ptr<Worker<T>>> workers;
  std::deque<std::vector<std::uint32_t>> gather_indices;
  std::deque<std::vector<Term>> term_lists;
  std::deque<CustomCall<T>> shared_calls;
  Target target;
  ConstantPool constants;
  Routines shared_routines, sweep_routines;

  /// Gives the routines of the sweeps, or the shared ones, kernels for tiles of this size.
  void generate(bool shared_steps, std::size_t vectors);
};

template <class T>
Code<T> emit(const Program& program, const Schedule& schedule, const KernelSet<T>& kernels);

}  // namespace sympnet::detail
