#pragma once

// Where the entries of an instruction's operands lie.

#include <span>

#include "graph/small_vector.hpp"

namespace sympnet::detail {

using ValueId = std::uint32_t;

/// Entry `index` of the value that instruction `value` makes. Cell{} is the constant 0.
struct Cell {
  ValueId value = 0;
  std::uint32_t index = 0;
  bool operator==(const Cell&) const = default;
};
using Cells = SmallVector<Cell, 1>;
using CellLists = SmallVector<Cells, 3>;
using CellView = std::span<const Cell>;
using CellViews = std::span<const CellView>;

CellLists copies_of(CellViews views);

/// CellLists in 24 bytes. Up to three lists of one cell, as a long chain has them, lie inside.
class PackedLists {
 public:
  PackedLists() = default;
  PackedLists(CellLists lists);
  PackedLists(std::initializer_list<Cells> lists) : PackedLists(CellLists(lists)) {}
  PackedLists(PackedLists&& other) noexcept { swap(other); }
  PackedLists& operator=(PackedLists other) noexcept {
    swap(other);
    return *this;
  }
  ~PackedLists() {
    if (first_ == outside) delete rest_.lists;
  }

  bool empty() const { return first_ == absent; }
  std::size_t size() const {
    if (first_ == outside) return rest_.lists->size();
    return empty() ? 0 : rest_.cells[0] == absent ? 1 : rest_.cells[1] == absent ? 2 : 3;
  }
  CellView operator[](std::size_t i) const {
    if (first_ == outside) return (*rest_.lists)[i];
    return {i == 0 ? &first_ : &rest_.cells[i - 1], 1};
  }
  SmallVector<CellView, 4> views() const;

  /// Replaces each value v by numbers[v].
  void renumber(std::span<const ValueId> numbers);

 private:
  static constexpr Cell absent{UINT32_MAX, 0}, outside{UINT32_MAX, 1};

  void swap(PackedLists& other) noexcept {
    std::swap(first_, other.first_);
    std::swap(rest_, other.rest_);
  }

  Cell first_ = absent;
  union Rest {
    Cell cells[2];
    CellLists* lists;  // If first_ is `outside`.
  } rest_{{absent, absent}};
};

}  // namespace sympnet::detail
