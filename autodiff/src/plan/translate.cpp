// Turns a group of instructions into a routine.

#include "plan/translate.hpp"

#include <unordered_map>

namespace sympnet::detail {
namespace {

/// An instruction's result is made in parts: its entries, its vectors, or in a loop the one entry
/// of this turn.
class Translator {
 public:
  Translator(const Program& program, const Layout& layout, const Target& target, ConstantPool& pool,
             Routine& routine)
      : program_(program),
        layout_(layout),
        target_(target),
        pool_(pool),
        routine_(routine),
        formulas_(target, pool, routine.body) {}

  void add(ValueId id, Group::Member member) {
    const Instruction& instruction = program_[id];
    form_ = member.form;
    if (instruction.kind == Kind::accumulate) return accumulate(instruction);
    if (instruction.kind == Kind::store) return store(instruction);
    if (form_ == Form::columns) return carry(id);
    if (form_ == Form::joined) return join(id);
    if (form_ == Form::outer) return outer_rows(id);
    const std::size_t lanes = target_.lanes();
    const std::size_t parts = form_ == Form::rows      ? 1
                              : form_ == Form::vectors ? (instruction.size + lanes - 1) / lanes
                                                       : instruction.size;
    // A part of a per-sample value is already several vectors.
    const std::size_t at_once = target_.registers() / (instruction.per_sample ? 16 : 4);
    Bundle results;
    for_each_even_block(parts, at_once, [&](std::size_t first, std::size_t count) {
      const Bundle done = form_ == Form::dots                ? dots(instruction, first, count)
                          : instruction.kind == Kind::input  ? load(instruction, first, count)
                          : instruction.kind == Kind::matvec ? matvec(instruction, first, count)
                                                             : map(instruction, first, count);
      results.append(done.begin(), done.end());
      for (std::size_t i = 0; member.stored && i < count; ++i) {
        write(done[i], result_place(id, first + i));
      }
    });
    results_[id] = results;
  }

 private:
  void write(OperationId value, const Place& place) {
    formulas_.append({.code = Opcode::write, .in = {value}, .place = place});
  }

  OperationId read(const Place& place) {
    const auto key = std::tuple(place.base, place.offset, place.stride, place.scalar);
    const auto [entry, added] = reads_.emplace(key, routine_.body.size());
    if (added) formulas_.append({.place = place});
    return entry->second;
  }

  /// The place that is `first` in the first turn of the loop and `second` in the next.
  Place moving(Cell first, Cell second) const {
    Place place = layout_.place(first);
    place.stride = layout_.place(second).offset - place.offset;
    return place;
  }

  Place result_place(ValueId id, std::uint32_t part) const {
    if (form_ == Form::rows) return moving({id, 0}, {id, 1});
    if (form_ != Form::vectors) return layout_.place({id, part});
    Place place = layout_.place({id, static_cast<std::uint32_t>(part * target_.lanes())});
    place.scalar = false;
    return place;
  }

  OperationId entry(Cell cell) {
    const auto found = results_.find(cell.value);
    if (found == results_.end()) return read(layout_.place(cell));
    const Bundle& parts = found->second;
    if (parts.size() == program_[cell.value].size) return parts[cell.index];
    const std::size_t lanes = target_.lanes();
    const auto [lane, added] = lanes_.emplace(std::pair(cell.value, cell.index), 0);
    if (added) lane->second = formulas_.lane(parts[cell.index / lanes], cell.index % lanes);
    return lane->second;
  }

  /// Part i of the entries cells[0], cells[step], cells[2·step], … in the given form.
  OperationId part(CellView cells, std::size_t i, Form form, std::size_t step = 1) {
    if (form == Form::entries) return entry(cells[i * step]);
    const auto found = results_.find(cells[0].value);
    if (form != Form::vectors) {
      return found != results_.end() ? found->second[0] : read(moving(cells[0], cells[step]));
    }
    if (cells[0] == cells[step]) return entry(cells[0]);
    if (found != results_.end()) return found->second[i];
    Place place = layout_.place(cells[i * target_.lanes() * step]);
    place.scalar = false;
    return read(place);
  }

  Bundle parts(CellView cells, std::size_t first, std::size_t count, Form form,
               std::size_t step = 1) {
    Bundle result;
    for (std::size_t i = 0; i < count; ++i) result.push_back(part(cells, first + i, form, step));
    return result;
  }

