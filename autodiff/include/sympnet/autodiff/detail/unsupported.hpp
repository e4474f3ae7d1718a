#pragma once

#include <sympnet/autodiff/error.hpp>

namespace sympnet::detail {

/// A sound computation that only the CPU's plans can run. The message is a clause that says why.
class Unsupported : public Error {
 public:
  using Error::Error;
};

}  // namespace sympnet::detail
