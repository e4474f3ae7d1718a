#pragma once

#include <sympnet/autodiff/detail/team.hpp>
#include "plan/code.hpp"

namespace sympnet::detail {

/// Replays code over the samples.
///
/// Tiles are grouped into chunks by a rule that ignores the number of threads. Each chunk makes its
/// own sums, and those are added in order, so every thread count gives the same bits.
template <class T>
class Runner {
 public:
  Runner(Code<T> code, const KernelSet<T>& kernels, std::size_t threads)
      : code_(std::move(code)), kernels_(kernels), team_(std::make_unique<Team>(threads)) {}

  /// Prepares for `samples` samples in arrays of entries × stride.
  void resize(std::size_t samples, std::size_t stride);

  void run(T* const* arrays);

  T* shared() { return code_.shared.data(); }
  const T* shared() const { return code_.shared.data(); }
  std::size_t workspace_bytes() const { return code_.workers[0]->tile_bytes; }

 private:
  void sweep(std::size_t stage);
  void run_chunk(std::size_t stage, std::size_t chunk, Worker<T>& worker, T* totals);

  Code<T> code_;
  const KernelSet<T>& kernels_;
  std::unique_ptr<Team> team_;
  T* const* arrays_ = nullptr;  // Of the current run.
  std::vector<Tile<T>> tiles_;
  std::vector<std::size_t> chunks_;  // For each stage, a power of two.
  Buffer<T> chunk_totals_;
};

}  // namespace sympnet::detail
