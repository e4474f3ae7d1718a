#include "generate/registers.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <utility>

namespace sympnet::detail {
namespace {

class RegisterAllocator {
 public:
  RegisterAllocator(const Section& section, const Target& target)
      : operations_(section.operations),
        target_(target),
        values_(operations_.size()),
        next_uses_(operations_.size()) {
    for (std::size_t r = section.carried; r < target.registers(); ++r) movable_ |= bit(r);
    free_ = movable_;
    find_uses();
    if (section.repeats > 1) pin_invariants();
    std::swap(result_.before, result_.body);
    result_.body.reserve(operations_.size() * 3 / 2);
    for (now_ = 0; now_ < operations_.size(); ++now_) {
      if (is_needed(now_) && operations_[now_].code != Opcode::read) assign(operations_[now_]);
    }
  }

  MachineSection take_result() { return std::move(result_); }

 private:
  static constexpr OperationId never = UINT32_MAX;
  static constexpr std::size_t cheaper_drop = 8;

  struct Value {
    OperationId next_use = never;
    Register held = no_register;
    bool in_memory = false;
    Place home;
  };

  static std::uint32_t bit(std::size_t r) { return 1U << r; }

  bool is_needed(OperationId id) const {
    return has_effect(operations_[id].code) || values_[id].next_use != never;
  }

  void find_uses() {
    for (OperationId id = operations_.size(); id-- > 0;) {
      if (!is_needed(id)) continue;
      const Operation& operation = operations_[id];
      const std::size_t count = operand_count(operation.code);
      values_[id].in_memory = operation.code == Opcode::read;
      values_[id].home = operation.place;
      for (std::size_t i = 0; i < count; ++i) next_uses_[id][i] = values_[operation.in[i]].next_use;
      for (std::size_t i = 0; i < count; ++i) values_[operation.in[i]].next_use = id;
    }
  }

  void pin_invariants() {
    const std::size_t needed = std::ranges::max(live_counts(operations_)) + 2;
    for (const bool scalars : {!target_.avx512(), target_.avx512()}) {
      for (OperationId id = 0; id < operations_.size(); ++id) {
        if (static_cast<std::size_t>(std::popcount(free_)) <= std::max<std::size_t>(needed, 4))
          return;
        if (is_needed(id) && is_invariant(operations_[id]) && values_[id].home.scalar == scalars) {
          movable_ &= ~bit(in_register(id));
        }
      }
    }
  }

  void emit(Opcode code, Register out, Register a, OperationId b, std::uint8_t number = 0) {
    result_.body.push_back({code, number, out, a, values_[b].held, values_[b].home});
  }

  void emit_write(Register from, const Place& place) {
    result_.body.push_back({Opcode::write, 0, no_register, no_register, from, place});
  }

  /// To the next use. Dropping what memory holds too saves a store, so that counts as farther.
  std::size_t distance(Register r) const {
    const Value& value = values_[owners_[r]];
    return std::size_t{value.next_use - now_} * (value.in_memory ? cheaper_drop : 1);
  }

  /// The register whose value is needed last, of those that this operation does not read.
  Register victim() const {
    Register best = no_register;
    for (std::uint32_t left = movable_ & ~locked_; left != 0; left &= left - 1) {
      const Register r = std::countr_zero(left);
      if (best == no_register || distance(r) > distance(best)) best = r;
    }
    return best;
  }

  Register take_register() {
    const Register r = free_ != 0 ? std::countr_zero(free_) : victim();
    if (free_ == 0) {
      Value& value = values_[owners_[r]];
      if (!value.in_memory) {
        if (free_slots_.empty()) {
          free_slots_.push_back(result_.spill_bytes);
          result_.spill_bytes += target_.vector_bytes;
        }
        value.home = {Base::spills, false, free_slots_.back()};
        value.in_memory = true;
        free_slots_.pop_back();
        emit_write(r, value.home);
      }
      value.held = no_register;
    }
    free_ &= ~bit(r);
    locked_ |= bit(r);
    return r;
  }

  void give(Register r, OperationId id) {
    values_[id].held = r;
    owners_[r] = id;
    free_ &= ~bit(r);
  }

  bool is_held(OperationId id) const { return values_[id].held != no_register; }

  Register in_register(OperationId id) {
    if (!is_held(id)) {
      const Register r = take_register();
      emit(Opcode::read, r, no_register, id);
      give(r, id);
    }
    return values_[id].held;
  }

