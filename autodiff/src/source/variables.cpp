#include "source/variables.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "source/scalar_builder.hpp"

namespace sympnet::detail {
namespace {

using Counters = std::array<std::size_t, 3>;
using Strides = std::array<std::ptrdiff_t, 3>;

template <class Body>
void for_each_turn(const Counters& counts, Body body) {
  for (std::size_t i = 0; i < counts[0]; ++i) {
    for (std::size_t j = 0; j < counts[1]; ++j) {
      for (std::size_t k = 0; k < counts[2]; ++k) body(Counters{i, j, k});
    }
  }
}

/// Those of a row-major array, with 0 for a counter that does not move.
Strides dense_strides(const Counters& counts) {
  Strides strides{};
  for (std::size_t axis = 3, size = 1; axis-- > 0; size *= counts[axis]) {
    if (counts[axis] > 1) strides[axis] = static_cast<std::ptrdiff_t>(size);
  }
  return strides;
}

/// The strides by which the row-major `indices` move, if they have any.
std::optional<Strides> strides_of(const std::vector<std::uint32_t>& indices,
                                  const Counters& counts) {
  const auto offset = [&](std::size_t n) { return std::ptrdiff_t{indices[n]} - indices[0]; };
  Strides strides = dense_strides(counts);
  for (std::ptrdiff_t& stride : strides) stride = offset(stride);
  bool regular = true;
  std::size_t n = 0;
  for_each_turn(counts, [&](const Counters& at) {
    std::ptrdiff_t expected = 0;
    for (std::size_t axis = 0; axis < 3; ++axis) {
      expected += strides[axis] * static_cast<std::ptrdiff_t>(at[axis]);
    }
    regular &= offset(n++) == expected;
  });
  return regular ? std::optional(strides) : std::nullopt;
}

Reading indexed(ArrayText array, std::ptrdiff_t first, Strides strides, bool writes_out_k) {
  const std::ptrdiff_t per_k = writes_out_k ? std::exchange(strides[2], 0) : 0;
  return [=, array = std::move(array)](std::size_t k) {
    return array.at(index_text(first + per_k * static_cast<std::ptrdiff_t>(k), strides));
  };
}

}  // namespace

std::string index_text(std::ptrdiff_t first, const Strides& strides) {
  std::string text;
  for (std::size_t axis = 0; axis < 3; ++axis) {
    const std::ptrdiff_t size = std::abs(strides[axis]);
    if (size == 0) continue;
    text += strides[axis] < 0 ? " - " : " + ";
    if (size > 1) text += fmt::format("{} * ", size);
    text += "ijk"[axis];
  }
  return first == 0 && text.starts_with(" + ") ? text.substr(3) : std::to_string(first) + text;
}

Variables::Held Variables::take(std::size_t size) {
  if (auto unused = free_.extract(size)) return {std::move(unused.mapped()), size};
  Held fresh{fmt::format("v{}", array_count_++), size};
  declarations_ += fmt::format("  {} {}[{}];\n", dialect_.type(), fresh.name, size);
  array_entries_ += size;
  return fresh;
}

ArrayText Variables::allocate(ValueId id) {
  arrays_.emplace(id, take(program_[id].size));
  return array(id);
}

void Variables::release(ValueId id) {
  if (auto held = arrays_.extract(id)) free_.emplace(held.mapped().size, held.mapped().name);
}

void Variables::release_copies() {
  for (const Held& copy : std::exchange(copies_, {})) free_.emplace(copy.size, copy.name);
}

ArrayText Variables::array(ValueId id) {
  if (program_[id].kind == Kind::input) return dialect_.input(program_[id]);
  return {arrays_.at(id).name + "["};
}

std::string Variables::entry(Cell cell) {
  if (const std::optional<double> number = number_in(program_, cell))
    return dialect_.number(*number);
  const Instruction& source = program_[cell.value];
  if (!source.per_sample) return dialect_.shared(cell);
  if (source.kind != Kind::input && !arrays_.contains(cell.value)) return scalar(cell.value);
  return array(cell.value).at(std::to_string(cell.index));
}

bool Variables::is_same(Cell a, Cell b) const {
  const std::optional<double> number = number_in(program_, a);
  return a == b || (number && number == number_in(program_, b));
}

/// Stops the counters along which nothing changes, and lists the cells that are left.
Cells Variables::visited(Walk& walk) const {
  const auto cell_at = [&](const Counters& at) {
    return walk.cells[at[0] * walk.strides[0] + at[1] * walk.strides[1] + at[2] * walk.strides[2]];
  };
  for (std::size_t axis = 0; axis < 3; ++axis) {
    if (walk.strides[axis] == 0) walk.counts[axis] = 1;
  }
  for (std::size_t axis = 0; axis < 3; ++axis) {
    bool same = true;
    for_each_turn(walk.counts, [&](const Counters& at) {
      Counters first = at;
      first[axis] = 0;
      same = same && is_same(cell_at(at), cell_at(first));
    });
    if (same) walk.counts[axis] = 1;
  }
  Cells cells;
  for_each_turn(walk.counts, [&](const Counters& at) { cells.push_back(cell_at(at)); });
  return cells;
}

/// Copies each distinct cell into one array, value by value, and says where each of `cells` went.
ArrayText Variables::gather(const Cells& cells, std::vector<std::uint32_t>& indices) {
  std::map<ValueId, std::size_t> part_of;  // All shared values are one part.
  std::vector<Cells> parts;
  std::map<std::pair<ValueId, std::uint32_t>, std::pair<std::size_t, std::size_t>> places;
  for (const Cell cell : cells) {
    const ValueId source = program_[cell.value].per_sample ? cell.value : 0;
    const std::size_t part = part_of.try_emplace(source, parts.size()).first->second;
    if (part == parts.size()) parts.emplace_back();
    if (places.try_emplace({cell.value, cell.index}, part, parts[part].size()).second) {
      parts[part].push_back(cell);
    }
  }
  copies_.push_back(take(places.size()));
  ArrayText copy{copies_.back().name + "["};
  std::vector<std::size_t> starts{0};
  for (const Cells& part : parts) {
    assign(copy, starts.back(), part);
    starts.push_back(starts.back() + part.size());
  }
  for (const Cell cell : cells) {
    const auto [part, place] = places.at({cell.value, cell.index});
    indices.push_back(starts[part] + place);
  }
  return copy;
}

Reading Variables::read(Walk walk) {
  const Cells cells = visited(walk);
  if (cells.size() == (walk.writes_out_k ? walk.counts[2] : 1)) {
    return [this, cells](std::size_t k) { return entry(cells[cells.size() > 1 ? k : 0]); };
  }
  const Strides dense = dense_strides(walk.counts);
  if (std::ranges::none_of(cells, [&](Cell cell) { return program_[cell.value].per_sample; })) {
    return indexed(dialect_.table(cells), 0, dense, walk.writes_out_k);
  }
  ArrayText source;
  std::vector<std::uint32_t> indices;
  if (std::ranges::all_of(cells, [&](Cell cell) { return cell.value == cells[0].value; })) {
    source = array(cells[0].value);
    for (const Cell cell : cells) indices.push_back(cell.index);
  } else {
    source = gather(cells, indices);
  }
  if (const std::optional<Strides> strides = strides_of(indices, walk.counts)) {
    return indexed(source, indices[0], *strides, walk.writes_out_k);
  }
  const ArrayText table = dialect_.indices(indices);
  return indexed({source.before + table.before, table.after + source.after}, 0, dense,
                 walk.writes_out_k);
}

void Variables::assign(const ArrayText& to, std::size_t first, CellView cells) {
  if (cells.size() <= narrow_size) {
    for (const Cell cell : cells) {
      emit_(fmt::format("{} = {};", to.at(std::to_string(first++)), entry(cell)));
    }
    return;
  }
  const std::string value = read({cells, {1, cells.size(), 1}, {0, 1, 0}})(0);
  emit_(fmt::format("for (int j = 0; j < {}; ++j) {} = {};", cells.size(),
                    to.at(index_text(static_cast<std::ptrdiff_t>(first), {0, 1, 0})), value));
}

}  // namespace sympnet::detail
