#pragma once

#include "generate/unroll.hpp"

namespace sympnet::detail {

using Register = std::uint8_t;
inline constexpr Register no_register = 255;

/// Where a multiply-add finds its terms, by x86's names.
enum class FmaOrder : std::uint8_t {
  adds_to_out,  // 231: out + a·b
  adds_b,       // 213: out·a + b
  adds_a,       // 132: out·b + a
};

/// out = code(a, b), or code(b). Without a register, b is the place. A `read` copies b to out, and
/// a `write` copies b to the place.
struct MachineOperation {
  Opcode code;
  std::uint8_t number;  // For a multiply-add, its FmaOrder.
  Register out, a, b;
  Place place;
};

struct MachineSection {
  std::vector<MachineOperation> before, body;
  std::size_t spill_bytes = 0;
};

/// When registers run out, the value that is needed last gives way. A loop keeps in those that it
/// does not need what it would read in every turn.
MachineSection assign_registers(const Section& section, const Target& target);

}  // namespace sympnet::detail
