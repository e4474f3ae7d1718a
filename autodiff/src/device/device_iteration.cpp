#include <sympnet/autodiff/detail/device_iteration.hpp>

#include "device/kernel_dialect.hpp"
#include "source/scalar_builder.hpp"

namespace sympnet::detail {
namespace {

constexpr std::size_t iteration_lanes = 64;

constexpr const char* iteration_kernel = R"(
KERNEL({lanes}, 1) iterate(GLOBAL const real* RESTRICT values, GLOBAL const int* RESTRICT ints,
                       GLOBAL real* RESTRICT states, int count, GLOBAL const real* RESTRICT clocks,
                       GLOBAL const int* RESTRICT rows, int steps, GLOBAL real* RESTRICT out,
                       int entries) {{
  const int n = GROUP * {lanes} + LANE;
  if (n >= count) return;
  GLOBAL const real* w = ALIGNED(values);
  real x[{size}], y[{size}];
  for (int e = 0; e < {size}; ++e) x[e] = states[(long)e * count + n];
#pragma unroll 1
  for (int step = 0; step < steps; ++step) {{
{body}
    for (int e = 0; e < {size}; ++e) x[e] = y[e];
    const long row = rows[step];
    if (row < 0) continue;
    for (int e = 0; e < {size}; ++e) {{
      if (e < entries) out[(row * entries + e) * count + n] = x[e];
    }}
  }}
  for (int e = 0; e < {size}; ++e) states[(long)e * count + n] = x[e];
}}
)";

class IterationDialect final : public KernelDialect {
 public:
  using KernelDialect::KernelDialect;

  ArrayText input(const Instruction& instruction) override {
    return {instruction.target == 0 ? "x[" : fmt::format("clocks[{} * step + ", instruction.size)};
  }

  std::string store(const Instruction&, const std::string& index,
                    const std::string& value) override {
    return fmt::format("y[{}] = {};", index, value);
  }
};

}  // namespace

template <class T>
DeviceIteration<T>::DeviceIteration(Device& device, const Var& state, const Var& clock,
                                    const Var& next)
    : device_(device), size_(state.size()) {
  constexpr bool single = std::is_same_v<T, float>;
  const Program program = lower_one_sample({state, clock}, next);
  IndexTables ints;
  SharedValues values(program, ints);
  const std::string body =
      IterationDialect(single, values, ints).body(program, per_sample_order(program));
  kernel_ =
      device.compile(fmt::format(fmt::runtime(iteration_kernel), fmt::arg("lanes", iteration_lanes),
                                 fmt::arg("size", size_), fmt::arg("body", body)),
                     single);
  ints_ = DeviceArray<int>(device, ints.all());
  values_ = DeviceArray<T>(device, std::vector<T>(values.image().begin(), values.image().end()));
}

template <class T>
void DeviceIteration<T>::set(std::span<const T> states) {
  if (states.size() != count_ * size_) states_ = DeviceArray<T>(device_, states.size());
  count_ = states.size() / size_;
  states_.write(0, states);
}

template <class T>
std::vector<T> DeviceIteration<T>::get(std::size_t first, std::size_t entries) const {
  return states_.read(first * count_, entries * count_);
}

template <class T>
std::vector<T> DeviceIteration<T>::run(std::span<const T> clocks, const std::vector<bool>& kept,
                                       std::size_t entries) {
  std::vector<int> rows;
  rows.reserve(kept.size());
  int taken = 0;
  for (const bool keeps : kept) rows.push_back(keeps ? taken++ : -1);
  const std::size_t size = taken * entries * count_;
  const DeviceArray<int> row_array(device_, rows);
  const DeviceArray<T> clock_array(device_, std::vector<T>(clocks.begin(), clocks.end())),
      out(device_, size);
  kernel_->launch("iterate", groups_for(count_, iteration_lanes), iteration_lanes,
                  {values_, ints_, states_, kernel_int(count_), clock_array, row_array,
                   kernel_int(kept.size()), out, kernel_int(entries)});
  states_.read(0, 1);  // Waits, since the kernel reads arrays that end here.
  return out.read(0, size);
}

template class DeviceIteration<float>;
template class DeviceIteration<double>;

}  // namespace sympnet::detail
