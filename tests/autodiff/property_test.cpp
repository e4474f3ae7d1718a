// Seeded tests over random graphs. SYMPNET_TEST_SEEDS sets the number of graphs.

#include <sympnet/autodiff/detail/finite_differences.hpp>
#include <sympnet/autodiff/detail/graph_tools.hpp>

#include "random_graph.hpp"

namespace sympnet::autodiff_test {
namespace {

TEST(RandomGraphs, DerivativesMatchFiniteDifferences) {
  for (std::uint64_t seed = 0; seed < seed_count(); ++seed) {
    Rng rng(seed);
    const auto f = [&](const Vars& x) {
      RandomGraph graph(seed, x, 3, false);
      return scalar_loss(graph, 10);
    };
    const auto report =
        check_derivatives(f, {uniform(rng, {2, 2}), uniform(rng, {2})}, {.step = 1e-4});
    ASSERT_TRUE(report.passed) << "seed " << seed << "\n" << report.message;
  }
}

TEST(RandomGraphs, DerivativesThroughSumsOverSamplesMatchFiniteDifferences) {
  for (std::uint64_t seed = 0; seed < seed_count(); ++seed) {
    Rng rng(seed);
    const Array data = uniform(rng, {3, 2});
    const auto loss = [&](const Var& shared, const Var& samples) {
      RandomGraph graph(seed, {shared, samples}, 3, true);
      return sum_samples(scalar_loss(graph, 10));
    };
    const Array point = uniform(rng, {2, 2});
    const auto report =
        check_derivatives([&](const Vars& x) { return loss(x[0], x[0].tape().samples(data)); },
                          {point}, {.step = 1e-4});
    ASSERT_TRUE(report.passed) << "seed " << seed << "\n" << report.message;

    const auto at = [&](const Array& samples, bool gradient) {
      Tape tape;
      const Var x = tape.samples(samples);
      const Var y = loss(tape.variable(point), x);
      return (gradient ? grad(y, x) : y).value();
    };
    const Array differences =
        detail::difference_jacobian([&](const Array& x) { return at(x, false); }, data, 1e-4);
    ASSERT_TRUE(close(at(data, true), array({3, 2}, entries(differences)), 1e-8)) << seed;
  }
}

TEST(RandomGraphs, PlansMatchPlainEvaluation) {
  for (std::uint64_t seed = 0; seed < seed_count(); ++seed) {
    Rng rng(seed);
    Tape tape;
    const std::size_t extent = seed % 3 == 0 ? 19 : 5;
    const Vars leaves = random_leaves(tape, rng, extent, 1 + rng() % (seed % 3 == 1 ? 140 : 20));
    RandomGraph graph(seed, leaves, extent, seed % 2 == 0);
    const Var term = scalar_loss(graph, 16);
    Vars outputs = grad(mean_samples(term), leaves);
    if (seed % 4 < 2) outputs.push_back(grad(mean(square(outputs[2])), leaves[3]));
    if (seed % 2 == 1) outputs.push_back(grad(term, leaves[2]));
    outputs.insert(outputs.end(), {term, graph.pick(), graph.pick()});
    Vars inputs = leaves;
    if (seed % 5 == 0) inputs.erase(inputs.begin() + 2);  // Folds the matrix in as a constant.
    ASSERT_TRUE(plans_agree(inputs, outputs, 1e-3)) << "seed " << seed;
  }
}

TEST(RandomGraphs, SimplifyingKeepsValuesAndGradients) {
  for (std::uint64_t seed = 0; seed < seed_count(); ++seed) {
    Rng rng(seed);
    Tape tape;
    const Vars leaves = random_leaves(tape, rng, 4, 3);
    RandomGraph graph(seed, leaves, 4, true);
    const Var inner = sum_samples(scalar_loss(graph, 16));
    const Var loss = inner + sum(square(grad(inner, leaves[3])));
    const Var simpler = detail::simplify({loss})[0];
    ASSERT_TRUE(close(simpler.value(), loss.value(), 1e-12)) << "seed " << seed;
    const auto actual = evaluate(grad(simpler, leaves)), expected = evaluate(grad(loss, leaves));
    for (std::size_t i = 0; i < leaves.size(); ++i) {
      ASSERT_TRUE(close(actual[i], expected[i], 1e-11)) << "seed " << seed << ", leaf " << i;
    }
  }
}

}  // namespace
}  // namespace sympnet::autodiff_test
