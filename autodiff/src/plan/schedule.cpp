#include "plan/schedule.hpp"

#include <algorithm>
#include <map>

#include "plan/terms.hpp"

namespace sympnet::detail {
namespace {

/// Orders a sweep so that each value is computed just before its first reader. Values of earlier
/// stages are computed again, since a tile keeps nothing.
std::vector<ValueId> sweep_order(const Program& program, std::vector<ValueId> sinks) {
  std::ranges::stable_sort(sinks, {}, [&](ValueId id) { return program[id].position; });
  std::vector<ValueId> order;
  std::vector<bool> placed(program.size());
  const auto is_load = [&](ValueId id) { return program[id].kind == Kind::input; };
  for (const ValueId sink : sinks) {
    const std::size_t first = order.size();
    order.push_back(sink);
    for (std::size_t next = first; next < order.size(); ++next) {
      for (const ValueId value : values_read(program[order[next]])) {
        if (!program[value].per_sample || placed[value] || is_load(value)) continue;
        placed[value] = true;
        order.push_back(value);
      }
    }
    std::sort(order.begin() + first, order.end());
  }
  // Inputs have the lowest numbers, so sorting would have loaded them all at the start.
  std::vector<ValueId> with_loads;
  for (const ValueId id : order) {
    for (const ValueId value : values_read(program[id])) {
      if (!program[value].per_sample || placed[value] || !is_load(value)) continue;
      placed[value] = true;
      with_loads.push_back(value);
    }
    with_loads.push_back(id);
  }
  return with_loads;
}

/// Hands out tile rows. The block freed last is reused first, while it is still in cache.
class RowAllocator {
 public:
  std::size_t take(std::size_t rows) {
    std::vector<std::size_t>& blocks = free_[rows];
    if (blocks.empty()) return std::exchange(size_, size_ + rows);
    const std::size_t first = blocks.back();
    blocks.pop_back();
    return first;
  }
  void give_back(std::size_t first, std::size_t rows) { free_[rows].push_back(first); }
  std::size_t size() const { return size_; }

 private:
  std::map<std::size_t, std::vector<std::size_t>> free_;
  std::size_t size_ = 0;
};

/// An operand that dies at this instruction and that its result may overwrite entry by entry.
std::optional<ValueId> overwritable(const Program& program, const Instruction& instruction,
                                    const ValueIds& dying) {
  const bool is_map = instruction.kind == Kind::map && !instruction.outer;
  if (!is_map && instruction.kind != Kind::matvec) return std::nullopt;
  for (const ValueId value : dying) {
    const auto starts = [&](const Cells& cells) {
      return !cells.empty() && cells[0].value == value;
    };
    if (std::ranges::none_of(instruction.operands, starts)) continue;
    bool safe = true;
    for (std::size_t i = 0; i < instruction.operands.size(); ++i) {
      const Cells& operand = instruction.operands[i];
      if (std::ranges::count(operand, value, &Cell::value) == 0) continue;
      safe &= (is_map || i >= 2) && whole_value(program, operand) == value;
    }
    if (safe) return value;
  }
  return std::nullopt;
}

std::size_t assign_rows(const Program& program, Schedule::Stage& stage) {
  // A value that lives longer than this leaves L1 anyway; it should not take a warm block along.
  constexpr std::size_t short_life = 16;
  std::vector<std::uint32_t> last_read(program.size()), row_of(program.size());
  for (std::size_t i = 0; i < stage.sweep.size(); ++i) {
    for (const ValueId value : values_read(program[stage.sweep[i]])) last_read[value] = i;
  }
  RowAllocator rows;
  for (std::size_t i = 0; i < stage.sweep.size(); ++i) {
    const ValueId id = stage.sweep[i];
    const Instruction& instruction = program[id];
    ValueIds dying;
    for (const ValueId value : values_read(instruction)) {
      if (program[value].per_sample && last_read[value] == i) dying.push_back(value);
    }
    if (instruction.kind != Kind::accumulate && instruction.kind != Kind::store) {
      const auto reused = overwritable(program, instruction, dying);
      if (reused && last_read[id] <= i + short_life) {
        row_of[id] = row_of[*reused];
        dying.erase_from(std::remove(dying.begin(), dying.end(), *reused));
      } else {
        row_of[id] = rows.take(instruction.size);
      }
    }
    stage.sweep_rows.push_back(row_of[id]);
    for (const ValueId value : dying) rows.give_back(row_of[value], program[value].size);
  }
  return rows.size();
}

void place_totals(const Program& program, const std::vector<ValueId>& totals, std::size_t lanes,
                  Schedule::Stage& stage, Schedule& schedule) {
  std::size_t packing = 1;
  for (Schedule::Totals& group : stage.totals) {
    group = {schedule.shared_size, schedule.accumulator_size};
    for (const ValueId id : totals) {
      if (program[id].packing != packing) continue;
      schedule.offsets[id] = group.offset + group.count;
      group.count += program[id].size;
    }
    group.count = round_up(group.count, lanes);
    schedule.shared_size += group.count;
    schedule.accumulator_size += group.count * lanes / packing;
    packing *= 2;
  }
}

}  // namespace

Schedule make_schedule(const Program& program, std::size_t lanes) {
  const std::vector<bool> live = live_instructions(program);
  std::size_t stages = 1;
  for (const Instruction& instruction : program.instructions) {
    stages = std::max<std::size_t>(stages, instruction.stage + 1);
  }
  Schedule schedule{.stages = std::vector<Schedule::Stage>(stages),
                    .offsets = std::vector<std::size_t>(program.size()),
                    .counts_samples = live[sample_count_value]};
  std::vector<std::vector<ValueId>> sinks(stages), totals(stages);
  for (ValueId id = 0; id < program.size(); ++id) {
    const Instruction& instruction = program[id];
    const bool is_input = instruction.kind == Kind::input || instruction.kind == Kind::sample_count;
    if (!live[id] && !is_input) continue;
    if (instruction.kind == Kind::accumulate || instruction.kind == Kind::store) {
      sinks[instruction.stage].push_back(id);
      if (instruction.outer) {
        schedule.packing_rows =
            std::max(schedule.packing_rows, round_up(instruction.operands[1].size(), 4));
      }
    } else if (instruction.kind == Kind::total) {
      totals[instruction.stage - 1].push_back(id);
    } else if (!instruction.per_sample) {
      // Kernels write whole vectors from any entry on, so a spare one follows each value.
      // Terms write single entries.
      const bool one_term = instruction.size == 1 && !as_terms(instruction).empty();
      schedule.offsets[id] = round_up(schedule.shared_size, one_term ? 1 : lanes);
      schedule.shared_size =
          one_term ? schedule.shared_size + 1
                   : schedule.offsets[id] + round_up(instruction.size + lanes - 1, lanes);
      if (is_input) continue;
      (instruction.fixed ? schedule.fixed : schedule.stages[instruction.stage].shared)
          .push_back(id);
    }
  }
  schedule.shared_size = round_up(schedule.shared_size, lanes);
  for (std::size_t s = 0; s < stages; ++s) {
    Schedule::Stage& stage = schedule.stages[s];
    if (!sinks[s].empty()) {
      stage.sweep = sweep_order(program, sinks[s]);
      schedule.tile_rows = std::max(schedule.tile_rows, assign_rows(program, stage));
    }
    place_totals(program, totals[s], lanes, stage, schedule);
  }
  schedule.shared_size += lanes;
  return schedule;
}

}  // namespace sympnet::detail
