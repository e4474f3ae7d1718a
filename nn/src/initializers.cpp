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
    // The polar factor U·Vᵀ of a Gaussian matrix is uniformly distributed, and so is its Q, which
    // takes far less time where the matrix is large.
    constexpr std::size_t large_side = 128;
    const Array gaussian = normal(1)(shape, random);
    if (std::min(shape[0], shape[1]) > large_side) {
      return shape[0] >= shape[1]
                 ? detail::orthonormal_columns(gaussian)
                 : detail::transposed(detail::orthonormal_columns(detail::transposed(gaussian)));
    }
    const detail::Svd parts = detail::svd(gaussian);
    return detail::product(parts.u, parts.vt);
  };
}

}  // namespace sympnet::init
