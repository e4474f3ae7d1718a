// Adam and SGD on a device, against the same on the CPU.

#include <cmath>
#include <sympnet/autodiff/op.hpp>
#include <sympnet/autodiff/ops.hpp>
#include <sympnet/nn/detail/device_trainer.hpp>
#include <sympnet/nn/layers.hpp>

#include "support/device.hpp"
#include "support/refusal.hpp"

namespace sympnet {
namespace {

using detail::Trainer;
using testing::DoubleNear;
using testing::Pointwise;

/// An MLP that learns sin 2x from 150 samples.
class OnDeviceTraining : public testing_support::NeedsDevice<> {
 protected:
  OnDeviceTraining() {
    Random random(5);
    Array x = zeros({150, 1}), y = x;
    for (std::size_t n = 0; n < x.size(); ++n)
      y(n, 0) = std::sin(2 * (x(n, 0) = random.uniform(-1)));
    objective = least_squares(
        [this](const Weights& w, const auto& s) { return mlp.forward(w, s[0]) - s[1]; }, {x, y});
  }

  Parameters start(std::uint64_t seed = 0) const { return mlp.initialize(seed); }

  TrainOptions there(TrainOptions options) const {
    options.device = device;
    return options;
  }

  static void expect_alike(const detail::TrainerState& a, const detail::TrainerState& b,
                           double tolerance) {
    EXPECT_THAT(a.best, Pointwise(DoubleNear(tolerance), b.best));
    EXPECT_EQ(a.summary.status, b.summary.status);
    EXPECT_EQ(a.summary.best_epoch, b.summary.best_epoch);
    EXPECT_NEAR(a.summary.best_loss, b.summary.best_loss, tolerance);
    ASSERT_EQ(a.summary.history.size(), b.summary.history.size());
    for (std::size_t i = 0; i < a.summary.history.size(); ++i) {
      EXPECT_NEAR(a.summary.history[i].loss, b.summary.history[i].loss, tolerance) << i;
    }
  }

  detail::TrainerState finished(const TrainOptions& options, std::uint64_t seed = 0) const {
    Trainer trainer(start(seed), objective, options);
    EXPECT_EQ(trainer.summary().why_on_cpu, "");
    trainer.run(options.epochs);
    return trainer.save();
  }

