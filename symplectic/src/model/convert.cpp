#include <sympnet/autodiff/detail/fail.hpp>
#include <sympnet/nn/detail/linalg.hpp>

#include "model/affine_builder.hpp"
#include "model/applications.hpp"
#include "model/maps.hpp"

namespace sympnet {

SympNet linear_net(const std::vector<Factor>& factors) {
  using detail::fail;
  if (factors.empty()) fail("linear_net: there are no factors");
  const std::size_t d = factors[0].S.dimension() == 2 ? factors[0].S.shape(0) : 0;
  detail::AffineBuilder builder(d);
  for (std::size_t i = 0; i < factors.size(); ++i) {
    const Array& S = factors[i].S;
    if (d == 0 || shape_of(S) != Shape{d, d}) {
      fail("linear_net: factor {} has shape {}, but all must be square and of one size", i,
           to_string(shape_of(S)));
    }
    const double skew = detail::frobenius_norm(detail::added(S, detail::transposed(S), -1));
    if (!(skew <= 1e-12 * detail::frobenius_norm(S))) {
      fail("linear_net: factor {} must be finite and symmetric, but ‖S − Sᵀ‖ is {:.3g}", i, skew);
    }
    builder.shear(factors[i]);
  }
  std::vector<ModulePtr> modules;
  std::vector<double> values;
  builder.finish(modules, values);
  return detail::net_with_values(modules, values);
}

AffineMap affine_map(const SympNet& net, double h) {
  for (const detail::Application& applied : detail::applications(net, h)) {
    if (!applied.is_affine()) detail::fail("affine_map: module {} is not affine", applied.name);
  }
  const detail::SmoothMap map = detail::recorded_map(
      [&](const Var& x) {
        return net.forward(Weights(x.tape(), net.parameters()), x, x.tape().constant(h));
      },
      2 * net.d());
  const Array origin = zeros({2 * net.d()});
  return {map.jacobian(origin, 0), map.value(origin)};
}

}  // namespace sympnet
