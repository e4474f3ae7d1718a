#pragma once

#include <cstdio>
#include <cstdlib>
#include <optional>
#include <sympnet/autodiff/error.hpp>

namespace sympnet::fuzz {

inline void require(bool holds, const char* what) {
  if (holds) return;
  std::fprintf(stderr, "violated: %s\n", what);
  std::abort();
}

/// Nothing if `action` throws an Error. Any other exception is a finding.
template <class Action>
auto unless_refused(Action action) -> std::optional<decltype(action())> {
  try {
    return action();
  } catch (const Error&) {
    return {};
  }
}

}  // namespace sympnet::fuzz
