#include <fmt/format.h>

#include <bit>
#include <sympnet/symplectic/detail/digest.hpp>

namespace sympnet::detail {

void Digest::add_word(std::uint64_t word) {
  for (unsigned shift = 0; shift < 64; shift += 8) {
    state_ = (state_ ^ (word >> shift & 0xffU)) * 0x100000001b3;
  }
}

Digest& Digest::add(std::string_view text) {
  add_word(text.size());
  for (const char c : text) add_word(static_cast<unsigned char>(c));
  return *this;
}

Digest& Digest::add(std::span<const double> numbers) {
  add_word(numbers.size());
  for (const double number : numbers) add_word(std::bit_cast<std::uint64_t>(number));
  return *this;
}

Digest& Digest::add(const Dataset& dataset) {
  add_word(dataset.d());
  for (const auto& [states, times] : dataset.trajectories) add(states.storage()).add(times);
  return *this;
}

std::string Digest::hex() const { return fmt::format("{:016x}", state_); }

}  // namespace sympnet::detail
