#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <sympnet/symplectic/dataset.hpp>

namespace sympnet::detail {

/// A 64-bit FNV-1a hash, to tell whether stored work came from the same data and settings. Files
/// hold it, so it must never change.
class Digest {
 public:
  Digest& add(std::string_view text);
  Digest& add(std::span<const double> numbers);
  Digest& add(const Dataset& dataset);
  std::string hex() const;

 private:
  void add_word(std::uint64_t word);

  std::uint64_t state_ = 0xcbf29ce484222325;
};

}  // namespace sympnet::detail
