// Encodes operations for x86-64 and its System V calling convention.

#include "generate/machine_code.hpp"

#include <sympnet/autodiff/detail/fail.hpp>
#include <sympnet/autodiff/detail/machine.hpp>

#if defined(SYMPNET_GENERATES_CODE)

#include <sys/mman.h>

#include <cstring>
#include <optional>
#include <utility>

#define XBYAK_NO_OP_NAMES
#include <xbyak/xbyak.h>

#include "generate/registers.hpp"
#include "program/kernel_set.hpp"

namespace sympnet::detail {
namespace {

/// The bytes in pages of their own, which are never writable and executable at once. Null if the
/// system refuses.
std::shared_ptr<std::uint8_t> executable_copy(std::span<const std::uint8_t> bytes) {
  const std::size_t size = bytes.size();
  void* start = mmap(nullptr, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (start == MAP_FAILED) return nullptr;
  std::shared_ptr<std::uint8_t> pages(static_cast<std::uint8_t*>(start),
                                      [size](void* first) { munmap(first, size); });
  std::memcpy(start, bytes.data(), size);
  return mprotect(start, size, PROT_READ | PROT_EXEC) == 0 ? pages : nullptr;
}

/// Lets Xbyak write to ordinary memory.
struct HeapAllocator : Xbyak::Allocator {
  bool useProtect() const override { return false; }
};

/// Sections, and how often each repeats.
using Loops = std::vector<std::pair<MachineSection, std::size_t>>;

class Encoder : public Xbyak::CodeGenerator {
 public:
  Encoder(const Target& target, HeapAllocator& allocator)
      : CodeGenerator(1U << 14U, Xbyak::AutoGrow, &allocator), target_(target) {}

  /// Returns the bytes that it spills.
  std::size_t kernel(const Routine& routine, std::size_t vectors, bool fetches_next) {
    const std::size_t start = getSize();
    bits_ = routine.only_scalars ? 256 : 8 * target_.vector_bytes;
    Loops sections;
    std::size_t spill_bytes = 0, saved = 0;
    for (const Section& section : unroll(routine, vectors, target_)) {
      const MachineSection& last =
          sections.emplace_back(assign_registers(section, target_), section.repeats).first;
      spill_bytes = std::max(spill_bytes, last.spill_bytes);
      saved = std::max(saved, streams_of(last.body).size());
    }
    spill_bytes = place_handover(sections, spill_bytes);
    saved -= std::min<std::size_t>(saved, 1);  // The first pointer's register is ours to change.
    for (std::size_t i = 1; i <= saved; ++i) push(pointers_[i]);
    load_bases(vectors);
    for (const auto& [section, repeats] : sections) loop(section, repeats);
    for (std::size_t i = saved; i > 0; --i) pop(pointers_[i]);
    if (fetches_next) prefetch_code(getSize() - start);
    vzeroupper();
    ret();
    return spill_bytes;
  }

  /// Pads with traps to the next cache line. A sanitizer reads what lies before a function.
  std::size_t start_kernel() {
    while (getSize() == 0 || getSize() % 64 != 0) db(0xcc);
    return getSize();
  }

 private:
  // Step and Tile have one layout for both precisions.
  using AnyStep = Step<float>;
  using AnyTile = Tile<float>;

  /// The places that move through memory together, from one turn to the next.
  using Stream = std::pair<Base, std::int32_t>;

  /// Short displacements reach 128 vectors to either side.
  std::int32_t spill_bias() const { return 128 * target_.vector_bytes; }

  const Xbyak::Reg64& base(Base which) const { return bases_[static_cast<int>(which)]; }

  Xbyak::RegExp start(Base which) const {
    return base(which) - (which == Base::spills ? spill_bias() : 0);
  }

  /// Moves Base::handover behind the spills, and returns the bytes of both.
  std::size_t place_handover(Loops& sections, std::size_t spill_bytes) const {
    std::size_t end = spill_bytes;
    for (auto& [section, repeats] : sections) {
      for (MachineOperation& operation : section.body) {
        Place& place = operation.place;
        if (place.base != Base::handover) continue;
        place.base = Base::spills;
        place.offset += static_cast<std::int32_t>(spill_bytes);
        end = std::max(end, place.offset + (repeats - 1) * place.stride + target_.vector_bytes);
      }
    }
    return end;
  }

  /// The next routine follows this one, and is most often as long.
  void prefetch_code(std::size_t own_bytes) {
    const int bytes = std::min<std::size_t>(own_bytes * 5 / 4, 4096);
    for (int ahead = 64; ahead <= bytes; ahead += 64) prefetcht1(ptr[rip + ahead]);
  }

  void load_bases(std::size_t vectors) {
    mov(tile_, rsi);
    row_.reset();
    mov(base(Base::shared), ptr[rdi + offsetof(AnyStep, in)]);
    mov(base(Base::constants), ptr[rdi + offsetof(AnyStep, in) + sizeof(void*)]);
    mov(base(Base::worker), ptr[rdi + offsetof(AnyStep, out)]);
    // Both masks are windows on the constants' set bits and zeros.
    imul(rax, ptr[rsi + offsetof(AnyTile, count)], -static_cast<int>(target_.entry_bytes));
    lea(base(Base::real_lanes),
        ptr[base(Base::constants) + rax + mask_bytes + (vectors - 1) * target_.vector_bytes]);
    movzx(eax, byte[rsi + offsetof(AnyTile, starts_sum)]);
    imul(eax, eax, mask_bytes);
    lea(base(Base::kept_sums), ptr[base(Base::constants) + rax]);
    mov(base(Base::spills), ptr[rsi + offsetof(AnyTile, spills)]);
    add(base(Base::spills), spill_bias());
  }

  /// The streams that get a pointer. Any others work out their address each time.
  std::vector<Stream> streams_of(const std::vector<MachineOperation>& operations) const {
    std::vector<Stream> streams;
    for (const MachineOperation& operation : operations) {
      const Stream stream{operation.place.base, operation.place.stride};
      if (stream.second != 0 && streams.size() < std::size(pointers_) &&
          std::ranges::count(streams, stream) == 0) {
        streams.push_back(stream);
      }
    }
    return streams;
  }

  void loop(const MachineSection& section, std::size_t repeats) {
    for (const MachineOperation& operation : section.before) encode(operation);
    streams_ = streams_of(section.body);
    origins_.clear();
    for (const Stream& stream : streams_) {
      origins_.push_back(std::ranges::find(section.body, stream, [](const auto& operation) {
                           return Stream{operation.place.base, operation.place.stride};
                         })->place.offset);
      lea(pointers_[origins_.size() - 1], ptr[start(stream.first) + origins_.back()]);
    }
    Xbyak::Label top;
    if (repeats > 1) {
      xor_(turn_, turn_);
      L(top);
    }
    for (const MachineOperation& operation : section.body) encode(operation);
    if (repeats == 1) return;
    for (std::size_t i = 0; i < streams_.size(); ++i) add(pointers_[i], streams_[i].second);
    inc(turn_);
    cmp(turn_, repeats);
    jne(top, T_NEAR);
  }

  /// arrays[array] + row·stride + first, which stays in registers until another row is wanted.
  Xbyak::RegExp array_row(const Place& place) {
    if (const std::pair row(place.array, place.row); std::exchange(row_, row) != row) {
      mov(pointers_[0], ptr[tile_ + offsetof(AnyTile, arrays)]);
      mov(pointers_[0], ptr[pointers_[0] + place.array * sizeof(void*)]);
      imul(rax, ptr[tile_ + offsetof(AnyTile, stride)], place.row);
      add(rax, ptr[tile_ + offsetof(AnyTile, first)]);
    }
    return pointers_[0] + rax * static_cast<int>(target_.entry_bytes);
  }

  Xbyak::RegExp address(const Place& place) {
    if (place.base == Base::arrays) return array_row(place) + place.offset;
    if (place.stride == 0) return start(place.base) + place.offset;
    const std::size_t i =
        std::ranges::find(streams_, Stream{place.base, place.stride}) - streams_.begin();
    if (i < streams_.size()) return pointers_[i] + (place.offset - origins_[i]);
    imul(rax, turn_, place.stride);
    return start(place.base) + rax + place.offset;
  }

  Xbyak::Ymm vector(Register r) const {
    return Xbyak::Ymm(r % 32, bits_ == 512 ? Xbyak::Operand::ZMM : Xbyak::Operand::YMM, bits_);
  }

  void encode(const MachineOperation& operation) {
    const Place& place = operation.place;
    const Xbyak::Ymm out = vector(operation.out), b = vector(operation.b);
    if (operation.code == Opcode::write) {
      const Xbyak::Address to = ptr[address(place)];
      const Xbyak::Xmm low(operation.b);
      !place.scalar ? vmovups(to, b) : target_.single() ? vmovss(to, low) : vmovsd(to, low);
    } else if (operation.b != no_register) {
      arithmetic(operation, out, vector(operation.a), b);
    } else if (operation.code == Opcode::read && place.scalar) {
      const Xbyak::Address from = ptr[address(place)];
      target_.single() ? vbroadcastss(out, from) : vbroadcastsd(out, from);
    } else {
      arithmetic(operation, out, vector(operation.a), (place.scalar ? ptr_b : ptr)[address(place)]);
    }
  }

#define SYMPNET_PACKED(name, ...) (target_.single() ? name##ps(__VA_ARGS__) : name##pd(__VA_ARGS__))
#define SYMPNET_FUSED(name)                                              \
  (order == FmaOrder::adds_to_out ? SYMPNET_PACKED(name##231, out, a, b) \
   : order == FmaOrder::adds_b    ? SYMPNET_PACKED(name##213, out, a, b) \
                                  : SYMPNET_PACKED(name##132, out, a, b))

  void arithmetic(const MachineOperation& operation, const Xbyak::Ymm& out, const Xbyak::Ymm& a,
                  const Xbyak::Operand& b) {
    constexpr std::uint8_t to_nearest_quietly = 8;
    const auto order = static_cast<FmaOrder>(operation.number);
    switch (operation.code) {
      case Opcode::sqrt:
        return SYMPNET_PACKED(vsqrt, out, b);
      case Opcode::fraction:
        return SYMPNET_PACKED(vreduce, out, b, to_nearest_quietly);
      case Opcode::shift:
        return target_.single() ? vpslld(out, a, 23) : vpsllq(out, a, 52);
      case Opcode::swap:
        return swap(out, a, operation.number);
      case Opcode::add:
        return SYMPNET_PACKED(vadd, out, a, b);
      case Opcode::multiply:
        return SYMPNET_PACKED(vmul, out, a, b);
      case Opcode::bit_and:
        return SYMPNET_PACKED(vand, out, a, b);
      case Opcode::bit_xor:
        return SYMPNET_PACKED(vxor, out, a, b);
      case Opcode::subtract:
        return SYMPNET_PACKED(vsub, out, a, b);
      case Opcode::divide:
        return SYMPNET_PACKED(vdiv, out, a, b);
      case Opcode::minimum:
        return SYMPNET_PACKED(vmin, out, a, b);
      case Opcode::maximum:
        return SYMPNET_PACKED(vmax, out, a, b);
      case Opcode::scale:
        return SYMPNET_PACKED(vscalef, out, a, b);
      case Opcode::permute:
        return vpermps(out, a, b);
      case Opcode::multiply_add:
        return SYMPNET_FUSED(vfmadd);
      case Opcode::multiply_subtract:
        return SYMPNET_FUSED(vfnmadd);
      default:
        return vmovups(out, b);
    }
  }

#undef SYMPNET_FUSED
#undef SYMPNET_PACKED

  void swap(const Xbyak::Ymm& out, const Xbyak::Ymm& x, std::size_t bytes) {
    constexpr std::uint8_t orders[] = {0xe4, 0xb1, 0x4e, 0x1b};  // Part i of four takes part i ^ k.
    if (bytes < 16) return vpermilps(out, x, orders[bytes / 4]);
    if (!target_.avx512()) return vperm2f128(out, x, x, 1);
    vshuff32x4(out, x, x, orders[bytes / 16]);
  }

  const Target& target_;
  int bits_ = 0;
  const Xbyak::Reg64 bases_[6] = {rdi, rdx, rcx, rsi, r8, r9};  // In the order of Base.
  const Xbyak::Reg64 turn_ = r10, tile_ = r10;                  // Of a loop, and of straight code.
  const Xbyak::Reg64 pointers_[7] = {r11, rbx, rbp, r12, r13, r14, r15};
  std::vector<Stream> streams_;
  std::vector<std::int32_t> origins_;  // The offset at which each stream's pointer starts.
  std::optional<std::pair<std::uint8_t, std::uint8_t>> row_;  // That array_row() last found.
};

}  // namespace

bool can_generate_code() {
  constexpr std::uint8_t trap[] = {0xcc};
  return executable_copy(trap) != nullptr;
}

MachineCode::MachineCode(std::span<const Routine> routines, std::size_t vectors,
                         const Target& target) {
  const bool deep = routines.size() > 32;  // Then a tile's data push the code out of L2.
  HeapAllocator allocator;
  Encoder encoder(target, allocator);
  for (const Routine& routine : routines) {
    starts_.push_back(encoder.start_kernel());
    spill_bytes_ =
        std::max(spill_bytes_, encoder.kernel(routine, vectors, deep && routine.turns > 8));
  }
  pages_ = executable_copy({encoder.getCode(), encoder.getSize()});
  if (pages_ == nullptr) {
    fail("Plan: got no executable memory: {}; SYMPNET_GENERATE_CODE=0 does without it",
         std::strerror(errno));
  }
}

}  // namespace sympnet::detail

#else

namespace sympnet::detail {

bool can_generate_code() { return false; }

MachineCode::MachineCode(std::span<const Routine>, std::size_t, const Target&) {
  fail("Plan: this build generates no code");
}

}  // namespace sympnet::detail

#endif
