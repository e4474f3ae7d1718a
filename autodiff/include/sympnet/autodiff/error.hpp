#pragma once

#include <stdexcept>

namespace sympnet {

/// Bad input or misuse. The message names the cause.
class Error : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

}  // namespace sympnet
