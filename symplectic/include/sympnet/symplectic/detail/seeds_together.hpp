#pragma once

#include <sympnet/symplectic/fit.hpp>

namespace sympnet::detail {

struct SeededFit {
  std::uint64_t seed;
  std::filesystem::path checkpoint;
};

/// For fits that differ only in their seeds, trains the first of the given stages side by side, as
/// far as options.device can run them. The results go into the checkpoints, from which each fit()
/// then resumes. The callback is told the fraction of all stages that is done; if it stops the
/// work, the result is false.
bool train_seeds_together(const Dataset& data, const FitOptions& options,
                          std::span<const SeededFit> fits);

}  // namespace sympnet::detail
