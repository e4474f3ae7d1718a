#include "plan/schedule.hpp"

#include <algorithm>
#include <map>
#include <utility>

#include "plan/terms.hpp"

namespace sympnet::detail {
namespace {

/// Orders a sweep so that each value is computed just before its first reader. Values of earlier
/// stages are computed again, since a tile keeps nothing.
std::vector<ValueId> sweep_order(const Program& program, std::vector<Sink> sinks) {
  std::ranges::stable_sort(sinks, {}, &Sink::position);
  std::vector<ValueId> order;
  std::vector<bool> placed(program.size());
  const auto is_load = [&](ValueId id) { return program[id].kind == Kind::input; };
  for (const Sink sink : sinks) {
    const std::size_t first = order.size();
    order.push_back(sink.id);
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
  with_loads.reserve(order.size() + program.inputs.size());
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

/// Hands out the vectors of a tile. The block freed last is reused first, while it is still in
/// cache.
class TileAllocator {
 public:
  explicit TileAllocator(std::size_t width) : width_(width) {}

  /// Kernels find a value's rows tile_vectors apart, so only a single row can be narrower.
  std::size_t take(std::size_t rows) {
    std::vector<std::size_t>& blocks = free_[rows];
    if (blocks.empty())
      return std::exchange(size_, size_ + (rows == 1 ? width_ : rows * tile_vectors));
    const std::size_t first = blocks.back();
    blocks.pop_back();
    return first;
  }
  void give_back(std::size_t first, std::size_t rows) { free_[rows].push_back(first); }
  std::size_t size() const { return size_; }

 private:
  std::map<std::size_t, std::vector<std::size_t>> free_;
  std::size_t width_, size_ = 0;
};

/// An operand that dies at this instruction and that its result may overwrite entry by entry.
std::optional<ValueId> overwritable(const Program& program, const Instruction& instruction,
                                    const ValueIds& dying) {
  const bool is_map = instruction.kind == Kind::map && !instruction.outer;
  if (!is_map && instruction.kind != Kind::matvec) return std::nullopt;
  for (const ValueId value : dying) {
    const auto starts = [&](CellView cells) { return !cells.empty() && cells[0].value == value; };
    if (std::ranges::none_of(instruction.operands.views(), starts)) continue;
    bool safe = true;
    for (std::size_t i = 0; i < instruction.operands.size(); ++i) {
      const CellView operand = instruction.operands[i];
      if (std::ranges::count(operand, value, &Cell::value) == 0) continue;
      safe &= (is_map || i >= 2) && whole_value(program, operand) == value;
    }
    if (safe) return value;
  }
  return std::nullopt;
}

/// A long chain of scalars keeps so many states that their memory matters more than its speed.
std::size_t choose_tile_width(const Program& program) {
  if (!is_long(program)) return tile_vectors;
  std::size_t rows = 0, single_rows = 0;
  for (const Instruction& instruction : program.instructions) {
    if (instruction.per_sample) (instruction.size == 1 ? single_rows : rows) += instruction.size;
  }
  return single_rows > rows ? 1 : tile_vectors;
}

std::size_t assign_rows(const Program& program, std::size_t width, Schedule::Stage& stage) {
  // A value that lives longer than this leaves L1 anyway; it should not take a warm block along.
  constexpr std::size_t short_life = 16;
  constexpr std::uint32_t nowhere = UINT32_MAX;
  std::vector<std::uint32_t> last_read(program.size()), row_of(program.size());
  for (std::size_t i = 0; i < stage.sweep.size(); ++i) {
    for (const ValueId value : values_read(program[stage.sweep[i]])) last_read[value] = i;
  }
  TileAllocator rows(width);
  stage.places.reserve(stage.sweep.size());
  auto group = stage.sweep_groups.begin();
  std::vector<ValueId> ended;
  for (std::size_t i = 0; i < stage.sweep.size(); ++i) {
    const ValueId id = stage.sweep[i];
    const bool grouped = group != stage.sweep_groups.end() && i >= group->begin;
    const Instruction& instruction = program[id];
    ValueIds dying;
    for (const ValueId value : values_read(instruction)) {
      if (program[value].per_sample && last_read[value] == i) dying.push_back(value);
    }
    if (grouped) {
      row_of[id] = group->members[i - group->begin].stored ? rows.take(instruction.size) : nowhere;
    } else if (instruction.kind != Kind::accumulate && instruction.kind != Kind::store) {
      const auto reused = overwritable(program, instruction, dying);
      if (reused && last_read[id] <= i + short_life) {
        row_of[id] = row_of[*reused];
        dying.erase_from(std::remove(dying.begin(), dying.end(), *reused));
      } else {
        row_of[id] = rows.take(instruction.size);
      }
    }
    stage.places.push_back(row_of[id]);
    // A routine reads and writes in an order of its own, so nothing is reused inside it.
    ended.insert(ended.end(), dying.begin(), dying.end());
    if (grouped && i + 1 < group->end()) continue;
    for (const ValueId value : ended) {
      if (row_of[value] != nowhere) rows.give_back(row_of[value], program[value].size);
    }
    ended.clear();
    if (grouped) ++group;
  }
  return rows.size();
}

/// Hands out the shared memory, to values in the order of their numbers. In a long program, a
/// scalar that only its own stage's shared instructions read leaves its place to a later one of
/// that stage.
class SharedAllocator {
 public:
  SharedAllocator(const Program& program, std::size_t lanes, Schedule& schedule)
      : program_(program), lanes_(lanes), schedule_(schedule), free_(schedule.stages.size()) {
    if (!is_long(program)) return;
    last_read_.resize(program.size());
    for (ValueId id = 0; id < program.size(); ++id) {
      for (const ValueId value : values_read(program[id])) {
        const bool local = !program[id].per_sample && program[id].stage == program[value].stage;
        last_read_[value] = std::max(last_read_[value], local ? id : never);
      }
    }
    for (const ValueId output : program.outputs) last_read_[output] = never;
  }

  void place(ValueId id) {
    const Instruction& instruction = program_[id];
    const bool long_program = is_long(program_);
    const bool dense =
        (instruction.size == 1 || long_program) && !as_terms(program_, instruction).empty();
    std::vector<std::uint32_t>& places = free_[instruction.stage];
    std::size_t& size = schedule_.shared_size;
    if (!places.empty() && is_passing_scalar(instruction)) {
      schedule_.offsets[id] = places.back();
      places.pop_back();
    } else if (dense) {  // Terms write single entries.
      schedule_.offsets[id] = std::exchange(size, size + instruction.size);
    } else {  // Kernels write whole vectors from any entry on, so a spare one follows the value.
      schedule_.offsets[id] = size = round_up(size, lanes_);
      size += round_up(instruction.size + lanes_ - 1, lanes_);
    }
    if (!long_program) return;
    for (const ValueId value : values_read(instruction)) {
      if (last_read_[value] == id && is_passing_scalar(program_[value])) {
        places.push_back(schedule_.offsets[value]);
      }
    }
  }

 private:
  static constexpr ValueId never = UINT32_MAX;

  /// Whether every run computes it anew, by one term.
  static bool is_passing_scalar(const Instruction& instruction) {
    return instruction.kind == Kind::map && instruction.size == 1 && !instruction.fixed;
  }

  const Program& program_;
  std::size_t lanes_;
  Schedule& schedule_;
  std::vector<ValueId> last_read_;
  std::vector<std::vector<std::uint32_t>> free_;  // By stage.
};

void append(std::vector<Schedule::Stretch>& stretches, ValueId id) {
  if (stretches.empty() || stretches.back().end != id) stretches.push_back({id, id});
  ++stretches.back().end;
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

void group_stage(const Program& program, const Target& target, Schedule::Stage& stage) {
  std::vector<std::uint32_t> reads(program.size());
  for (const ValueId id : stage.sweep) count_reads(program[id], reads);
  stage.sweep_groups = form_groups(program, target, reads, stage.sweep);

  std::ranges::fill(reads, 0);
  for (const Instruction& instruction : program.instructions) count_reads(instruction, reads);
  for (const ValueId output : program.outputs) ++reads[output];
  std::vector<ValueId> order = spelled_out(std::exchange(stage.shared, {}));
  stage.shared_groups = form_groups(program, target, reads, order);
  for (const ValueId id : order) append(stage.shared, id);
}

}  // namespace

std::vector<ValueId> spelled_out(const std::vector<Schedule::Stretch>& stretches) {
  std::vector<ValueId> ids;
  for (const auto& [begin, end] : stretches) {
    for (ValueId id = begin; id < end; ++id) ids.push_back(id);
  }
  return ids;
}

Schedule make_schedule(const Program& program, std::size_t lanes, const Target& target) {
  if (target.vector_bytes > 0 && is_long(program)) return make_schedule(program, lanes, {});
  std::size_t stages = 1;
  for (const Instruction& instruction : program.instructions) {
    stages = std::max<std::size_t>(stages, instruction.stage + 1);
  }
  Schedule schedule{.target = target,
                    .stages = std::vector<Schedule::Stage>(stages),
                    .offsets = std::vector<std::uint32_t>(program.size()),
                    .tile_width = choose_tile_width(program)};
  std::vector<std::vector<Sink>> sinks(stages);
  for (const Sink sink : program.sinks) sinks[program[sink.id].stage].push_back(sink);
  std::vector<std::vector<ValueId>> totals(stages);
  SharedAllocator shared(program, lanes, schedule);
  for (ValueId id = 0; id < program.size(); ++id) {
    const Instruction& instruction = program[id];
    const bool is_input = instruction.kind == Kind::input || instruction.kind == Kind::sample_count;
    if (instruction.kind == Kind::accumulate || instruction.kind == Kind::store) {
      if (instruction.outer) {
        schedule.packing_rows =
            std::max(schedule.packing_rows, round_up(instruction.operands[1].size(), 4));
      }
    } else if (instruction.kind == Kind::total) {
      totals[instruction.stage - 1].push_back(id);
    } else if (!instruction.per_sample) {
      shared.place(id);
      if (is_input) continue;
      append(instruction.fixed ? schedule.fixed : schedule.stages[instruction.stage].shared, id);
    }
  }
  schedule.shared_size = round_up(schedule.shared_size, lanes);
  for (std::size_t s = 0; s < stages; ++s) {
    Schedule::Stage& stage = schedule.stages[s];
    if (!sinks[s].empty()) stage.sweep = sweep_order(program, sinks[s]);
    if (target.vector_bytes > 0) group_stage(program, target, stage);
    if (!stage.sweep.empty()) {
      schedule.tile_size =
          std::max(schedule.tile_size, assign_rows(program, schedule.tile_width, stage));
    }
    place_totals(program, totals[s], lanes, stage, schedule);
  }
  schedule.shared_size += lanes;
  constexpr std::size_t spare_rows = 8;  // For kernels that read or prefetch past their last row.
  schedule.worker_size =
      schedule.accumulator_size +
      ((schedule.packing_rows + spare_rows) * tile_vectors + schedule.tile_size) * lanes;
  // Generated code reaches its operands by signed 32-bit distances.
  const std::size_t largest = std::max(schedule.shared_size, schedule.worker_size);
  if (target.vector_bytes > 0 && largest * target.entry_bytes > INT32_MAX / 2) {
    return make_schedule(program, lanes, {});
  }
  return schedule;
}

}  // namespace sympnet::detail
