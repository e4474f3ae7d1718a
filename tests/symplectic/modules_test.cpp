#include <sympnet/symplectic/integrate.hpp>
#include <sympnet/symplectic/matchers.hpp>

#include "support/nets.hpp"

namespace sympnet::testing_support {
namespace {

class EveryModule : public ::testing::TestWithParam<std::tuple<std::string, Side>> {
 protected:
  const ModulePtr module_ = sample_module(std::get<0>(GetParam()), 3, std::get<1>(GetParam()));
};

TEST_P(EveryModule, IsSymplecticAndInverts) {
  const CheckReport report = check_module(*module_, {.tolerance = 1e-12});
  EXPECT_TRUE(report) << report.message;
  EXPECT_LT(report.relative_residual, 1e-14);
  EXPECT_LT(report.inverse_error, 1e-9);
}

TEST_P(EveryModule, HasCorrectGradients) {
  EXPECT_THAT(module_, HasCorrectGradients({.samples = 2}));
}

TEST_P(EveryModule, IsTheIdentityOnlyAtStepZero) {
  const SympNet net = with_weights(SympNet({module_}));
  const Array x = uniform_array({4, 6}, 1);
  EXPECT_EQ(array_gap(net(x, 0), x), 0);
  EXPECT_GT(array_gap(net(x, 0.7), x), 0.01);
}

INSTANTIATE_TEST_SUITE_P(All, EveryModule,
                         ::testing::Combine(::testing::ValuesIn(built_in_types),
                                            ::testing::Values(Side::up, Side::low)));

/// Each module against its definition. Most are exact flows, which an integrator can follow.
class ModuleFormula : public ::testing::TestWithParam<Side> {
 protected:
  static constexpr std::size_t d = 2;
  static constexpr double h = 0.7;

  void build(const std::string& type) {
    net_ = with_weights(SympNet({sample_module(type, d, GetParam())}));
  }
  Array weight(const std::string& name) const { return net_.parameters().get("0." + name); }
  Var weight(const Var& on, const std::string& name) const {
    return on.tape().constant(weight(name));
  }
  static bool up() { return GetParam() == Side::up; }

  /// The potential whose gradient is Kᵀ·(a ⊙ sigmoid(K·x + b)).
  Var softplus_potential(const Var& x, const std::string& scope = "") const {
    return dot(weight(x, scope + "a"),
               softplus(matmul(weight(x, scope + "K"), x) + weight(x, scope + "b")));
  }

  void expect_flow_of(const std::function<Var(const Var&, const Var&)>& hamiltonian) const {
    EXPECT_LT(array_gap(net_(x_, h), state_at(integrate({d, hamiltonian}, x_, h, 1), 1)), 1e-9);
  }
  void expect_shear_by(const TapeMap& potential) const {
    expect_flow_of([&](const Var& p, const Var& q) { return up() ? -potential(q) : potential(p); });
  }

