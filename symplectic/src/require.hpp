#pragma once

#include <sympnet/autodiff/detail/fail.hpp>

namespace sympnet::detail {

/// `value`, which must lie in [least, most].
inline std::size_t in_range(std::string_view name, std::size_t value, std::size_t least,
                            std::size_t most) {
  if (value < least || value > most) {
    fail("{} is {}, but must be from {} to {}", name, value, least, most);
  }
  return value;
}

}  // namespace sympnet::detail
