#include <gmock/gmock.h>

#include <nlohmann/json.hpp>
#include <sympnet/symplectic/checks.hpp>
#include <sympnet/symplectic/detail/files.hpp>
#include <sympnet/symplectic/fit.hpp>
#include <sympnet/symplectic/model_file.hpp>
#include <sympnet/symplectic/predict.hpp>

#include "support/motions.hpp"
#include "support/refusal.hpp"
#include "support/temp_dir.hpp"

namespace sympnet {
namespace {

using testing::HasSubstr;
using testing_support::oscillation;
using testing_support::Refuses;

const Architecture one_linear_module{.model = "linear", .sublayers = 3};
const Architecture small_g_net{.model = "g", .depth = 3, .width = 3};
const std::vector<Stage> brief_lm{{{Optimizer::lm, 30}}};

TEST(Metrics, AssessAModelWhoseErrorIsKnown) {
  // The identity, against a unit circle walked in steps of angle h: the error after k steps is the
  // chord 2·sin(kh/2), over deviations of 1/√2 and two entries.
  const double h = 2 * M_PI / 200;
  const Dataset data = make_dataset({oscillation(1, 199, h)});
  Model resting = make_model(small_g_net, 1);
  std::ranges::fill(resting.parameters().values(), 0);
  const Assessment result = assess(resting, data);
  EXPECT_NEAR(result.one_step_error, 2 * std::sin(h / 2), 1e-12);
  EXPECT_NEAR(result.resting_error, 2 * std::sin(h / 2), 1e-12);
  EXPECT_NEAR(result.rollout_error, std::sqrt(2 * 200.0 / 199), 1e-12);
  EXPECT_NEAR(result.rollout_mse, 200.0 / 199, 1e-12);
  EXPECT_NEAR(result.valid_time, 3 * h, 1e-12);
  EXPECT_FALSE(result.valid_to_end);
  EXPECT_NEAR(normalized_errors(retrace(resting, data)[0].states, data.trajectories[0].states)[100],
              2, 1e-12);
}

TEST(Fit, RescalesAnyUnitsAndStaysSymplecticInThem) {
  // Two oscillators whose units differ by many orders, one of them far from the origin, and a third
  // that rests.
  const auto state = [](double t) {
    const double a = t / 1e7, b = 1.7 * a;
    return std::vector{-3e4 * std::sin(a), -2e2 * std::sin(b),        0.0,
                       1e11 * std::cos(a), 5e14 + 4e12 * std::cos(b), 0.0};
  };
  const Dataset data = make_dataset({testing_support::sampled(state, 40, 4e6)});
  const FitResult result = fit(data, {one_linear_module, brief_lm});
  const Array path = rollout(result.model, make_array({6}, state(0)), 100);
  EXPECT_NEAR(path(100, 3), state(4e8)[3], 1e4);
  EXPECT_NEAR(path(100, 1), state(4e8)[1], 1e-4);
  EXPECT_TRUE(check_model(result.model).passed);
  EXPECT_THAT(result.warnings, testing::IsEmpty());
}

TEST(Fit, WithNoSettingsLearnsUnevenStepsAndJudgesOnHeldOutRows) {
  const Dataset data = make_dataset({oscillation(1, 21, 0.3, 1)});
  const FitResult result = fit(data, {.effort = 0.3});
  ASSERT_TRUE(result.held_out && result.assessment);
  EXPECT_EQ(result.held_out.value_or(data).pair_count(), 3);
  EXPECT_LT(result.assessment.value_or(Verdict{{.rollout_error = 1}}).rollout_error, 1e-3);
  const Array path = rollout(result.model, {0, 1}, 20, {.step = 0.45});
  EXPECT_NEAR(path(20, 1), std::cos(9), 1e-2);
}

TEST(Fit, GivesTheSameModelAtAnyThreadCount) {
  const Dataset many = make_dataset({oscillation(1, 3000, 0.1)});
  const Dataset few = make_dataset({oscillation(1, 14, 0.5)});
  const auto model_at = [](const Dataset& data, FitOptions options, std::size_t threads) {
    options.threads = threads;
    return detail::model_text(fit(data, options).model);
  };
  const FitOptions adam{{.model = "g"}, {{.train = {.epochs = 3}}}, {}, true, false};
  EXPECT_EQ(model_at(many, adam, 1), model_at(many, adam, 3));
  const FitOptions search{.architecture = small_g_net, .effort = 0.01};
  EXPECT_EQ(model_at(few, search, 1), model_at(few, search, 3));
}

/// The warnings of a linear fit, as one text.
std::string warnings_for(const std::vector<Trajectory>& trajectories) {
  std::string text;
  for (const std::string& warning :
       fit(make_dataset(trajectories), {one_linear_module, brief_lm}).warnings) {
    text += warning + '\n';
  }
  return text;
}

TEST(Diagnosis, NamesDampingInOneLongMotionOrInManyShortOnes) {
  EXPECT_THAT(warnings_for({oscillation(1, 200, 0.3, 0, 0.01)}), HasSubstr("not conservative"));
  EXPECT_THAT(warnings_for({oscillation(1, 200, 0.3, 0, -0.01)}), HasSubstr("driving"));
  std::vector<Trajectory> brief;
  for (int i = -20; i <= 20; ++i) brief.push_back(oscillation(0.05 * i, 3, 0.7, 0, 0.02));
  EXPECT_THAT(warnings_for(brief), HasSubstr("damping"));
}

TEST(Diagnosis, TakesNeitherNoiseNorBeatsForDamping) {
  Trajectory noisy = oscillation(1, 400, 0.5);
  Random random(0);
  for (double& value : noisy.states.storage()) value += 0.02 * random.normal();
  EXPECT_THAT(warnings_for({noisy}), testing::Not(HasSubstr("not conservative")));
  const auto beats = [](double t) {
    return std::vector{-std::sin(t) - 1.04 * std::sin(1.04 * t),
                       -std::sin(t) + 1.04 * std::sin(1.04 * t), std::cos(t) + std::cos(1.04 * t),
                       std::cos(t) - std::cos(1.04 * t)};
  };
  EXPECT_EQ(warnings_for({testing_support::sampled(beats, 200, 0.3)}), "");
}

TEST(Diagnosis, SaysThatAFitIsPoorOrThatNothingMoves) {
  Random random(0);
  EXPECT_THAT(warnings_for({{init::normal(1)({20, 2}, random)}}), HasSubstr("The fit is poor"));
  EXPECT_THAT(warnings_for({{zeros({20, 2})}}), HasSubstr("Nothing moves"));
}

class Resume : public testing::Test {
 protected:
  /// Stops at the first chance after `calls` reports.
  FitResult interrupted(int calls) {
    FitOptions stopping = options;
    stopping.callback = [&](const FitProgress&) { return calls-- > 0; };
    return fit(data, stopping);
  }