  const Mlp mlp{{1, 20, 1}};
  Objective objective;
};

TEST_F(OnDeviceTraining, FollowsTheCpuWithEveryOption) {
  for (const TrainOptions& options : std::vector<TrainOptions>{
           {.epochs = 300,
         .rate = 0.003,
         .schedule = schedule::cosine()},                  // More than one log holds.
           {.epochs = 30, .rate = 0.2, .check_every = 7},  // The last is not the best.
           {.epochs = 9, .rate = 0.01, .batch = 70, .check_every = 2, .seed = 3},
           {.optimizer = Optimizer::sgd, .epochs = 30, .rate = 0.02, .momentum = 0.5},
           {.optimizer = Optimizer::sgd,
           .epochs = 5,
           .rate = 0.02,
           .batch = 8,
           .weight_decay = 0.01},
           {.epochs = 20, .rate = 0.01, .precision = Precision::f32}}) {
    expect_alike(finished(there(options)), finished(options),
                 options.precision == Precision::f32 ? 1e-4 : 1e-9);
  }
}

TEST_F(OnDeviceTraining, ResumesOnEitherSideAndToTheBitOnItsOwn) {
  const TrainOptions cpu{.epochs = 12, .rate = 0.01, .batch = 40}, other = there(cpu);
  const auto handed_over = [&](const TrainOptions& first, const TrainOptions& second) {
    Trainer begun(start(), objective, first), resumed(start(), objective, second);
    begun.run(5);
    resumed.restore(begun.save());
    resumed.run(100);
    return resumed.save();
  };
  expect_alike(handed_over(other, other), finished(other), 0);
  expect_alike(handed_over(other, cpu), finished(cpu), 1e-10);
  expect_alike(handed_over(cpu, other), finished(cpu), 1e-10);
}

TEST_F(OnDeviceTraining, GivesEachOfManySeedsTheBitsThatItHasAlone) {
  TrainOptions options = there({.epochs = 6, .rate = 0.01, .batch = 100});
  const auto together =
      detail::make_device_trainer(*detail::Device::open(device), start(), objective, options);
  std::vector<detail::DeviceTrainer::Member> members;
  for (std::uint64_t seed = 0; seed < 3; ++seed) {
    const Parameters own = start(seed);
    members.push_back({seed, {.best = {own.values().begin(), own.values().end()}}});
  }
  members[1].state.best[0] = NAN;  // It must not harm the others.
  together->load(members);
  together->run(options.epochs);
  EXPECT_FALSE(together->running());
  EXPECT_EQ(together->state(1).summary.status, TrainStatus::diverged);
  for (const std::uint64_t seed : {0, 2}) {
    options.seed = seed;
    expect_alike(together->state(seed), finished(options, seed), 0);
  }
}

TEST_F(OnDeviceTraining, KeepsTheBestIterateOfATrainingThatDiverges) {
  const TrainOptions options{.optimizer = Optimizer::sgd, .epochs = 500, .rate = 30};
  const detail::TrainerState found = finished(there(options)), expected = finished(options);
  EXPECT_EQ(found.summary.status, TrainStatus::diverged);
  EXPECT_LT(found.summary.epochs, options.epochs);
  EXPECT_THAT(found.best, Pointwise(DoubleNear(1e-9), expected.best));
}

TEST_F(OnDeviceTraining, AcceptsAStartThatFitsToRounding) {
  Parameters fitted = start();
  Tape tape;
  objective.data[1] = mlp.forward(Weights(tape, fitted), tape.samples(objective.data[0])).value();
  for (const Precision precision : {Precision::f32, Precision::f64}) {
    EXPECT_LT(train(fitted, objective, there({.epochs = 0, .precision = precision})).first_loss,
              1e-12);
  }
}

TEST_F(OnDeviceTraining, RefusesADeviceThatComputesSomethingElse) {
  // The device records first, so only it gets the factor.
  objective.loss = [loss = objective.loss, factor = std::make_shared<double>(1.0001)](
                       const Weights& w, const auto& sample) {
    return loss(w, sample) * std::exchange(*factor, 1);
  };
  EXPECT_THAT([&] { finished(there({})); }, testing_support::Refuses("disagrees with the CPU"));
}

struct OwnCopy : KernelOp<OwnCopy> {
  std::string name() const override { return "own-copy"; }
  Shape shape(std::span<const Shape> inputs) const override { return inputs[0]; }
  void kernel(const auto& x) const { std::ranges::copy(x.inputs[0], x.output.begin()); }
  Var pull_back(const Pullback& at, std::size_t) const override { return at.adjoint; }
};

TEST_F(OnDeviceTraining, LeavesToTheCpuWhatItCannotRunAndSaysWhy) {
  const auto obstacle = [&](const TrainOptions& options) {
    Parameters asked = start(), plain = start();
    const TrainSummary summary = train(asked, objective, there(options));
    EXPECT_EQ(summary.best_loss, train(plain, objective, options).best_loss);
    return summary.why_on_cpu;
  };
  EXPECT_THAT(obstacle({.optimizer = Optimizer::lm, .epochs = 2}),
              testing::HasSubstr("only adam and sgd"));
  objective.loss = [loss = objective.loss](const Weights& w, const auto& sample) {
    return record(std::make_shared<OwnCopy>(), {loss(w, sample)});
  };
  EXPECT_THAT(obstacle({.epochs = 2}), testing::HasSubstr("'own-copy'"));
}

}  // namespace
}  // namespace sympnet
