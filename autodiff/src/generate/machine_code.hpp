#pragma once

#include <memory>
#include <span>

#include "generate/routine.hpp"

namespace sympnet::detail {

/// Routines as kernels for tiles of one size. Their step's `out` is Base::worker, in[0] is
/// Base::shared and in[1] is Base::constants.
class MachineCode {
 public:
  using Entry = void (*)();

  MachineCode(std::span<const Routine> routines, std::size_t vectors, const Target& target);

  Entry entry(std::size_t routine) const {
    return reinterpret_cast<Entry>(pages_.get() + starts_[routine]);
  }

  /// What Tile::spills must hold.
  std::size_t spill_bytes() const { return spill_bytes_; }

 private:
  std::shared_ptr<std::uint8_t> pages_;
  std::vector<std::size_t> starts_;
  std::size_t spill_bytes_ = 0;
};

}  // namespace sympnet::detail
