#pragma once

#include <sympnet/symplectic/sympnet.hpp>

namespace sympnet::detail {

/// Calls visit(k, state) after each of `steps` from `start`, for a backward pass that stores
/// nothing: the values of the states come from undoing the modules one by one from `end`, the state
/// that the steps reach, and their gradients are those of the forward chain.
void record_reversibly(const SympNet& net, const Weights& w, const Var& start, const Var& end,
                       const std::vector<Var>& steps,
                       const std::function<void(std::size_t, const Var&)>& visit);

}  // namespace sympnet::detail
