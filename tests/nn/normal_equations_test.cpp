// One step of Levenberg–Marquardt against dense algebra, and its bits at any thread count.

#include <gmock/gmock.h>

#include <cstdlib>
#include <sympnet/autodiff/kernels.hpp>
#include <sympnet/autodiff/ops.hpp>
#include <sympnet/nn/detail/linalg.hpp>
#include <sympnet/nn/detail/trainer.hpp>
#include <sympnet/nn/initializers.hpp>

namespace sympnet {
namespace {

using detail::added;
using detail::product;
using detail::transposed;

/// x ← M·x + basisᵀ·(h∘θ), with its own h for each step of each sample. The residuals are J·θ − b.
struct LinearRollouts {
  std::size_t parameters, entries, samples, steps;
  Random random{1};
  Array M = draw({entries, entries}, 0.7 / std::sqrt(static_cast<double>(entries)));
  Array basis = draw({parameters, entries}, 1), starts = draw({samples, entries}, 1);
  std::vector<Array> controls = draws({samples, parameters}), targets = draws({samples, entries});

  Array draw(const Shape& shape, double deviation) {
    return init::normal(deviation)(shape, random);
  }
  std::vector<Array> draws(const Shape& shape) {
    std::vector<Array> arrays(steps);
    for (Array& array : arrays) array = draw(shape, 1);
    return arrays;
  }

  Objective objective() const {
    const StepFunction step = [this](const Weights& w, const Var& x, const Var& h) {
      return matmul(x.tape().constant(M), x) +
             matmul(x.tape().constant(transposed(basis)), h * w["theta"]);
    };
    return rollout_least_squares(step, starts, controls, targets);
  }

  /// θ after steps from 0, of which step k has threads[k] threads.
  std::vector<double> trained(const std::vector<std::size_t>& threads) const {
    Parameters start;
    start.add("theta", zeros({parameters}));
    const Objective problem = objective();
    detail::Trainer trainer(start, problem, {Optimizer::lm});
    for (const std::size_t count : threads) {
      trainer.set_threads(count);
      trainer.run();
    }
    return {trainer.best().begin(), trainer.best().end()};
  }

  /// (JᵀJ + λI)⁻¹·Jᵀb for the first λ, a thousandth of the mean of JᵀJ's diagonal.
  std::vector<double> first_step() const {
    Array J = zeros({samples * steps * entries, parameters}), b = zeros({J.shape(0), 1});
    for (std::size_t n = 0, row = 0; n < samples; ++n) {
      Array x = transposed(detail::block(starts, n, 0, 1, entries));
      Array slopes = zeros({entries, parameters});
      for (std::size_t k = 0; k < steps; ++k, row += entries) {
        x = product(M, x);
        slopes = product(M, slopes);
        const double* h = controls[k].data() + n * parameters;
        for (std::size_t i = 0; i < entries; ++i) {
          b.data()[row + i] = targets[k].data()[n * entries + i] - x.data()[i];
          for (std::size_t p = 0; p < parameters; ++p) {
            slopes.data()[i * parameters + p] += basis.data()[p * entries + i] * h[p];
          }
        }
        detail::set_block(J, row, 0, slopes);
      }
    }
    const double lambda =
        1e-3 * std::pow(detail::frobenius_norm(J), 2) / static_cast<double>(parameters);
    const Array Jt = transposed(J);
    const Array theta =
        detail::solve(added(product(Jt, J), detail::identity(parameters), lambda), product(Jt, b))
            .value_or(Array());
    return {theta.data(), theta.data() + theta.size()};
  }

  void check() const {
    SCOPED_TRACE(testing::Message() << parameters << " parameters, " << entries << " entries, "
                                    << samples << " samples, " << steps << " steps");
    const std::vector<double> serial = trained({1});
    EXPECT_THAT(serial, testing::Pointwise(testing::DoubleNear(1e-10), first_step()));
    EXPECT_EQ(trained({3}), serial);
  }
};

TEST(NormalEquations, GiveTheStepOfDenseAlgebraWithEveryKernelSet) {
  const char* before = std::getenv("SYMPNET_KERNELS");
  const std::string saved = before != nullptr ? before : "";
  for (const std::string& kernels : available_kernels()) {
    SCOPED_TRACE(kernels);
    setenv("SYMPNET_KERNELS", kernels.c_str(), 1);
    for (const std::size_t parameters : {1, 8, 13, 17, 30}) {
      LinearRollouts{parameters, 1, 45, 1}.check();
    }
    LinearRollouts{131, 3, 67, 3}.check();  // Factored by several threads.
    LinearRollouts{141, 7, 5, 4}.check();   // Dual.
    LinearRollouts{11, 18, 35, 3}.check();  // By columns.
  }
  setenv("SYMPNET_KERNELS", saved.c_str(), 1);
}

TEST(NormalEquations, CarryRolloutsFromOnePanelToTheNext) {
  // Three panels: one ends within a whole block of 32 samples, and one within the block of 29.
  LinearRollouts{39, 4, 61, 881}.check();
  LinearRollouts{15, 17, 61, 511}.check();  // By columns.
}

TEST(NormalEquations, GiveTheSameBitsOnAChangingNumberOfThreads) {
  const LinearRollouts problem{150, 2, 100, 2};
  EXPECT_EQ(problem.trained({2, 5, 1, 3}), problem.trained({1, 1, 1, 1}));
}

}  // namespace
}  // namespace sympnet
