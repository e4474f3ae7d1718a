#pragma once

#include "generate/routine.hpp"

namespace sympnet::detail {

/// A loop in two halves, so that the first can run some turns ahead of the second. Within a turn
/// they form one long chain, and a processor's queues fill with operations that wait for it.
struct Staggered {
  Routine first, second;
  Routine both;  // `first` of a later turn, and then `second`.
};

/// Cuts the body at routine.cut. What passes the cut goes through Base::handover, which has
/// `row_bytes` for each value and turn.
Staggered stagger(const Routine& routine, std::size_t ahead, std::size_t row_bytes);

}  // namespace sympnet::detail
