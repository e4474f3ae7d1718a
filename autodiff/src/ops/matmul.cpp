#include "ops/builtin.hpp"

namespace sympnet {
namespace detail {
namespace {

/// (m × k)·(k × n). A vector is one row on the left and one column on the right.
struct Matmul : KernelOp<Matmul, BuiltinOp> {
  struct Extents {
    explicit Extents(std::span<const Shape> shapes)
        : m(shapes[0].size() == 2 ? shapes[0][0] : 1),
          k(shapes[0].back()),
          n(shapes[1].size() == 2 ? shapes[1][1] : 1) {}
    std::size_t m, k, n;
  };

  std::string name() const override { return "matmul"; }

  Shape shape(std::span<const Shape> inputs) const override {
    const Shape& a = inputs[0];
    const Shape& b = inputs[1];
    if (a.empty() || b.empty() || a.back() != b.front()) {
      fail("matmul: shapes {} and {} do not multiply", to_string(a), to_string(b));
    }
    Shape result(a.begin(), a.end() - 1);
    if (b.size() == 2) result.push_back(b[1]);
    return result;
  }

  template <class T>
  void kernel(const Operands<T>& x) const {
    const auto [m, k, n] = Extents(x.shapes);
    for (std::size_t i = 0; i < m; ++i) {
      for (std::size_t j = 0; j < n; ++j) {
        T total = 0;
        for (std::size_t l = 0; l < k; ++l)
          total += x.inputs[0][i * k + l] * x.inputs[1][l * n + j];
        x.output[i * n + j] = total;
      }
    }
  }

  Var pull_back(const Pullback& at, std::size_t input) const override {
    const Var& a = at.inputs[0];
    const Var& b = at.inputs[1];
    const Var& g = at.adjoint;
    const bool a_is_vector = a.shape().size() == 1;
    const bool b_is_vector = b.shape().size() == 1;
    if (a_is_vector && b_is_vector) return g * at.inputs[1 - input];
    if (b_is_vector) return input == 0 ? outer(g, b) : matmul(g, a);
    if (a_is_vector) return input == 0 ? matmul(b, g) : outer(a, g);
    return input == 0 ? matmul(g, transpose(b)) : matmul(transpose(a), g);
  }

  Var pull_back_used(const Pullback& at, std::size_t input) const override {
    // The right factor's column j feeds column j of the product, and the left one's row i its row
    // i.
    Pullback used = at;
    Var& other = used.inputs[1 - input];
    Shape kept;
    Var adjoint = at.adjoint;
    if (other.shape().size() == 2) {
      const std::array shapes{at.inputs[0].shape(), at.inputs[1].shape()};
      const Extents extents(shapes);
      adjoint = reshape(adjoint, {extents.m, extents.n});
      kept = input == 0 ? Shape{1, extents.n} : Shape{extents.m, 1};
    }
    other = drop_unused_factor(adjoint, other, kept);
    return pull_back(used, input);
  }

  /// W·(a ⊙ x) = (W·diag a)·x. With W and a shared, the scaling is then done once, not per sample.
  Var rewrite(const Rewriting& at) const override {
    const bool on_left = at.inputs[0].shape().size() == 2;
    const Var& matrix = at.inputs[on_left ? 0 : 1];
    const Var& vector = at.inputs[on_left ? 1 : 0];
    if (matrix.per_sample() || matrix.shape().size() != 2 || vector.shape().size() != 1) return {};
    std::vector<Var> factors = inputs_if(vector, "multiply");
    if (factors.empty() || factors[0].per_sample() == factors[1].per_sample()) return {};
    if (factors[0].per_sample()) std::swap(factors[0], factors[1]);
    const Var scale = on_left ? factors[0] : at.intern(reshape(factors[0], {vector.size(), 1}));
    const Var scaled = at.intern(matrix * at.intern(broadcast(scale, matrix.shape())));
    return at.intern(on_left ? matmul(scaled, factors[1]) : matmul(factors[1], scaled));
  }

  Cells lower(Builder& builder, std::span<const Shape> shapes, CellViews views) const override {
    const Extents extents(shapes);
    return builder.matmul({views[0].begin(), views[0].end()},
                          transposed(views[1], extents.k, extents.n), extents.k);
  }
};

/// For count × m × k and count × k × n.
Var products_in_pairs(const Var& a, const Var& b) {
  constexpr std::size_t smallest_product =
      64;  // Below it, a node for each costs more than it saves.
  const std::size_t count = a.shape()[0], m = a.shape()[1], k = a.shape()[2], n = b.shape()[2];
  if (count == 0 || k == 1 || m * k * n < smallest_product)
    return sum(reshape(a, {count, m, k, 1}) * reshape(b, {count, 1, k, n}), 2);
  std::vector<Var> products;
  products.reserve(count);
  for (std::size_t i = 0; i < count; ++i) products.push_back(matmul(a[i], b[i]));
  return stack(products);
}

Var batched_matmul(const Var& a, const Var& b) {
  Shape left = a.shape(), right = b.shape();
  const bool row = left.size() == 1, column = right.size() == 1;
  if (row) left.insert(left.begin(), 1);
  if (column) right.push_back(1);
  std::optional<Shape> shape;
  if (!left.empty() && !right.empty() && left.back() == right[right.size() - 2])
    shape = common_shape({left.begin(), left.end() - 2}, {right.begin(), right.end() - 2});
  if (!shape)
    fail("matmul: shapes {} and {} do not multiply", to_string(a.shape()), to_string(b.shape()));
  const std::size_t count = element_count(*shape), m = left[left.size() - 2], k = left.back(),
                    n = right.back();
  const auto matrices = [&](const Var& x, const Shape& own) {
    Shape all = *shape;
    all.insert(all.end(), own.end() - 2, own.end());
    return reshape(broadcast(reshape(x, own), all), {count, own[own.size() - 2], own.back()});
  };
  const Var product = right.size() == 2 ? matmul(reshape(a, {count * m, k}), b)
                                        : products_in_pairs(matrices(a, left), matrices(b, right));
  if (!row) shape->push_back(m);
  if (!column) shape->push_back(n);
  return reshape(product, *shape);
}

}  // namespace
}  // namespace detail

Var matmul(const Var& a, const Var& b) {
  if (a.shape().size() > 2 || b.shape().size() > 2) return detail::batched_matmul(a, b);
  return detail::record_builtin(detail::the<detail::Matmul>(), {a, b});
}

Var dot(const Var& a, const Var& b) {
  if (a.shape() != b.shape()) {
    detail::fail("dot: shapes {} and {} differ", to_string(a.shape()), to_string(b.shape()));
  }
  return matmul(reshape(a, {a.size()}), reshape(b, {b.size()}));
}

}  // namespace sympnet
