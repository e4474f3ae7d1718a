#pragma once

#include <functional>

#include "generate/formulas.hpp"
#include "plan/groups.hpp"

namespace sympnet::detail {

/// Where a plan keeps what a routine reads and writes.
struct Layout {
  std::function<Place(Cell)> place;

  /// The first accumulator of a total, and whether this is the first term to be added to it.
  std::function<std::pair<Place, bool>(ValueId)> begin_term;
  std::size_t block_groups;  // The columns in a block of a sum of outer products.
};

/// The routine for the group's instructions, which are `members`.
Routine translate(const Program& program, const Group& group, std::span<const ValueId> members,
                  const Layout& layout, const Target& target, ConstantPool& pool);

}  // namespace sympnet::detail
