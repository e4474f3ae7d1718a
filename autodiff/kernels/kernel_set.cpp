// The table of kernels for one instruction set. CMake compiles this file once for each.

#include "accumulate.hpp"
#include "map.hpp"
#include "matvec.hpp"
#include "sigmoid.hpp"
#include "streams.hpp"
#include "strips.hpp"
#include "terms.hpp"

namespace sympnet::detail::SYMPNET_ISA {
namespace {

/// Calls body.operator()<i>() for i in [0, count).
template <int count, class Body>
constexpr void for_each_index(Body body) {
  [&]<int... i>(std::integer_sequence<int, i...>) { (body.template operator()<i>(), ...); }
  (std::make_integer_sequence<int, count>());
}

/// Fills in the kernels for tiles of v + 1 vectors.
template <class T, int v>
constexpr void add_kernels(KernelSet<T>& set) {
  for_each_index<function_count>([&]<int index>() {
    constexpr auto f = static_cast<Function>(index);
    if constexpr (f == Function::binary_sigmoid) {
      set.map[index][0].by_vectors[v] = map_sigmoid<T, v + 1>;
    } else {
      for_each_index<takes_scalars(f) ? 1 << arity(f) : 1>([&]<int scalars>() {
        set.map[index][scalars].by_vectors[v] =
            map<T, static_cast<Function>(index), scalars, v + 1>;
      });
    }
  });
  for_each_index<block_rows>(
      [&]<int r>() { set.matvec[r].by_vectors[v] = matvec<T, r + 1, v + 1>; });
  set.sample_matvec.by_vectors[v] = sample_matvec<T, v + 1>;
  set.dots.by_vectors[v] = dots<T>;
  set.terms.by_vectors[v] = terms<T, v + 1>;
  set.shared_terms.by_vectors[v] = shared_terms<T>;
  set.gather.by_vectors[v] = gather<T>;
  set.load.by_vectors[v] = load_rows<T, v + 1>;
  set.store.by_vectors[v] = store_rows<T, v + 1>;
  set.accumulate.by_vectors[v] = accumulate<T, false, v + 1>;
  set.accumulate_product.by_vectors[v] = accumulate<T, true, v + 1>;
  for_each_index<most_packing / 2 + 1>([&]<int p>() {
    set.pack[p].by_vectors[v] = pack<T, 1 << p, v + 1>;
    set.fold[p] = fold<T, 1 << p>;
    for_each_index<block_groups>([&]<int g>() {
      set.outer_rows[g] = outer_rows(g + 1);
      for_each_index<outer_rows(g + 1)>(
          [&]<int r>() { set.outer[p][g][r].by_vectors[v] = outer<T, 1 << p, g + 1, r + 1>; });
    });
  });
}

template <class T>
constexpr KernelSet<T> make_kernel_set() {
  KernelSet<T> set{lanes<T>, block_rows, block_groups, most_packing};
  for_each_index<tile_vectors>([&]<int v>() { add_kernels<T, v>(set); });
  set.streams = {moment_step<T>, transpose_scaled<T>};
  set.peak = peak<T>;
  return set;
}

}  // namespace

const KernelSets& kernel_sets() {
  static constexpr KernelSets sets{make_kernel_set<float>(), make_kernel_set<double>(),
                                   strips::kernels};
  return sets;
}

}  // namespace sympnet::detail::SYMPNET_ISA
