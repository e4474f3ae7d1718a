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
  // Only what was declared, and only if anything was, so that older digests stay as they are.
  const Dynamics& dynamics = dataset.dynamics;
  for (const Angle& angle : dynamics.angles) {
    if (!angle.recognised) add(fmt::format("angle {} {}", angle.entry, angle.turn));
  }
  for (const std::string& name : dynamics.conditions) add("condition " + name);
  if (dynamics.damping) add("damping");
  if (dynamics.period != 0) add(fmt::format("period {}", dynamics.period));
  if (dynamics.coordinates != Coordinates::canonical) {
    add(fmt::format("coordinates {}", static_cast<int>(dynamics.coordinates)));
  }
  if (dynamics.volume) add("volume");
  if (dynamics.reduce != 0) add(fmt::format("reduce {}", dynamics.reduce));
  if (dynamics.friction) add(fmt::format("friction {}", static_cast<int>(*dynamics.friction)));
  if (dataset.measured())
    add(fmt::format("observed {} {}", static_cast<int>(dynamics.observed), dynamics.modes));
  for (const auto& [readings, inputs] : dataset.records)
    add(readings.storage()).add(inputs.storage());
  if (dataset.stride != 1) add(fmt::format("stride {}", dataset.stride));
  return *this;
}

std::string Digest::hex() const { return fmt::format("{:016x}", state_); }

}  // namespace sympnet::detail
