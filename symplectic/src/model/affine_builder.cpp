#include "model/affine_builder.hpp"

#include <algorithm>
#include <sympnet/nn/detail/linalg.hpp>
#include <sympnet/symplectic/modules/linear.hpp>

namespace sympnet::detail {

void AffineBuilder::shear(const Factor& factor) {
  gemv(false, d_, d_, 1, factor.S.data(), d_, &offset_[first_entry(opposite(factor.side))], 1,
       &offset_[first_entry(factor.side)]);
  if (!factors_.empty() && factors_.back().side == factor.side) {
    factors_.back().S = added(factors_.back().S, factor.S);
  } else {
    factors_.push_back(factor);
  }
}

void AffineBuilder::shift(Side side, const Array& amount, double sign) {
  for (std::size_t i = 0; i < d_; ++i) offset_[first_entry(side) + i] += sign * amount.data()[i];
}

void AffineBuilder::finish(std::vector<ModulePtr>& modules, std::vector<double>& values) {
  if (factors_.empty()) factors_.push_back({Side::up, zeros({d_, d_})});
  modules.push_back(std::make_shared<LinearModule>(
      ModuleConfig{.d = d_, .side = factors_[0].side, .sublayers = factors_.size()}));
  for (const Factor& factor : factors_) {
    for (const double entry : factor.S.storage()) values.push_back(entry / 2);
  }
  values.insert(values.end(), offset_.begin(), offset_.end());
  *this = AffineBuilder(d_);
}

SympNet net_with_values(const std::vector<ModulePtr>& modules, const std::vector<double>& values) {
  SympNet net(modules);
  std::ranges::copy(values, net.parameters().values().begin());
  return net;
}

}  // namespace sympnet::detail
