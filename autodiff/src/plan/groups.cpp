#include "plan/groups.hpp"

#include <array>
#include <list>

#include "generate/formulas.hpp"

namespace sympnet::detail {
namespace {

bool is_one_run(CellView cells, bool dense) {
  return cells.empty() || leading_run(cells, dense).length == cells.size();
}

bool all_are_runs(const Instruction& instruction, bool dense) {
  return std::ranges::all_of(instruction.operands.views(),
                             [&](CellView cells) { return is_one_run(cells, dense); });
}

std::array<CellView, 2> halves_of(CellView cells) {
  return {cells.first(cells.size() / 2), cells.subspan(cells.size() / 2)};
}

bool joins_halves(const Instruction& map) {
  const auto [first, second] = halves_of(map.operands[0]);
  return map.function == Function::copy && first.size() == second.size() &&
         is_one_run(first, false) && is_one_run(second, false);
}

Form shared_form(const Instruction& instruction) {
  constexpr std::size_t most_scalar_rows = 4, most_entries = 12, most_wide = 128;
  if (instruction.kind == Kind::map) {
    if (!has_formula(instruction.function)) return Form::kernel;
    if (instruction.size <= most_entries) return Form::entries;
    return instruction.size <= most_wide && all_are_runs(instruction, true) ? Form::vectors
                                                                            : Form::kernel;
  }
  if (instruction.kind != Kind::matvec) return Form::kernel;
  const std::size_t columns = instruction.operands[1].size();
  if (instruction.along_rows) {
    return instruction.size <= most_entries && columns <= most_wide ? Form::dots : Form::kernel;
  }
  if (instruction.size <= most_scalar_rows) return Form::entries;
  return instruction.size <= most_wide && columns <= 3 * most_entries ? Form::vectors
                                                                      : Form::kernel;
}

/// The rows that a loop may sum up in registers, which leaves half of those to the rest.
std::size_t most_carried_rows(const Target& target) {
  return target.registers() / 2 / tile_vectors;
}

/// Straight code has to be fetched anew for each tile, so it is only for what is small. Products
/// that are large both ways keep the kernels, which block them for registers.
Form sample_form(const Program& program, const Instruction& instruction, const Target& target) {
  constexpr std::size_t most_entries = 4, most_scattered = 16, most_columns = 8;
  const PackedLists& operands = instruction.operands;
  if (instruction.kind == Kind::input || instruction.kind == Kind::store) {
    const bool small = instruction.size <= most_entries && instruction.target <= UINT8_MAX;
    return small ? Form::entries : Form::kernel;
  }
  if (instruction.kind == Kind::matvec) {
    const std::size_t rows = instruction.size, columns = operands[1].size();
    if (std::max(rows, columns) <= most_entries) return Form::entries;
    if (rows > columns) return columns <= most_columns ? Form::rows : Form::kernel;
    return rows <= most_carried_rows(target) && operands.size() < 4 ? Form::columns : Form::kernel;
  }
  const bool is_map = instruction.kind == Kind::map && has_formula(instruction.function);
  if (!is_map && instruction.kind != Kind::accumulate) return Form::kernel;
  if (!instruction.outer) {
    if (operands[0].size() <= most_entries) return Form::entries;
    if (all_are_runs(instruction, false)) return Form::rows;
    if (is_map && operands[0].size() > 2 * most_entries && joins_halves(instruction))
      return Form::joined;
    return operands[0].size() <= most_scattered ? Form::entries : Form::kernel;
  }
  if (!is_map && program[instruction.target].packing > 1) return Form::kernel;
  const std::size_t longer = longer_factor(instruction);
  if (operands[longer].size() <= most_entries) return Form::entries;
  return operands[1 - longer].size() <= most_columns && is_one_run(operands[longer], false)
             ? Form::outer
             : Form::kernel;
}

std::size_t turns_of(const Instruction& instruction, Form form) {
  if (form == Form::outer) return instruction.operands[longer_factor(instruction)].size();
  if (form == Form::columns) return instruction.operands[1].size();
  if (form == Form::joined) return instruction.size / 2;
  if (form != Form::rows) return 1;
  return instruction.kind == Kind::accumulate ? instruction.operands[0].size() : instruction.size;
}

/// The form in which an instruction can take operand i from a register.
Form wanted_form(const Instruction& instruction, Form form, std::size_t i) {
  const bool is_matvec = instruction.kind == Kind::matvec;
  switch (form) {
    case Form::rows:
      return !is_matvec || i >= 2 ? Form::rows : Form::kernel;
    case Form::outer:
      return i == longer_factor(instruction) ? Form::rows : Form::kernel;
    case Form::columns:
      return i == 1 ? Form::rows : Form::kernel;
    case Form::dots:
      return i == 0 ? Form::kernel : i == 1 ? Form::vectors : Form::entries;
    case Form::vectors:
      return is_matvec && i == 0 ? Form::kernel : is_matvec && i == 1 ? Form::entries : form;
    default:
      return form;
  }
}

class Grouper {
 public:
  Grouper(const Program& program, const Target& target)
      : program_(program), target_(target), forms_(program.size()), drafts_of_(program.size()) {}

