#pragma once

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <sympnet/autodiff/error.hpp>
#include <utility>

namespace sympnet::detail {

/// Throws an Error with a formatted message.
template <class... Args>
[[noreturn]] void fail(fmt::format_string<Args...> format, Args&&... args) {
  throw Error(fmt::format(format, std::forward<Args>(args)...));
}

}  // namespace sympnet::detail
