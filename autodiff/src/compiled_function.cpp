#include <mutex>
#include <sympnet/autodiff/compiled_function.hpp>
#include <sympnet/autodiff/plan.hpp>

#include "ops/builtin.hpp"

namespace sympnet {

using detail::fail;

class CompiledFunction::Impl {
 public:
  Impl(std::vector<Shape> shapes, Body body) : shapes_(std::move(shapes)), body_(std::move(body)) {}

  std::vector<Array> call(const std::vector<Array>& arguments, const std::vector<bool>& summed) {
    constexpr std::size_t largest_block = 1024;  // Bounds the memory that a plan keeps.
    const auto [batched, samples] = batches_of(arguments);
    auto [variant, plan] = take_plan(batched, samples ? summed : std::vector<bool>());
    std::vector<Array> results;
    for (auto [shape, per_sample] : variant->results) {
      if (per_sample) shape.insert(shape.begin(), samples.value_or(1));
      results.push_back(zeros(shape));
    }
    for (std::size_t first = 0; first < samples.value_or(1); first += largest_block) {
      const std::size_t count = std::min(largest_block, samples.value_or(1) - first);
      plan.resize(count);
      for (std::size_t i = 0; i < arguments.size(); ++i) {
        const std::span<double> input = plan.input(i);
        if (!batched[i]) std::copy_n(arguments[i].data(), input.size(), input.data());
        for_each_entry(batched[i] ? element_count(shapes_[i]) : 0, first, count, plan.stride(),
                       [&](std::size_t own, std::size_t in_plan) {
                         input[in_plan] = arguments[i].data()[own];
                       });
      }
      plan.run();
      for (std::size_t i = 0; i < results.size(); ++i) {
        const std::span<const double> output = plan.output(i);
        double* const result = results[i].data();
        const std::size_t size = element_count(variant->results[i].shape);
        if (variant->results[i].per_sample) {
          for_each_entry(
              size, first, count, plan.stride(),
              [&](std::size_t own, std::size_t in_plan) { result[own] = output[in_plan]; });
        } else {
          for (std::size_t e = 0; e < size; ++e)
            result[e] = first == 0 ? output[e] : result[e] + output[e];
        }
      }
    }
    const std::lock_guard lock(mutex_);
    variant->idle.push_back(std::move(plan));
    return results;
  }

 private:
  struct Result {
    Shape shape;
    bool per_sample;
  };
  struct Variant {
    std::shared_ptr<const detail::Lowered<double>> lowered;
    std::vector<Result> results;
    std::vector<Plan<double>> idle;
  };

  /// Visits the places of the entries of `count` samples, in a row-major batch and in a plan.
  static void for_each_entry(std::size_t size, std::size_t first, std::size_t count,
                             std::size_t stride, const auto& visit) {
    for (std::size_t e = 0; e < size; ++e) {
      for (std::size_t n = 0; n < count; ++n) visit((first + n) * size + e, e * stride + n);
    }
  }

  /// Which arguments are batches, and their common length if any is.
  std::pair<std::vector<bool>, std::optional<std::size_t>> batches_of(
      const std::vector<Array>& arguments) const {
    if (arguments.size() != shapes_.size())
      fail("the function takes {} arguments, but got {}", shapes_.size(), arguments.size());
    std::vector<bool> batched(arguments.size());
    std::optional<std::size_t> samples;
    for (std::size_t i = 0; i < arguments.size(); ++i) {
      const std::span<const std::size_t> shape(arguments[i].shape().data(),
                                               arguments[i].dimension());
      batched[i] = shape.size() > shapes_[i].size();
      if (!std::ranges::equal(shape.subspan(batched[i] ? 1 : 0), shapes_[i])) {
        fail("argument {} has shape {}, but must have shape {} or be a batch of such", i,
             to_string(shape_of(arguments[i])), to_string(shapes_[i]));
      }
      if (!batched[i]) continue;
      if (samples && samples != shape[0])
        fail("the arguments are batches of {} and of {} samples", *samples, shape[0]);
      samples = shape[0];
    }
    return {std::move(batched), samples};
  }

  std::pair<Variant*, Plan<double>> take_plan(const std::vector<bool>& batched,
                                              const std::vector<bool>& summed) {
    const std::lock_guard lock(mutex_);
    Variant& variant = variants_[{batched, summed}];
    if (!variant.lowered) variant = compiled(batched, summed);
    if (variant.idle.empty()) return {&variant, Plan<double>(*variant.lowered, 1)};
    Plan<double> plan = std::move(variant.idle.back());
    variant.idle.pop_back();
    return {&variant, std::move(plan)};
  }

  Variant compiled(const std::vector<bool>& batched, const std::vector<bool>& summed) const {
    Tape tape;
    std::vector<Var> inputs;
    inputs.reserve(shapes_.size());
    for (std::size_t i = 0; i < shapes_.size(); ++i)
      inputs.push_back(batched[i] ? tape.sample_input(shapes_[i]) : tape.input(shapes_[i]));
    std::vector<Var> outputs = body_(inputs);
    if (!summed.empty() && summed.size() != outputs.size())
      fail("the function has {} results, but `summed` names {}", outputs.size(), summed.size());
    const bool any_batch = std::ranges::count(batched, true) > 0;
    Variant variant;
    for (std::size_t i = 0; i < outputs.size(); ++i) {
      Var& output = outputs[i];
      if (any_batch)
        output = !summed.empty() && summed[i] ? sum_samples(output) : detail::spread(output);
      variant.results.push_back({output.shape(), output.per_sample()});
    }
    variant.lowered = detail::lower_plan<double>(inputs, outputs);
    return variant;
  }

  std::vector<Shape> shapes_;
  Body body_;
  std::mutex mutex_;  // Guards the variants.
  std::map<std::pair<std::vector<bool>, std::vector<bool>>, Variant> variants_;
};

CompiledFunction::CompiledFunction(std::vector<Shape> arguments, Body body) {
  if (arguments.empty() || !body) fail("a CompiledFunction needs an argument and a body");
  impl_ = std::make_shared<Impl>(std::move(arguments), std::move(body));
}

std::vector<Array> CompiledFunction::operator()(const std::vector<Array>& arguments,
                                                const std::vector<bool>& summed) const {
  return impl_->call(arguments, summed);
}

}  // namespace sympnet