  static Place array_row(const Instruction& instruction, std::size_t row, bool scalar = false) {
    return {.base = Base::arrays,
            .scalar = scalar,
            .array = static_cast<std::uint8_t>(instruction.target),
            .row = static_cast<std::uint8_t>(row)};
  }

  /// Spare lanes repeat the tile's first sample, so they are finite whenever the real ones are.
  Bundle load(const Instruction& instruction, std::size_t first, std::size_t count) {
    Bundle rows;
    for (std::size_t row = first; row < first + count; ++row) {
      const OperationId samples = formulas_.append({.place = array_row(instruction, row)});
      const OperationId spare = formulas_.append({.place = array_row(instruction, row, true)});
      rows.push_back(formulas_.append({.code = Opcode::fill, .in = {samples, spare}}));
    }
    return rows;
  }

  void store(const Instruction& instruction) {
    for (std::size_t row = 0; row < instruction.size; ++row) {
      write(entry(instruction.operands[0][row]), array_row(instruction, row));
    }
  }

  Bundle map(const Instruction& instruction, std::size_t first, std::size_t count) {
    const PackedLists& operands = instruction.operands;
    Bundle x[3];
    for (std::size_t i = 0; !instruction.outer && i < operands.size(); ++i) {
      x[i] = parts(operands[i], first, count, form_);
    }
    for (std::size_t i = first; instruction.outer && i < first + count; ++i) {
      x[0].push_back(entry(operands[0][i / operands[1].size()]));
      x[1].push_back(entry(operands[1][i % operands[1].size()]));
    }
    const bool long_chain =
        instruction.function == Function::binary_sigmoid || instruction.function == Function::tanh;
    if (long_chain && routine_.cut == 0 && routine_.body[x[0][0]].code != Opcode::read)
      routine_.cut = routine_.body.size();
    return formulas_.apply(instruction.function, x[0], x[1], x[2]);
  }

  static bool has_addend(const Instruction& matvec) {
    return matvec.operands.size() > 2 && !matvec.operands[2].empty();
  }

  Bundle matvec(const Instruction& instruction, std::size_t first, std::size_t count) {
    const PackedLists& operands = instruction.operands;
    const std::size_t columns = operands[1].size();
    // The entries of x that were computed last are added last.
    SmallVector<std::pair<OperationId, std::size_t>, 12> order;
    for (std::size_t k = 0; k < columns; ++k) order.push_back({entry(operands[1][k]), k});
    std::ranges::sort(order, {}, [&](const auto& x) {
      return std::pair(routine_.body[x.first].code == Opcode::read ? 0 : x.first, x.second);
    });
    Bundle sum = has_addend(instruction) ? parts(operands[2], first, count, form_) : Bundle();
    // One state alone waits for each addition, so it takes them in two chains.
    const bool two_chains = !instruction.per_sample && columns >= 5;
    Bundle other;
    for (const auto& [x, k] : order) {
      const Bundle weights = parts(operands[0].subspan(k), first, count, form_, columns);
      sum = sum.empty() ? formulas_.each(Opcode::multiply, weights, {x})
                        : formulas_.each(Opcode::multiply_add, weights, {x}, sum);
      if (two_chains) std::swap(sum, other);
    }
    if (two_chains) sum = formulas_.each(Opcode::add, sum, other);
    if (operands.size() < 4) return sum;
    return formulas_.apply(instruction.function, sum, parts(operands[3], first, count, form_), {});
  }

  /// The last vector of a row reaches past its end, so that product is masked.
  Bundle dots(const Instruction& instruction, std::size_t first, std::size_t count) {
    const PackedLists& operands = instruction.operands;
    const std::size_t columns = operands[1].size(), last = (columns - 1) / target_.lanes();
    const auto term = [&](std::size_t i, const Bundle& sum) {
      Bundle weights;
      for (std::size_t r = first; r < first + count; ++r) {
        weights.push_back(part(operands[0].subspan(r * columns), i, Form::vectors));
      }
      const Bundle x{part(operands[1], i, Form::vectors)};
      return sum.empty() ? formulas_.each(Opcode::multiply, weights, x)
                         : formulas_.each(Opcode::multiply_add, weights, x, sum);
    };
    Bundle sum;
    for (std::size_t i = 0; i < last; ++i) sum = term(i, sum);
    const auto real_bytes =
        static_cast<std::int32_t>((columns - last * target_.lanes()) * target_.entry_bytes);
    const Bundle end = formulas_.each(Opcode::bit_and, term(last, {}),
                                      {read({Base::constants, false, mask_bytes - real_bytes})});
    sum = formulas_.lane_sum(sum.empty() ? end : formulas_.each(Opcode::add, sum, end));
    if (!has_addend(instruction)) return sum;
    return formulas_.each(Opcode::add, sum, parts(operands[2], first, count, Form::entries));
  }

