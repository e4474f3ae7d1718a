#pragma once

#include <cmath>
#include <sympnet/symplectic/model.hpp>

namespace sympnet::detail {

/// Tells the states outside a model's region. Angles are compared on the circle.
class RegionTest {
 public:
  explicit RegionTest(const Model& model) {
    for (const auto& [low, high] : model.region)
      entries_.push_back({low / 2 + high / 2, high / 2 - low / 2});
    for (const Angle& angle : model.dynamics.angles) {
      if (!entries_.empty()) entries_[angle.entry].turn = angle.turn;
    }
  }

  /// False for NaN, and if the region is not known.
  bool is_outside(const double* state) const {
    for (const Entry& entry : entries_) {
      const double offset = *state++ - entry.middle;
      if (std::abs(offset) > entry.reach &&
          (entry.turn == 0 || std::abs(std::remainder(offset, entry.turn)) > entry.reach))
        return true;
    }
    return false;
  }

  struct Entry {
    double middle, reach, turn = 0;
  };
  const std::vector<Entry>& entries() const { return entries_; }

 private:
  std::vector<Entry> entries_;
};

}  // namespace sympnet::detail
