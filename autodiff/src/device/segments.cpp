#include "device/segments.hpp"

#include <algorithm>
#include <numeric>

#include "source/scalar_builder.hpp"
#include "source/statements.hpp"

namespace sympnet::detail {
namespace {

bool is_computed_per_sample(const Instruction& instruction) {
  return instruction.per_sample && instruction.kind != Kind::input;
}

/// The accumulates of the stage and all that they need, each accumulate as early as it can be.
std::vector<ValueId> stage_order(const Program& program, std::uint32_t stage) {
  std::vector<bool> needed(program.size());
  std::vector<std::pair<ValueId, ValueId>> places;  // After which instruction, and which.
  for (ValueId id = program.size(); id-- > 0;) {
    const Instruction& instruction = program[id];
    const bool sums = instruction.kind == Kind::accumulate && instruction.stage == stage;
    if (!sums && !(needed[id] && is_computed_per_sample(instruction))) continue;
    ValueId last = 0;
    for (const ValueId source : values_read(instruction)) {
      needed[source] = true;
      if (program[source].per_sample) last = source;
    }
    places.emplace_back(sums ? last : id, id);
  }
  std::ranges::sort(places);
  std::vector<ValueId> order;
  order.reserve(places.size());
  for (const auto& [after, id] : places) order.push_back(id);
  return order;
}

class Segmenter {
 public:
  explicit Segmenter(Program& program)
      : program_(program),
        copies_(program.size()),
        copied_in_(program.size()),
        costs_(program.size(), dear) {
    std::iota(copies_.begin(), copies_.end(), 0);
  }

  void add(ValueId id) {
    const Instruction& instruction = program_[id];
    if (instruction.kind != Kind::accumulate) {
      const bool wide = turns_of(instruction) > 0;
      if (std::exchange(after_wide_, wide) && !wide) segments_.emplace_back();
      if (wide) costs_[id] = cost_of(instruction);
    }
    copy(id);
  }

  /// Without the values that all their readers compute again.
  std::vector<Segment> finish() {
    std::vector<bool> read(program_.size());
    for (auto segment = segments_.rbegin(); segment != segments_.rend(); ++segment) {
      for (auto id = segment->rbegin(); id != segment->rend(); ++id) {
        if (program_[*id].kind == Kind::accumulate) read[*id] = true;
        if (!read[*id]) continue;
        for (const ValueId source : values_read(program_[*id])) read[source] = true;
      }
      std::erase_if(*segment, [&](ValueId id) { return !read[id]; });
    }
    return std::move(segments_);
  }

 private:
  static constexpr std::size_t dear = 32;  // Operations for each entry.

  bool is_wide_value(ValueId id) const {
    return is_computed_per_sample(program_[id]) && program_[id].size > narrow_size;
  }

  /// Of one entry, from narrow values.
  std::size_t cost_of(const Instruction& instruction) const {
    if (is_long_dot(instruction)) return dear;
    std::size_t cost = instruction.kind == Kind::matvec ? instruction.target : 2;
    for (const CellView cells : instruction.operands.views()) {
      if (std::ranges::none_of(cells, [&](Cell cell) { return is_wide_value(cell.value); }))
        continue;
      cost += whole_value(program_, cells) ? costs_[cells[0].value] : dear;
    }
    return std::min(cost, dear);
  }

  void copy(ValueId id) {
    const Instruction& original = program_[id];  // A deque keeps it in place.
    for (const CellView cells : original.operands.views()) {
      const std::optional<ValueId> source = whole_value(program_, cells);
      if (source && costs_[*source] < dear && copied_in_[*source] != segments_.size())
        copy(*source);
    }
    Instruction twin{.kind = original.kind,
                     .function = original.function,
                     .per_sample = true,
                     .outer = original.outer,
                     .size = original.size,
                     .stage = UINT32_MAX,  // It belongs to no later sweep.
                     .target = original.target,
                     .operands = copies_of(original.operands.views())};
    twin.operands.renumber(copies_);
    copies_[id] = program_.size();
    copied_in_[id] = segments_.size();
    segments_.back().push_back(program_.size());
    program_.instructions.push_back(std::move(twin));
  }

  Program& program_;
  std::vector<ValueId> copies_;  // The latest of each value.
  std::vector<std::size_t> copied_in_, costs_;
  std::vector<Segment> segments_ = std::vector<Segment>(1);
  bool after_wide_ = false;
};

}  // namespace

std::vector<Segment> sweep_segments(Program& program, std::uint32_t stage) {
  const std::vector<ValueId> order = stage_order(program, stage);
  Segmenter segmenter(program);
  for (const ValueId id : order) segmenter.add(id);
  return segmenter.finish();
}

}  // namespace sympnet::detail