  /// Whether a value in memory is about to be used again, and so is worth a register.
  bool is_worth_loading(OperationId id) const {
    constexpr OperationId soon = 40;
    const OperationId next = values_[id].next_use;
    if (next == never || next - now_ > soon) return false;
    if (free_ != 0) return true;
    const Register r = victim();
    return r != no_register && distance(r) > cheaper_drop * (next - now_);
  }

  /// Whether the instruction should read it from memory. Only AVX-512 can so read a scalar.
  bool stays_in_memory(OperationId id) const {
    return !is_held(id) && (target_.avx512() || !values_[id].home.scalar) && !is_worth_loading(id);
  }

  bool can_overwrite(OperationId id) const {
    return is_held(id) && values_[id].next_use == never && (movable_ & bit(values_[id].held)) != 0;
  }

  /// Loads a, and b unless it stays in memory. If they commute, either may become b.
  void load_pair(OperationId& a, OperationId& b, bool commute) {
    if (commute && !stays_in_memory(b) && stays_in_memory(a)) std::swap(a, b);
    in_register(a);
    if (!stays_in_memory(b)) in_register(b);
  }

  void multiply_add(Opcode code, OperationId a, OperationId b, OperationId c) {
    // The result takes the place of an operand: one that ends here, or else a copy.
    if (!can_overwrite(a) && (can_overwrite(b) || (is_held(a) && !is_held(b)))) std::swap(a, b);
    const bool onto_factor = !can_overwrite(c) && can_overwrite(a);
    const OperationId replaced = onto_factor ? a : c;
    OperationId first = onto_factor ? c : a, second = b;
    load_pair(first, second, true);
    Register out = values_[replaced].held;
    if (!can_overwrite(replaced)) emit(Opcode::read, out = take_register(), no_register, replaced);
    const FmaOrder order = !onto_factor ? FmaOrder::adds_to_out
                           : first == c ? FmaOrder::adds_a
                                        : FmaOrder::adds_b;
    emit(code, out, values_[first].held, second, static_cast<std::uint8_t>(order));
    out_ = out;
  }

  void compute(const Operation& operation) {
    OperationId a = operation.in[0], b = operation.in[operand_count(operation.code) - 1];
    if (operation.code == Opcode::permute) in_register(b);
    load_pair(a, b, operation.code <= Opcode::bit_xor);
    out_ = can_overwrite(a)   ? values_[a].held
           : can_overwrite(b) ? values_[b].held
                              : take_register();
    emit(operation.code, out_, values_[a].held, b, operation.number);
  }

  void assign(const Operation& operation) {
    auto [a, b, c] = std::to_array(operation.in);
    const std::size_t count = operand_count(operation.code);
    locked_ = 0;
    for (std::size_t i = 0; i < count; ++i) {
      Value& value = values_[operation.in[i]];
      value.next_use = next_uses_[now_][i];
      if (value.held != no_register) locked_ |= bit(value.held);
    }
    if (operation.code == Opcode::write) {
      emit_write(in_register(a), operation.place);
      if (!std::exchange(values_[a].in_memory, true)) values_[a].home = operation.place;
    } else if (operation.code == Opcode::hold) {
      emit(Opcode::read, operation.number, no_register, a);
    } else if (operation.code == Opcode::release) {
      emit_write(operation.number, operation.place);
    } else if (operation.code == Opcode::carry) {
      load_pair(a, b, true);
      emit(Opcode::multiply_add, operation.number, values_[a].held, b);
    } else if (count == 3) {
      multiply_add(operation.code, a, b, c);
    } else {
      compute(operation);
    }
    for (std::size_t i = 0; i < count; ++i) retire(values_[operation.in[i]]);
    if (!has_effect(operation.code)) give(out_, now_);
  }

  void retire(Value& value) {
    if (value.next_use != never) return;
    if (value.held != no_register) free_ |= bit(value.held) & movable_;
    if (value.in_memory && value.home.base == Base::spills)
      free_slots_.push_back(value.home.offset);
    value = {};
  }

  const std::vector<Operation>& operations_;
  const Target& target_;
  std::vector<Value> values_;
  std::vector<std::array<OperationId, 3>> next_uses_;  // Of each operand, after its operation.
  std::array<OperationId, 32> owners_{};
  std::uint32_t movable_ = 0, free_ = 0, locked_ = 0;  // Sets of registers.
  std::vector<std::int32_t> free_slots_;
  OperationId now_ = 0;
  Register out_ = no_register;
  MachineSection result_;
};

}  // namespace

MachineSection assign_registers(const Section& section, const Target& target) {
  return RegisterAllocator(section, target).take_result();
}

}  // namespace sympnet::detail
