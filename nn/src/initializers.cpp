#include <sympnet/autodiff/detail/fail.hpp>
#include <sympnet/nn/detail/linalg.hpp>
#include <sympnet/nn/initializers.hpp>

namespace sympnet::init {

Initializer constant(double value) {
  return [value](const Shape& shape, Random&) {
    return make_array(shape, std::vector(element_count(shape), value));
  };
}

Initializer normal(double deviation) {
  return [deviation](const Shape& shape, Random& random) {
    Array values = sympnet::zeros(shape);
    for (double& value : values.storage()) value = deviation * random.normal();
    return values;
  };
}

Initializer orthogonal() {
  return [](const Shape& shape, Random& random) {
    if (shape.size() != 2) detail::fail("orthogonal: shape {} is not a matrix", to_string(shape));
    // The polar factor U·Vᵀ of a Gaussian matrix is uniformly distributed.
    const detail::Svd parts = detail::svd(normal(1)(shape, random));
    return detail::product(parts.u, parts.vt);
  };
}

}  // namespace sympnet::init
