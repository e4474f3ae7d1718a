#pragma once

// Lists of multiply-adds. A kernel call costs several times as much as one of them.

#include "vector.hpp"

namespace sympnet::detail::SYMPNET_ISA {

template <class T, int vectors>
void terms(const Step<T>& step, const Tile<T>& tile) {
  const auto real = first_lanes<T>(tile.count - (vectors - 1) * lanes<T>);
  const bool starts_sum = tile.starts_sum;
  T* rows = step.out;
  const T* scalars = step.in[0];
  for (const Term *term = step.terms, *end = term + step.rows; term != end; ++term) {
    const auto operand = [&](int i, Vector<T>(&x)[vectors]) __attribute__((always_inline)) {
      if ((term->scalars >> i & 1U) != 0) {
        SYMPNET_UNROLL
        for (Vector<T>& entry : x) entry = splat(scalars[term->in[i]]);
      } else {
        SYMPNET_UNROLL
        for (int v = 0; v < vectors; ++v) x[v] = load(rows + term->in[i] + v * lanes<T>);
      }
    };
    Vector<T> a[vectors], b[vectors], c[vectors];
    operand(0, a);
    operand(1, b);
    T* out = rows + term->out;
    if (term->kind == TermKind::multiply_add) {
      operand(2, c);
      SYMPNET_UNROLL
      for (int v = 0; v < vectors; ++v) store(out + v * lanes<T>, a[v] * b[v] + c[v]);
      continue;
    }
    Vector<T> sum = real ? a[vectors - 1] * b[vectors - 1] : 0;
    SYMPNET_UNROLL
    for (int v = 0; v + 1 < vectors; ++v) sum += a[v] * b[v];
    store(out, starts_sum && term->kind == TermKind::first_sum ? sum : sum + load(out));
  }
}

template <class T>
void shared_terms(const Step<T>& step, const Tile<T>&) {
  T* values = step.out;
  for (const Term *term = step.terms, *end = term + step.rows; term != end; ++term) {
    const auto in = [&](int i) { return values[term->in[i]]; };
    values[term->out] = term->kind == TermKind::divide ? in(0) / in(1) : in(0) * in(1) + in(2);
  }
}

}  // namespace sympnet::detail::SYMPNET_ISA
