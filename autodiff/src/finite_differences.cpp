#include <cmath>
#include <sympnet/autodiff/detail/finite_differences.hpp>

namespace sympnet::detail {

Array difference_jacobian(const std::function<Array(const Array&)>& f, const Array& x,
                          double step) {
  constexpr double weights[] = {45.0 / 60, -9.0 / 60, 1.0 / 60};
  const std::size_t outputs = f(x).size();
  Array jacobian = zeros({outputs, x.size()});
  Array moved = x;
  for (std::size_t i = 0; i < x.size(); ++i) {
    const double h = step * std::max(1.0, std::abs(x.data()[i]));
    for (int k = 1; k <= 3; ++k) {
      moved.data()[i] = x.data()[i] + k * h;
      const Array ahead = f(moved);
      moved.data()[i] = x.data()[i] - k * h;
      const Array behind = f(moved);
      for (std::size_t o = 0; o < outputs; ++o) {
        jacobian(o, i) += weights[k - 1] * (ahead.data()[o] - behind.data()[o]) / h;
      }
    }
    moved.data()[i] = x.data()[i];
  }
  return jacobian;
}

}  // namespace sympnet::detail