  void carry(ValueId id) {
    const Instruction& instruction = program_[id];
    const PackedLists& operands = instruction.operands;
    const OperationId x = part(operands[1], 0, form_);
    for (std::uint32_t r = 0; r < instruction.size; ++r) {
      formulas_.append({Opcode::carry,
                        static_cast<std::uint8_t>(routine_.carried.size()),
                        {part(operands[0].subspan(r * routine_.turns), 0, form_), x}});
      routine_.carried.push_back(
          {has_addend(instruction) ? layout_.place(operands[2][r]) : pool_.place_of(0, target_),
           layout_.place({id, r})});
    }
  }

  void outer_rows(ValueId id) {
    const PackedLists& operands = program_[id].operands;
    const std::size_t longer = longer_factor(program_[id]);
    const CellView others = operands[1 - longer];
    const std::uint32_t across = longer == 0 ? 1 : routine_.turns;
    const std::uint32_t down = longer == 0 ? others.size() : 1;
    const Bundle x{part(operands[longer], 0, form_)};
    for (std::uint32_t k = 0; k < others.size(); ++k) {
      write(formulas_.each(Opcode::multiply, x, {entry(others[k])})[0],
            moving({id, k * across}, {id, k * across + down}));
    }
  }

  void join(ValueId id) {
    for (const std::uint32_t first : {0U, program_[id].size / 2}) {
      write(part(program_[id].operands[0].subspan(first), 0, form_),
            moving({id, first}, {id, first + 1}));
    }
  }

  OperationId masked(OperationId value) {
    const auto [entry, added] = masked_.emplace(value, routine_.body.size());
    if (added) formulas_.append({.code = Opcode::mask, .in = {value}});
    return entry->second;
  }

  void accumulate(const Instruction& instruction) {
    const PackedLists& operands = instruction.operands;
    const std::pair<Place, bool> begun = layout_.begin_term(instruction.target);
    const std::size_t rows = operands[0].size();
    const bool looped = form_ != Form::entries;
    const auto add_to = [&](std::size_t index, std::size_t step, OperationId a, OperationId b) {
      Place place = begun.first;
      place.offset += index * target_.vector_bytes;
      place.stride = looped ? step * target_.vector_bytes : 0;
      formulas_.append({begun.second ? Opcode::first_sum : Opcode::sum,
                        static_cast<std::uint8_t>(operands.size()),
                        {a, b},
                        place});
    };
    for (std::size_t row = 0; row < (looped ? 1 : rows); ++row) {
      const OperationId a = masked(part(operands[0], row, form_));
      if (!instruction.outer) {
        add_to(row, 1, a, masked(part(operands[operands.size() - 1], row, form_)));
        continue;
      }
      for_each_even_block(
          operands[1].size(), layout_.block_groups, [&](std::size_t first, std::size_t wide) {
            for (std::size_t k = 0; k < wide; ++k) {
              add_to(first * rows + row * wide + k, wide, a, entry(operands[1][first + k]));
            }
          });
    }
  }

  const Program& program_;
  const Layout& layout_;
  const Target& target_;
  ConstantPool& pool_;
  Routine& routine_;
  Formulas formulas_;
  Form form_ = Form::entries;
  std::unordered_map<ValueId, Bundle> results_;
  std::map<std::tuple<Base, std::int32_t, std::int32_t, bool>, OperationId> reads_;
  std::map<std::pair<ValueId, std::uint32_t>, OperationId> lanes_;
  std::unordered_map<OperationId, OperationId> masked_;
};

}  // namespace

Routine translate(const Program& program, const Group& group, std::span<const ValueId> members,
                  const Layout& layout, const Target& target, ConstantPool& pool) {
  Routine routine{.turns = group.turns, .only_scalars = !program[members[0]].per_sample};
  Translator translator(program, layout, target, pool, routine);
  for (std::size_t i = 0; i < members.size(); ++i) {
    translator.add(members[i], group.members[i]);
    routine.only_scalars &= group.members[i].form == Form::entries;
  }
  return routine;
}

}  // namespace sympnet::detail
