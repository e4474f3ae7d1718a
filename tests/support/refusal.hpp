#pragma once

#include <gmock/gmock.h>

#include <string>
#include <sympnet/autodiff/error.hpp>

namespace sympnet::testing_support {

/// Matches a function that throws an Error whose message holds `cause`.
inline auto Refuses(const std::string& cause) {
  return ::testing::ThrowsMessage<Error>(::testing::HasSubstr(cause));
}

}  // namespace sympnet::testing_support
