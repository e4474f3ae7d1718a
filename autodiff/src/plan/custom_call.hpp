#pragma once

#include <sympnet/autodiff/op.hpp>

#include <algorithm>
#include "graph/loop_op.hpp"
#include "program/kernel_set.hpp"

namespace sympnet::detail {

/// Runs a user's op inside a plan, by gathering one sample at a time. Each thread has a copy.
template <class T>
struct CustomCall {
  using Input = typename Batch<T>::Input;

  std::shared_ptr<const Op> op;
  std::vector<Shape> shapes;
  std::vector<Input> inputs;
  std::size_t pitch = 0;  // Between the entries of a per-sample value; 0 for a shared result.
  mutable std::vector<T> scratch;  // The output, then the inputs.
  mutable std::vector<std::span<const T>> views;
  const LoopOp* loop = dynamic_cast<const LoopOp*>(op.get());  // It takes all samples at once.

  /// The kernel of a step whose `extra` is a CustomCall and whose `rows` is the output's size.
  static void run(const Step<T>& step, const Tile<T>& tile) {
    const auto& call = *static_cast<const CustomCall*>(step.extra);
    const std::span<T> output(call.scratch.data(), step.rows);
    const std::size_t lanes = call.pitch == 0 ? 1 : tile.vectors * call.pitch / tile_vectors;
    if (call.loop != nullptr) {
      const std::size_t pitch = std::max<std::size_t>(call.pitch, 1),
                        count = call.pitch == 0 ? 1 : tile.count;
      call.loop->evaluate_batch(Batch<T>{call.inputs, step.out, pitch, count});
      for (std::size_t e = 0; e < step.rows; ++e)
        std::fill_n(step.out + e * pitch + count, lanes - count, T{0});
      return;
    }
    for (std::size_t lane = 0; lane < lanes; ++lane) {
      T* next = call.scratch.data() + output.size();
      for (std::size_t i = 0; i < call.inputs.size(); ++i) {
        const auto [data, per_sample] = call.inputs[i];
        const std::size_t size = call.views[i].size();
        for (std::size_t e = 0; per_sample && e < size; ++e) next[e] = data[e * call.pitch + lane];
        call.views[i] = {per_sample ? next : data, size};
        next += size;
      }
      call.op->evaluate(Operands<T>{call.shapes, call.views, output});
      for (std::size_t e = 0; e < output.size(); ++e) {
        step.out[call.pitch == 0 ? e : e * call.pitch + lane] = output[e];
      }
    }
  }
};

}  // namespace sympnet::detail
