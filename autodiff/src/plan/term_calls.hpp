#pragma once

// Runs the lists of terms of a long program, which may call any elementwise kernel.

#include <algorithm>

#include "program/kernel_set.hpp"

namespace sympnet::detail {

template <class T>
void call_on_rows(const KernelSet<T>& kernels, const Step<T>& list, const Term& term,
                  const Tile<T>& tile) {
  Step<T> call{.out = list.out + term.out, .rows = 1};
  const std::size_t inputs = arity(term.function);
  const unsigned scalars = term.scalars & ((1U << inputs) - 1);
  for (std::size_t i = 0; i < inputs; ++i) {
    call.in[i] = ((scalars >> i & 1U) != 0 ? list.in[0] : list.out) + term.in[i];
  }
  kernels.map[static_cast<int>(term.function)][scalars].by_vectors[tile.vectors - 1](call, tile);
}

/// Kernels read and write whole vectors, so the scalars pass through vectors of their own.
template <class T>
void call_on_scalars(const KernelSet<T>& kernels, T* values, const Term& term) {
  constexpr std::size_t most_lanes = 64 / sizeof(T);
  alignas(64) T in[3][most_lanes], out[most_lanes];
  for (std::size_t i = 0; i < 3; ++i) std::ranges::fill(in[i], values[term.in[i]]);
  kernels.map[static_cast<int>(term.function)][0].by_vectors[0](
      {.out = out, .in = {in[0], in[1], in[2]}, .rows = 1}, {});
  values[term.out] = out[0];
}

/// As KernelSet::terms and shared_terms, for a step whose `extra` is the KernelSet.
template <class T, bool shared>
void run_with_calls(const Step<T>& step, const Tile<T>& tile) {
  const auto& kernels = *static_cast<const KernelSet<T>*>(step.extra);
  const auto arithmetic =
      (shared ? kernels.shared_terms : kernels.terms).by_vectors[tile.vectors - 1];
  const Term* const end = step.terms + step.rows;
  for (Step<T> part = step;; part.terms += part.rows + 1) {
    const Term* const call = std::ranges::find(part.terms, end, TermKind::call, &Term::kind);
    part.rows = call - part.terms;
    if (part.rows > 0) arithmetic(part, tile);
    if (call == end) return;
    shared ? call_on_scalars(kernels, step.out, *call) : call_on_rows(kernels, step, *call, tile);
  }
}

}  // namespace sympnet::detail
