#pragma once

#include <gmock/gmock.h>

#include <string>
#include <sympnet/autodiff/error.hpp>

namespace sympnet::testing_support {

/// The message with which `action` is refused.
template <class Action>
std::string refusal_of(Action action) {
  try {
    action();
  } catch (const Error& error) {
    return error.what();
  }
  return "(accepted)";
}

/// Matches text that holds every one of `parts`.
template <class... Parts>
auto Mentions(const Parts&... parts) {
  return ::testing::AllOf(::testing::HasSubstr(parts)...);
}

/// Matches a function that throws an Error whose message holds `cause`.
inline auto Refuses(const std::string& cause) {
  return ::testing::ThrowsMessage<Error>(::testing::HasSubstr(cause));
}

}  // namespace sympnet::testing_support
