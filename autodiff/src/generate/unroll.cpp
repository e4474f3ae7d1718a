#include "generate/unroll.hpp"

#include <algorithm>
#include <optional>

#include "generate/stagger.hpp"

namespace sympnet::detail {
namespace {

/// Copies a routine's body for some turns and each of a tile's vectors. The copies take each
/// operation in turn, but where each holds more than `most_live` values, it goes on alone.
class Unroller {
 public:
  Unroller(const Routine& routine, const Target& target, std::size_t vectors, std::size_t most_live)
      : routine_(routine),
        target_(target),
        vectors_(vectors),
        most_live_(most_live),
        live_(live_counts(routine.body)) {}

  Section turns(std::size_t first, std::size_t count, std::size_t repeats) {
    first_turn_ = first;
    turns_ = count;
    copies_.resize(routine_.body.size() * turns_ * vectors_);
    section_ = {.repeats = repeats, .carried = routine_.carried.size() * vectors_};
    masks_[0] = masks_[1] = std::nullopt;
    section_.operations.reserve(copies_.size());
    const std::size_t size = routine_.body.size();
    for (OperationId begin = 0, end = 0; begin < size; begin = end) {
      const bool sums = is_sum(begin);
      ++end;
      while (!sums && end < size && !is_sum(end) && live_[end - 1] > most_live_) ++end;
      for (std::size_t turn = 0; turn < turns_; ++turn) {
        if (sums) sum(routine_.body[begin], turn);
        for (std::size_t v = 0; !sums && v < vectors_; ++v) {
          for (OperationId id = begin; id < end; ++id) copy_of(id, turn, v) = copy(id, turn, v);
        }
      }
    }
    return std::move(section_);
  }

  /// Starts the carried values, or with `finish` writes them.
  Section carried(bool finish) {
    section_ = {.carried = routine_.carried.size() * vectors_};
    for (std::size_t i = 0; i < section_.carried; ++i) {
      const auto number = static_cast<std::uint8_t>(i);
      const auto [start, result] = routine_.carried[number / vectors_];
      const Place place = placed(finish ? result : start, 0, number % vectors_);
      append(finish ? Operation{Opcode::release, number, {}, place}
                    : Operation{Opcode::hold, number, {append({.place = place})}});
    }
    return std::move(section_);
  }

 private:
  bool is_sum(OperationId id) const {
    return routine_.body[id].code == Opcode::sum || routine_.body[id].code == Opcode::first_sum;
  }

  static bool is_one_for_all_vectors(const Place& place) {
    return place.scalar || place.base == Base::constants;
  }

  OperationId& copy_of(OperationId id, std::size_t turn, std::size_t v) {
    return copies_[(id * turns_ + turn) * vectors_ + v];
  }

  OperationId append(const Operation& operation) {
    section_.operations.push_back(operation);
    return section_.operations.size() - 1;
  }

  Place placed(Place place, std::size_t turn, std::size_t v) const {
    place.offset += static_cast<std::int32_t>(first_turn_ + turn) * place.stride;
    if (!is_one_for_all_vectors(place)) place.offset += v * target_.vector_bytes;
    place.stride *= section_.repeats > 1 ? static_cast<std::int32_t>(turns_) : 0;
    return place;
  }

  /// The masks are read once for each section.
  OperationId masked(OperationId value, Base base) {
    std::optional<OperationId>& mask = masks_[base == Base::kept_sums ? 1 : 0];
    if (!mask) mask = append({.place = {base}});
    return append({.code = Opcode::bit_and, .in = {*mask, value}});
  }

  OperationId flipped(OperationId value, OperationId bits) {
    return append({.code = Opcode::bit_xor, .in = {value, bits}});
  }

  OperationId copy(OperationId id, std::size_t turn, std::size_t v) {
    Operation operation = routine_.body[id];
    if (operation.code == Opcode::read) {
      if (v > 0 && is_one_for_all_vectors(operation.place)) return copy_of(id, turn, 0);
      if (turn > 0 && is_invariant(operation)) return copy_of(id, 0, v);
    }
    for (std::size_t i = 0; i < operand_count(operation.code); ++i) {
      operation.in[i] = copy_of(operation.in[i], turn, v);
    }
    if (operation.code == Opcode::mask) {
      return v + 1 == vectors_ ? masked(operation.in[0], Base::real_lanes) : operation.in[0];
    }
    if (operation.code == Opcode::fill) {
      const OperationId a = operation.in[0], b = operation.in[1];
      return v + 1 == vectors_ ? flipped(b, masked(flipped(a, b), Base::real_lanes)) : a;
    }
    if (operation.code == Opcode::carry) operation.number = operation.number * vectors_ + v;
    operation.place = placed(operation.place, turn, v);
    return append(operation);
  }

