#pragma once

#include <fmt/format.h>

#include <sympnet/autodiff/detail/unsupported.hpp>

#include "device/shared_values.hpp"
#include "source/print.hpp"

namespace sympnet::detail {

/// The body of a kernel, which finds the shared values at `w` and the index tables at `ints`.
class KernelDialect : public Dialect {
 public:
  KernelDialect(bool single, SharedValues& values, IndexTables& ints)
      : Dialect(single), values_(values), ints_(ints) {}

  std::string shared(Cell cell) final { return fmt::format("w[{}]", values_.place_of(cell)); }
  ArrayText table(CellView cells) final {
    return {fmt::format("w[{} + ", values_.table_of(cells))};
  }
  ArrayText indices(const std::vector<std::uint32_t>& values) final {
    return {fmt::format("ints[{} + ", ints_.place_of({values.begin(), values.end()}))};
  }

  std::size_t most_row_terms() const final { return 64; }

  /// Four turns together load their weights as vectors. More only lengthen the code.
  std::string loop_hint(std::size_t operations) const final {
    constexpr std::size_t short_body = 40;
    return operations <= short_body ? "UNROLL_4" : "UNROLL_2";
  }

  /// Throws Unsupported for what a thread cannot hold, or a compiler would take minutes over.
  std::string body(const Program& program, std::span<const ValueId> order) {
    constexpr std::size_t most_array_bytes = 64 << 10, most_instructions = 50'000;
    if (order.size() > most_instructions) {
      throw Unsupported(fmt::format("one sample takes {} statements, and a kernel may have {}",
                                    order.size(), most_instructions));
    }
    Printed printed = print(program, order, *this);
    if (printed.array_bytes > most_array_bytes) {
      throw Unsupported(fmt::format("one sample holds {} KiB, and a thread may hold {}",
                                    printed.array_bytes >> 10U, most_array_bytes >> 10U));
    }
    return std::move(printed.text);
  }

 private:
  SharedValues& values_;
  IndexTables& ints_;
};

}  // namespace sympnet::detail
