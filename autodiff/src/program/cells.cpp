#include "program/cells.hpp"

namespace sympnet::detail {

CellLists copies_of(CellViews views) {
  CellLists lists;
  for (const CellView view : views) lists.push_back({view.begin(), view.end()});
  return lists;
}

PackedLists::PackedLists(CellLists lists) {
  const auto is_single = [](const Cells& cells) { return cells.size() == 1; };
  if (lists.size() <= 3 && std::ranges::all_of(lists, is_single)) {
    for (std::size_t i = 0; i < lists.size(); ++i) {
      (i == 0 ? first_ : rest_.cells[i - 1]) = lists[i][0];
    }
  } else {
    rest_.lists = new CellLists(std::move(lists));
    first_ = outside;
  }
}

SmallVector<CellView, 4> PackedLists::views() const {
  SmallVector<CellView, 4> result;
  for (std::size_t i = 0, count = size(); i < count; ++i) result.push_back((*this)[i]);
  return result;
}

void PackedLists::renumber(std::span<const ValueId> numbers) {
  if (first_ == outside) {
    for (Cells& cells : *rest_.lists) {
      for (Cell& cell : cells) cell.value = numbers[cell.value];
    }
    return;
  }
  for (Cell* cell : {&first_, &rest_.cells[0], &rest_.cells[1]}) {
    if (*cell != absent) cell->value = numbers[cell->value];
  }
}

}  // namespace sympnet::detail