  void sum(const Operation& operation, std::size_t turn) {
    const Place place = placed(operation.place, turn, 0);
    OperationId total = append({.place = place});
    if (operation.code == Opcode::first_sum) total = masked(total, Base::kept_sums);
    const bool plain = operation.number == 1;
    for (std::size_t v = 0; v < vectors_; ++v) {
      const OperationId a = copy_of(operation.in[0], turn, v),
                        b = copy_of(operation.in[1], turn, v);
      total = append(plain ? Operation{.code = Opcode::add, .in = {total, a}}
                           : Operation{.code = Opcode::multiply_add, .in = {a, b, total}});
    }
    append({.code = Opcode::write, .in = {total}, .place = place});
  }

  const Routine& routine_;
  const Target& target_;
  std::size_t vectors_, most_live_;
  std::vector<std::uint32_t> live_;
  std::size_t first_turn_ = 0, turns_ = 1;
  std::vector<OperationId> copies_;
  std::optional<OperationId> masks_[2];
  Section section_;
};

}  // namespace

std::vector<std::uint32_t> live_counts(const std::vector<Operation>& operations) {
  std::vector<std::uint32_t> uses(operations.size());
  for (const Operation& operation : operations) {
    for (std::size_t i = 0; i < operand_count(operation.code); ++i) ++uses[operation.in[i]];
  }
  std::vector<bool> held(operations.size());
  std::vector<std::uint32_t> counts(operations.size());
  std::uint32_t count = 0;
  for (OperationId id = 0; id < operations.size(); ++id) {
    const Operation& operation = operations[id];
    for (std::size_t i = 0; i < operand_count(operation.code); ++i) {
      const OperationId in = operation.in[i];
      const bool needed = --uses[in] > 0 && !is_invariant(operations[in]);
      count = count - (held[in] ? 1 : 0) + (needed ? 1 : 0);
      held[in] = needed;
    }
    held[id] = operation.code != Opcode::read && uses[id] > 0;
    counts[id] = count += held[id] ? 1 : 0;
  }
  return counts;
}

std::vector<Section> unroll(const Routine& routine, std::size_t vectors, const Target& target) {
  std::vector<Section> sections;
  if (routine.turns == 1) {
    sections.push_back(Unroller(routine, target, vectors, SIZE_MAX).turns(0, 1, 1));
    return sections;
  }
  const std::size_t spare = 4, room = target.registers() - spare - routine.carried.size() * vectors;
  // Independent chains hide each other's latency, and each needs about three registers.
  const auto add_loop = [&](const Routine& part, std::size_t first, std::size_t count,
                            std::size_t chains) {
    const std::size_t turns = std::min((chains + vectors / 2) / vectors, count);
    const std::size_t rest = count % turns;
    Unroller unroller(part, target, vectors, room / (turns * vectors));
    sections.push_back(unroller.turns(first, turns, count / turns));
    if (rest > 0) sections.push_back(unroller.turns(first + count - rest, rest, 1));
  };
  Unroller ends(routine, target, vectors, room);
  sections.push_back(ends.carried(false));
  const std::size_t chains = 4, ahead = (6 + vectors - 1) / vectors;  // Of each half; in turns.
  if (routine.cut == 0 || routine.turns < 8 * ahead) {  // A short loop is mostly its ends.
    add_loop(routine, 0, routine.turns, target.registers() / 4);
  } else {
    const auto [first, second, both] = stagger(routine, ahead, vectors * target.vector_bytes);
    add_loop(first, 0, ahead, chains);
    add_loop(both, 0, routine.turns - ahead, chains);
    add_loop(second, routine.turns - ahead, ahead, chains);
  }
  sections.push_back(ends.carried(true));
  return sections;
}

}  // namespace sympnet::detail
