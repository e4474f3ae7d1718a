// Inverses, compositions and conversions.

#include <sympnet/symplectic/convert.hpp>
#include <sympnet/symplectic/fit.hpp>
#include <sympnet/symplectic/model_file.hpp>

#include "support/nets.hpp"
#include "support/symplectic_matrices.hpp"

namespace sympnet::testing_support {
namespace {

class Group : public ::testing::Test {
 protected:
  const SympNet f_ = with_weights(make_sympnet({"la", 2, 0, 3}, 2), 0.5, 1);
  const SympNet g_ = with_weights(make_sympnet({"henon+gradient", 2, 3}, 2), 0.5, 2);
  const Array x_ = uniform_array({12, 4}, 3);
};

TEST_F(Group, ObeysItsLaws) {
  for (const double h : {1.0, 0.3}) {
    EXPECT_EQ(array_gap(compose(g_, f_)(x_, h), g_(f_(x_, h), h)), 0);
    EXPECT_LT(array_gap(compose(inverse(f_), f_)(x_, h), x_), 1e-13);
    EXPECT_LT(array_gap(compose(g_, inverse(g_))(x_, h), x_), 1e-13);
    EXPECT_EQ(array_gap(inverse(inverse(g_))(x_, h), g_(x_, h)), 0);
    EXPECT_EQ(array_gap(inverse(compose(g_, f_))(x_, h), compose(inverse(f_), inverse(g_))(x_, h)),
              0);
  }
  EXPECT_THAT(refusal_of([&] { compose(f_, make_sympnet({}, 3)); }), Mentions("d = 2", "d = 3"));
}

TEST_F(Group, ElementsSaveLoadAndTrain) {
  const TempDir folder;
  const SympNet truth = compose(inverse(f_), g_);
  save_model(folder / "net.json", {truth});
  Model model = load_model(folder / "net.json");
  EXPECT_EQ(array_gap(model.net(x_), truth(x_)), 0);

  const Array y = truth(x_);
  Dataset pairs;
  for (std::size_t n = 0; n < x_.shape(0); ++n) {
    Array states = zeros({2, 4});
    std::copy_n(&y(n, 0), 4, std::copy_n(&x_(n, 0), 4, states.data()));
    pairs.trajectories.push_back({states});
  }
  for (double& value : model.parameters().values()) value *= 0.9;
  const TrainSummary summary = train(model.parameters(), make_objective(model, pairs),
                                     {.optimizer = Optimizer::lm, .epochs = 100});
  EXPECT_GT(summary.first_loss, 1e-3);
  EXPECT_LT(array_gap(inverse(model.net)(y), x_), 1e-3);
}

TEST(Convert, FactorsLoadIntoALinearModuleThatGivesTheMatrixBack) {
  for (const auto& [name, matrix] : SymplecticMatrices(3, 0).all()) {
    const std::vector<Factor> factors = factorize(matrix).factors;
    const SympNet net = linear_net(factors);
    EXPECT_EQ(net.parameters().get("0.A")(0, 1, 2), factors[0].S(1, 2) / 2) << name;
    const AffineMap map = affine_map(net);
    EXPECT_LT(array_gap(map.matrix, matrix), 1e-10) << name;
    EXPECT_EQ(array_gap(map.offset, zeros({6})), 0) << name;
  }
}

TEST(Convert, AnAffineNetGivesItsMatrixAndOffset) {
  const Array one = detail::identity(1);
  SympNet net = linear_net({{Side::low, one}, {Side::low, one}, {Side::up, one}});
  net.parameters().set("0.b", {4, 6});
  const AffineMap map = affine_map(net, 0.5);
  EXPECT_THAT(entries_of(map.matrix), ::testing::ElementsAre(1.5, 0.5, 1, 1));
  EXPECT_THAT(entries_of(map.offset), ::testing::ElementsAre(2, 3));
  EXPECT_THAT(entries_of(affine_map(inverse(net), 0.5).matrix),
              ::testing::ElementsAre(1, -0.5, -1, 1.5));
}

TEST(Convert, RefusesWhatDoesNotFit) {
  EXPECT_THAT(refusal_of([] { linear_net({}); }), Mentions("no factors"));
  EXPECT_THAT(refusal_of([] { linear_net({{Side::up, zeros({2, 3})}}); }), Mentions("square"));
  EXPECT_THAT(refusal_of([] {
                linear_net({{Side::up, {{0, 1}, {0, 0}}}});
              }),
              Mentions("symmetric"));
  EXPECT_THAT(refusal_of([] { affine_map(make_sympnet({"la"}, 1)); }), Mentions("module 1"));
  EXPECT_THAT(refusal_of([] { to_la(make_sympnet({"la"}, 1)); }), Mentions("module 0"));
}

/// Also expects the form of an LA-SympNet.
double la_gap(const SympNet& g) {
  const SympNet la = to_la(g);
  EXPECT_EQ(la.modules().size() % 2, 1);
  for (std::size_t i = 0; i < la.modules().size(); ++i) {
    EXPECT_EQ(module_type(*la.modules()[i]), i % 2 == 0 ? "linear" : "activation");
  }
  const Array x = uniform_array({6, 2 * g.d()}, 5, 2);
  return array_gap(la(x), g(x));
}

TEST(ToLa, AgreesAtAnyWidth) {
  for (const std::size_t d : {1, 2, 3, 6}) {
    for (const std::size_t width : {1, 6, 7}) {
      const SympNet g =
          make_sympnet({.model = "g", .depth = 3, .width = width, .activation = "tanh"}, d);
      EXPECT_LT(la_gap(with_weights(g, 1, d)), 1e-10) << d << ' ' << width;
      EXPECT_LT(la_gap(g), 1e-10) << d << ' ' << width;
    }
  }
}

TEST(ToLa, AgreesForSingularAndBadlyScaledBlocks) {
  SympNet g = with_weights(make_sympnet({"g", 2, 4}, 2));
  const auto gap_with = [&](const Array& K) {
    g.parameters().set("0.K", K);
    g.parameters().set("1.K", K);
    return la_gap(g);
  };
  EXPECT_LT(gap_with({{1, 2}, {1, 2}, {-2, -4}, {0, 0}}), 1e-11);
  EXPECT_LT(gap_with({{1.0, 1.0}, {1.0, 1 + 1e-13}, {0.0, 1.0}, {1e-9, 1.0}}), 1e-11);
  EXPECT_EQ(gap_with(zeros({4, 2})), 0);
  for (const double k : {1e-300, 1e-20, 1e-9, 1e-6, 1e-5, 1e-4, 1e-3, 30.0}) {
    EXPECT_LT(gap_with({{k, 0.0}, {0.3, 1.0}, {k, -k}, {k, 2 * k}}), 1e-10) << k;
  }
}

}  // namespace
}  // namespace sympnet::testing_support
