#pragma once

// Shared values on a device. They lie in one array, and are computed from a table of tasks with a
// thread for each entry, so their number adds nothing to the text of the kernels.

#include <array>
#include <map>
#include <string>

#include "program/program.hpp"

namespace sympnet::detail {

/// Whole numbers that kernels look things up in.
class IndexTables {
 public:
  /// Where these begin. Equal lists are held once.
  std::size_t place_of(const std::vector<int>& list);
  const std::vector<int>& all() const { return all_; }

 private:
  std::vector<int> all_;
  std::map<std::vector<int>, std::size_t> places_;
};

class SharedValues {
 public:
  /// Values and tables begin at multiples of this, so that compilers can load several entries at
  /// once.
  static constexpr std::size_t alignment = 4;

  /// Tasks that depend only on those of earlier levels.
  struct Level {
    std::size_t first, count;  // In the index tables.
  };

  static constexpr std::size_t task_lanes = 128;

  /// Defines `run_tasks(values, size, ints, first, count, samples)`, which does one level for each
  /// copy of the values.
  static std::string kernel_text();

  SharedValues(const Program& program, IndexTables& ints) : program_(program), ints_(ints) {}

  /// Gives a shared instruction its place, and adds the tasks that compute it.
  void add(ValueId id);

  /// Room for `count` entries, which something else fills.
  std::size_t reserve(std::size_t count);
  void set_places(ValueId id, std::vector<int> places) { places_[id] = std::move(places); }

  int place_of(Cell cell);

  /// Where these entries lie one after another, if need be as copies.
  std::size_t table_of(CellView cells);

  /// The tasks that were added since the last call.
  std::vector<Level> take_levels();

  /// The array before any task has run.
  const std::vector<double>& image() const { return image_; }

 private:
  void add_task(int code, std::size_t out, std::array<int, 3> fields, std::span<const int> reads);
  void add_dot(std::size_t out, const std::vector<int>& factors);

  const Program& program_;
  IndexTables& ints_;
  std::vector<double> image_ = std::vector<double>(alignment);  // The first entry stays 0.
  std::map<ValueId, std::vector<int>> places_;
  std::map<std::uint64_t, int> constants_;  // By their bits.
  std::map<std::vector<std::uint64_t>, std::size_t> tables_;
  std::map<int, std::size_t> ready_;  // For each place, the levels that must run first.
  std::vector<std::vector<int>> levels_;
};

}  // namespace sympnet::detail
