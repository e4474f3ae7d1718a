// This changes xtensor's default array, which must not change the library's.
#define XTENSOR_USE_XSIMD
#include <sympnet/autodiff/ops.hpp>

int main() {
  sympnet::Tape tape;
  const xt::xarray<double> own{3.0, 4.0};
  const sympnet::Array doubled = (2 * tape.variable(own)).value();
  const xt::xarray<double> sum = doubled + own;
  return sum(1) == 12 ? 0 : 1;
}
