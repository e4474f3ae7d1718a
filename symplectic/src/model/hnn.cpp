#include <sympnet/autodiff/derivatives.hpp>
#include <sympnet/symplectic/hnn.hpp>
#include <sympnet/symplectic/limits.hpp>
#include <sympnet/symplectic/module.hpp>

#include "require.hpp"

namespace sympnet {
namespace {

Mlp energy_mlp(std::size_t d, std::size_t depth, std::size_t width, const std::string& activation) {
  std::vector<std::size_t> sizes(detail::in_range("an S-HNN's depth", depth, 1, limits::depth) + 1,
                                 detail::in_range("width", width, 1, limits::width));
  sizes.front() = 2 * detail::in_range("d", d, 1, limits::dimension);
  sizes.back() = 1;
  Mlp mlp(sizes, activation);
  detail::in_range("the number of parameters", mlp.parameter_count(), 0, limits::parameters);
  return mlp;
}

}  // namespace

Hnn::Hnn(std::size_t d, std::size_t depth, std::size_t width, const std::string& activation,
         std::uint64_t seed)
    : Hnn(d, depth, width, activation, detail::Blank()) {
  parameters_ = mlp_.initialize(seed);
}

Hnn::Hnn(std::size_t d, std::size_t depth, std::size_t width, const std::string& activation,
         detail::Blank)
    : d_(d),
      depth_(depth),
      width_(width),
      activation_(activation),
      mlp_(energy_mlp(d, depth, width, activation)),
      parameters_(detail::blank_parameters(mlp_)) {}

Var Hnn::field(const Weights& w, const Var& x) const {
  const State slope = split(grad([&](const Var& y) { return mlp_.forward(w, y); }, x));
  return join({-slope.q, slope.p});
}

System Hnn::system() const {
  return {d_, [mlp = mlp_, values = parameters_](const Var& p, const Var& q) {
            return mlp.forward(Weights(p.tape(), values), join({p, q}));
          }};
}

}  // namespace sympnet