  testing_support::TempDir folder;
  Dataset data = make_dataset({{make_array(
      {6, 2}, std::vector<double>{0, 1, -0.5, 0.75, -1, 0.25, -1, -0.25, -0.5, -0.75, 0, -1})}});
  FitOptions options{.architecture = small_g_net,
                     .stages = {{.train = {.epochs = 100}}, {.train = {.epochs = 200'000}}},
                     .checkpoint = folder / "checkpoint",
                     .resume = true};
};

TEST_F(Resume, EndsWhereAnUnbrokenFitDoes) {
  for (const bool automatic : {false, true}) {
    options.stages.resize(automatic ? 0 : 2);
    if (!automatic) options.stages[1].train.epochs = 20'000;
    if (automatic) options.effort = 0.01;
    options.checkpoint += "+";
    FitOptions unbroken = options;
    unbroken.checkpoint.clear();
    unbroken.resume = false;
    EXPECT_EQ(interrupted(0).status, TrainStatus::stopped);
    interrupted(1);
    EXPECT_EQ(detail::model_text(fit(data, options).model),
              detail::model_text(fit(data, unbroken).model));
  }
}

TEST_F(Resume, RefusesOtherDataOtherSettingsAndDamage) {
  interrupted(0);
  const auto resume = [&] { fit(data, options); };
  ++options.seed;
  EXPECT_THAT(resume, Refuses("other settings"));
  --options.seed;
  data.trajectories[0].states(1, 1) += 1e-9;
  EXPECT_THAT(resume, Refuses("other data"));
  std::string text = detail::read_file(options.checkpoint, 1 << 20);
  char& digit = text[text.find('.', text.find("\"best\"")) + 3];
  digit = digit == '1' ? '2' : '1';
  folder.write("checkpoint", text);
  EXPECT_THAT(resume, Refuses("numbers are damaged"));
  folder.write("checkpoint", R"({"format": "sympnet-checkpoint", "version": 4})");
  EXPECT_THAT(resume, Refuses("format version 4, newer"));
}

TEST_F(Resume, OpensAVersion1Checkpoint) {
  // It was stored in the second stage, and resuming must take that stage up where it stands.
  const std::filesystem::path stored = SYMPNET_TEST_DATA "/checkpoint-v1.json";
  std::filesystem::copy_file(stored, options.checkpoint);
  const FitResult result = interrupted(0);
  ASSERT_EQ(result.stages.size(), 2);
  EXPECT_EQ(result.stages[0].summary.status, TrainStatus::finished);
  EXPECT_EQ(result.stages[1].summary.epochs, 9727);
  const auto trainings_in = [](const std::filesystem::path& file) {
    return nlohmann::json::parse(detail::read_file(file, 1 << 20))["trainings"];
  };
  EXPECT_EQ(trainings_in(options.checkpoint), trainings_in(stored));
  EXPECT_EQ(detail::model_text(interrupted(0).model),
            detail::model_text(result.model));  // Now from the newest version.
}

TEST_F(Resume, OpensAVersion2Checkpoint) {
  std::filesystem::copy_file(SYMPNET_TEST_DATA "/checkpoint-v2.json", options.checkpoint);
  const FitResult result = interrupted(0);
  ASSERT_EQ(result.stages.size(), 2);
  EXPECT_EQ(result.stages[1].summary.epochs, 9727);
}

}  // namespace
}  // namespace sympnet
