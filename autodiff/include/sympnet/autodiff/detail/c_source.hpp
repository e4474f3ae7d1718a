#pragma once

#include <functional>
#include <memory>
#include <string>
#include <sympnet/autodiff/tape.hpp>
#include <vector>

namespace sympnet::detail {

class CUnit;

/// C99 definitions of recorded computations, which need only math.h and hold no state. All their
/// names begin with `prefix`, and each is declared with the macro PREFIX_LOCAL.
class CSource {
 public:
  explicit CSource(const std::string& prefix);
  ~CSource();

  using Body = std::function<Var(const std::vector<Var>& inputs)>;

  /// Defines `void NAME(const double *input, …, double *output)` and returns NAME. The inputs are
  /// vectors of these sizes, none of which the output may overlap. Throws for an op that has no C.
  std::string function(const std::vector<std::size_t>& sizes, const Body& body);

  /// Everything defined so far, each before its first use.
  const std::string& text() const;

  /// A bound on the bytes of arrays that a call of any one function puts on the stack.
  std::size_t stack_bytes() const { return stack_bytes_; }

 private:
  std::unique_ptr<CUnit> unit_;
  std::size_t stack_bytes_ = 0;
};

/// A C constant that reads back as the same double.
std::string c_number(double value);

}  // namespace sympnet::detail