  SympNet net_ = make_sympnet({}, d);
  const Array x_ = uniform_array({2 * d}, 3);
};

TEST_P(ModuleFormula, Linear) {
  build("linear");
  const Array A = weight("A"), b = weight("b");
  Array y = x_;
  for (std::size_t k = 0; k < 2; ++k) {
    const std::size_t to = (k == 0) == up() ? 0 : d, from = d - to;
    for (std::size_t i = 0; i < d; ++i) {
      for (std::size_t j = 0; j < d; ++j) y(to + i) += h * (A(k, i, j) + A(k, j, i)) * y(from + j);
    }
  }
  for (std::size_t i = 0; i < 2 * d; ++i) y(i) += h * b(i);
  EXPECT_LT(array_gap(net_(x_, h), y), 1e-14);
}

TEST_P(ModuleFormula, Activation) {
  build("activation");
  expect_shear_by([&](const Var& x) { return dot(weight(x, "a"), softplus(x)); });
}

TEST_P(ModuleFormula, Gradient) {
  build("gradient");
  expect_shear_by([&](const Var& x) { return softplus_potential(x); });
}

TEST_P(ModuleFormula, Potential) {
  build("potential");
  expect_shear_by([&](const Var& x) {
    const Var hidden = sigmoid(matmul(weight(x, "mlp.0.W"), x) + weight(x, "mlp.0.b"));
    return dot(weight(x, "a"),
               sigmoid(matmul(weight(x, "mlp.1.W"), hidden) + weight(x, "mlp.1.b")));
  });
}

TEST_P(ModuleFormula, PolynomialRidge) {
  build("polynomial-ridge");
  expect_flow_of([&](const Var& p, const Var& q) {
    const Var y = dot(weight(p, "w"), concat({p, q}));
    return dot(weight(p, "a"), stack({y * y, y * y * y, y * y * y * y}));
  });
}

TEST_P(ModuleFormula, NeuralRidge) {
  build("neural-ridge");
  expect_flow_of([&](const Var& p, const Var& q) {
    const Var y = dot(weight(p, "w"), concat({p, q}));
    return dot(weight(p, "a"), sigmoid(weight(p, "k") * y + weight(p, "b")));
  });
}

TEST_P(ModuleFormula, GeneralizedRidge) {
  build("generalized-ridge");
  expect_flow_of([&](const Var& p, const Var& q) {
    const Var C = weight(p, "C"), S = C[0] + transpose(C[0]), T = C[1] + transpose(C[1]);
    const Var R = p.tape().constant({{1, 0}, {0, 1}}) + matmul(S, T);
    return softplus_potential(matmul(up() ? S : R, p) + matmul(up() ? R : S, q), "V.");
  });
}

TEST_P(ModuleFormula, Henon) {
  build("henon");
  const Array K = weight("V.K"), a = weight("V.a"), b = weight("V.b"), eta = weight("eta");
  Array x = x_;
  for (int turn = 0; turn < 4; ++turn) {
    Array y{x(2) + h * eta(0), x(3) + h * eta(1), -x(0), -x(1)};
    for (std::size_t k = 0; k < a.size(); ++k) {
      const double force = a(k) / (1 + std::exp(-K(k, 0) * x(2) - K(k, 1) * x(3) - b(k)));
      for (std::size_t i = 0; i < d; ++i) y(d + i) += h * force * K(k, i);
    }
    x = y;
  }
  EXPECT_LT(array_gap(net_(x_, h), x), 1e-14);
}

TEST_P(ModuleFormula, Wrappers) {
  build("sequence");
  const SympNet F = with_weights(SympNet(net_.modules()[0]->config().parts));
  EXPECT_EQ(array_gap(net_(x_, h), F(x_, h)), 0);
  build("inverse");
  EXPECT_LT(array_gap(F(net_(x_, h), h), x_), 1e-13);
  build("time-symmetric");
  EXPECT_LT(array_gap(F(net_(x_, h), -h / 2), F(x_, h / 2)), 1e-13);
  EXPECT_LT(array_gap(net_(net_(x_, h), -h), x_), 1e-13);
  build("substeps");
  EXPECT_LT(array_gap(net_(x_, h), F(F(x_, h / 2), h / 2)), 1e-13);
}

INSTANTIATE_TEST_SUITE_P(All, ModuleFormula, ::testing::Values(Side::up, Side::low));

TEST(Modules, RefuseSizesThatDoNotFit) {
  EXPECT_THAT(refusal_of([] { make_module("gradient", {.d = 2}); }), Mentions("width is 0"));
  EXPECT_THAT(refusal_of([] { make_module("activation", {.d = 0}); }), Mentions("d is 0"));
  EXPECT_THAT(refusal_of([] { make_module("polynomial-ridge", {.degree = 1}); }),
              Mentions("degree is 1"));
  EXPECT_THAT(refusal_of([] { make_module("gradiant", {}); }), Mentions("gradiant", "gradient"));
  EXPECT_THAT(refusal_of([] {
                SympNet({sample_module("henon", 1, Side::up), sample_module("henon", 2, Side::up)});
              }),
              Mentions("module 1 has d = 2"));
  EXPECT_THAT(refusal_of([] { make_sympnet({}, 2)(zeros({3})); }), Mentions("4 entries"));
}

}  // namespace
}  // namespace sympnet::testing_support