  /// An instruction joins the last group, or else moves ahead of it if it reads nothing there, so
  /// that the group can grow on.
  void place(ValueId id) {
    const Instruction& instruction = program_[id];
    const Form form = forms_[id] = instruction.per_sample
                                       ? sample_form(program_, instruction, target_)
                                       : shared_form(instruction);
    const std::size_t turns = form == Form::kernel ? 0 : turns_of(instruction, form);
    auto next = drafts_.end();
    if (!drafts_.empty() && !fits(drafts_.back(), id, turns) && drafts_.back().turns > 0 &&
        turns <= 1 && !reads_from(drafts_.back(), instruction)) {
      --next;
    }
    Draft& draft = next != drafts_.begin() && fits(*std::prev(next), id, turns)
                       ? *std::prev(next)
                       : *drafts_.insert(next, {turns});
    draft.members.push_back(id);
    if (form == Form::columns) draft.carried += instruction.size;
    drafts_of_[id] = &draft;
  }

  std::vector<Group> finish(std::vector<std::uint32_t> outside_reads, std::vector<ValueId>& order) {
    std::vector<Group> groups;
    order.clear();
    for (const Draft& draft : drafts_) {
      const std::size_t begin = order.size();
      order.insert(order.end(), draft.members.begin(), draft.members.end());
      if (draft.turns == 0) continue;
      for (const ValueId id : draft.members) {
        for (const ValueId value : values_read(program_[id])) {
          if (drafts_of_[value] == &draft) --outside_reads[value];
        }
      }
      Group& group = groups.emplace_back(Group{.begin = begin, .turns = draft.turns});
      for (const ValueId id : draft.members) {
        group.members.push_back({forms_[id], outside_reads[id] > 0});
      }
    }
    return groups;
  }

 private:
  struct Draft {
    std::size_t turns;  // 0 for kernel calls.
    std::vector<ValueId> members;
    std::size_t carried = 0;
  };

  bool reads_from(const Draft& draft, const Instruction& instruction) const {
    return std::ranges::any_of(values_read(instruction),
                               [&](ValueId value) { return drafts_of_[value] == &draft; });
  }

  bool fits(const Draft& draft, ValueId id, std::size_t turns) const {
    constexpr std::size_t longest_loop = 12;
    const Instruction& instruction = program_[id];
    if (draft.turns != turns) return false;
    if (turns == 0) return true;
    if (turns > 1 && draft.members.size() == longest_loop) return false;
    if (forms_[id] == Form::columns &&
        draft.carried + instruction.size > most_carried_rows(target_))
      return false;
    if (forms_[id] == Form::joined) {
      const auto [first, second] = halves_of(instruction.operands[0]);
      return can_read(draft, first, Form::rows) && can_read(draft, second, Form::rows);
    }
    for (std::size_t i = 0; i < instruction.operands.size(); ++i) {
      if (!can_read(draft, instruction.operands[i], wanted_form(instruction, forms_[id], i)))
        return false;
    }
    return true;
  }

  /// Whether any of `cells` that the draft makes are in registers in the wanted form.
  bool can_read(const Draft& draft, CellView cells, Form wanted) const {
    const auto made =
        std::ranges::find(cells, &draft, [&](Cell cell) { return drafts_of_[cell.value]; });
    if (made == cells.end() || wanted == Form::entries) return true;
    if (wanted == Form::vectors && cells[0] == cells[1]) return true;
    return wanted == forms_[made->value] && whole_value(program_, cells);
  }

  const Program& program_;
  const Target& target_;
  std::vector<Form> forms_;
  std::list<Draft> drafts_;
  std::vector<const Draft*> drafts_of_;
};

}  // namespace

std::size_t most_generated_columns(const Target& target) {
  return target.vector_bytes == 0 ? 0 : 2;
}

void count_reads(const Instruction& instruction, std::vector<std::uint32_t>& reads) {
  for (const ValueId value : values_read(instruction)) ++reads[value];
}

std::vector<Group> form_groups(const Program& program, const Target& target,
                               std::vector<std::uint32_t> reads, std::vector<ValueId>& order) {
  Grouper grouper(program, target);
  for (const ValueId id : order) grouper.place(id);
  return grouper.finish(std::move(reads), order);
}

}  // namespace sympnet::detail
