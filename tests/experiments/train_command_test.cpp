#include <fmt/format.h>
#include <fmt/ranges.h>

#include <cmath>
#include <sympnet/symplectic/detail/files.hpp>
#include <sympnet/symplectic/fit.hpp>
#include <sympnet/symplectic/model_file.hpp>

#include "experiments/workspace.hpp"

namespace sympnet::testing_support {
namespace {

class TrainCommand : public Workspace {
 protected:
  void SetUp() override { simulate_data(); }

  /// The flags must give exactly the model that `options` give in the library.
  void expect_same_fit(const std::string& flags, const FitOptions& options) const {
    const ProgramResult result = run("train data.csv -o out.json " + flags);
    ASSERT_EQ(result.status, 0) << result.err;
    EXPECT_THAT(result.err, ::testing::Not(Mentions("no effect")));
    const Model expected = fit(read_dataset(dir / "data.csv"), options).model;
    EXPECT_TRUE(text("out.json") == detail::model_text(expected)) << flags;
  }
};

TEST_F(TrainCommand, LearnsWithNoFlagsAndReports) {
  const ProgramResult result = run("train data.csv -o model.json");
  ASSERT_EQ(result.status, 0) << result.err;
  EXPECT_THAT(result.err, Mentions("read data.csv: ", "40 pairs", "fixed step 0.1"));
  EXPECT_THAT(result.out, Mentions("one-step error", "nothing moves", "rollout error",
                                   "valid prediction time", "symplectic residual"));
  EXPECT_FALSE(exists("model.json.checkpoint"));
  EXPECT_THAT(csv_rows(output_of("predict model.json --x0 0,1 --steps 40")).back(),
              ::testing::Pointwise(::testing::DoubleNear(0.02), csv_rows(text("data.csv")).back()));
}

TEST_F(TrainCommand, SuggestsACommandThatDoesBetter) {
  std::string table = "when,speed,place\n";
  for (int k = 0; k < 150; ++k) {
    const double t = 0.2 * k, size = std::exp(-0.04 * t);
    table += fmt::format("{},{},{}\n", t, -size * std::sin(t), size * std::cos(t));
  }
  dir.write("damped.csv", table);
  const std::string start = "train damped.csv -o model.json --effort 0.1 ";
  const nlohmann::json poor = json_of(start + "--time when --p speed --q place");
  const auto flags = poor["suggested_flags"].get<std::vector<std::string>>();
  EXPECT_THAT(
      flags, ::testing::ElementsAre("--time", "when", "--p", "speed", "--q", "place", "--damping"));
  EXPECT_LT(poor["suggested_error"].get<double>(), poor["rollout_error"].get<double>() / 10);
  const nlohmann::json good = json_of(fmt::format("{}{}", start, fmt::join(flags, " ")));
  EXPECT_TRUE(good["suggested_flags"].empty());
  EXPECT_NEAR(good["friction_rate"].get<double>(), 0.08, 1e-5);
}

TEST_F(TrainCommand, JsonHoldsTheAssessmentOfTheSavedModel) {
  const nlohmann::json result = json_of("train data.csv -o model.json --epochs 50 --depth 2");
  const Assessment errors = assess(load_model(dir / "model.json"), read_dataset(dir / "data.csv"));
  EXPECT_EQ(result["status"], "finished");
  EXPECT_EQ(result["assessed_on"], "training");
  EXPECT_EQ(result["parameters"], 2 * 3 * 16);
  EXPECT_EQ(result["stages"][0]["epochs"], 50);
  EXPECT_EQ(result["one_step_error"], errors.one_step_error);
  EXPECT_EQ(result["resting_error"], errors.resting_error);
  EXPECT_EQ(result["rollout_error"], errors.rollout_error);
  EXPECT_EQ(result["valid_time"], errors.valid_time);
  EXPECT_EQ(result["valid_to_end"], errors.valid_to_end);
  EXPECT_LT(result["symplectic_residual"].get<double>(), 1e-12);
}

TEST_F(TrainCommand, FlagsReachTheFit) {
  expect_same_fit(
      "--model la --depth 3 --sublayers 2 --optimizer adam --epochs 7 --lr 0.02 --precision f32 "
      "--seed 5 --threads 2 --no-rescale",
      {.architecture = {.model = "la", .depth = 3, .sublayers = 2},
       .stages = {{{.epochs = 7, .rate = 0.02, .precision = Precision::f32}}},
       .rescale = false,
       .seed = 5});
  expect_same_fit(
      "--depth 2 --width 3 --activation tanh --spread 0.5 --time-symmetric --optimizer sgd "
      "--epochs 9 --lr 0.01 --schedule cosine --batch 8 --momentum 0.5 --weight-decay 0.001 "
      "--check-every 2 --rollout 3 --samples 20 --reversible --substeps 3",
      {.architecture = {"g", 2, 3, 0, 0, "tanh", true, 0.5, 3},
       .stages = {{{Optimizer::sgd, 9, 0.01, schedule::cosine(), 8, 0.5, 0.001, 2}, 3, 20, true}}});
  expect_same_fit("--model polynomial-ridge --depth 3 --degree 3 --optimizer lm --epochs 2",
                  {.architecture = {.model = "polynomial-ridge", .depth = 3, .degree = 3},
                   .stages = {{{.epochs = 2000, .rate = 0.01}}, {{Optimizer::lm, 2}}}});
  expect_same_fit("--model chain --set sites=1 --order 4 --linear-start --epochs 2 --lr 0.001",
                  {.architecture = {.model = "chain",
                                    .order = 4,
                                    .linear_start = true,
                                    .settings = {{"sites", 1}}},
                   .stages = {{{.epochs = 2}}}});
  expect_same_fit("--model hnn --optimizer lbfgs --epochs 2 --warmup 0",
                  {.architecture = {"hnn"}, .stages = {{{Optimizer::lbfgs, 2}}}});
  std::filesystem::rename(dir / "out.json", dir / "start.json");
  expect_same_fit("--from start.json --optimizer lbfgs --epochs 2",
                  {.stages = {{{Optimizer::lbfgs, 2}}}, .start = load_model(dir / "start.json")});
}

TEST_F(TrainCommand, LearnsFromDerivatives) {
  std::string table = "p,q,force,speed\n";
  for (int i = 0; i < 49; ++i) {
    const double p = (i % 7 - 3) / 3.0, q = (i - i % 7 - 21) / 21.0;
    table += fmt::format("{},{},{},{}\n", p, q, -std::sin(q), p);
  }
  dir.write("field.csv", table);
  const nlohmann::json result = json_of(
      "train field.csv -o model.json --derivatives --dp force --dq speed --depth 2 --optimizer lm "
      "--epochs 30");
  EXPECT_TRUE(result["one_step_error"].is_null());
  EXPECT_THAT(csv_rows(output_of("predict model.json --x0 0,1 --step 0.001 --steps 1000")).back(),
              ::testing::Pointwise(::testing::DoubleNear(0.01), csv_rows(text("data.csv"))[10]));
}

TEST_F(TrainCommand, ReadsNpy) {
  output_of("simulate pendulum --x0 0,1 --step 0.1 --steps 40 -o data.npy");
  EXPECT_THAT(run("train data.npy -o model.json --epochs 1").err, Mentions("40 pairs", "a map"));
  EXPECT_TRUE(exists("model.json"));
}

TEST_F(TrainCommand, WarnsOfEachFlagWithoutEffect) {
  const std::vector<std::pair<std::string, std::string>> cases{
      {"--model la", "--width 3"},
      {"--model g", "--sublayers 3"},
      {"--model gradient+linear", "--degree 3"},
      {"--model linear", "--activation tanh"},
      {"--model hnn", "--spread 1"},
      {"--optimizer adam", "--momentum 0.5"},
      {"--optimizer sgd", "--warmup 5"},
      {"--optimizer lbfgs --warmup 0", "--lr 1"},
      {"--optimizer lm --warmup 0", "--schedule cosine"},
      {"--optimizer lm --warmup 0", "--reversible"}};
  for (const auto& [setting, flag] : cases) {
    EXPECT_THAT(run(fmt::format("train data.csv -o m.json --epochs 0 {} {}", setting, flag)).err,
                Mentions("warning: " + split_at(flag, ' ')[0] + " has no effect"));
  }
}

TEST_F(TrainCommand, RefusesBadFlags) {
  output_of("train data.csv -o start.json --epochs 0");
  dir.write("holed.csv", "t,p,q\n0,1,2\n1,,3\n2,1,4\n");
  const std::string line = "train data.csv -o model.json ";
  expect_refused({{"train data.csv", "--output is missing"},
                  {"train -o model.json", "DATA is missing"},
                  {"train absent.csv -o model.json", "absent.csv"},
                  {"train holed.csv -o model.json", "holed.csv"},
                  {line + "--p spin", "spin"},
                  {line + "--model lstm", "unknown model 'lstm'"},
                  {line + "--activation step", "step"},
                  {line + "--depth 0", "--depth"},
                  {line + "--width 1000000", "--width must be at most"},
                  {line + "--optimizer newton", "unknown optimizer 'newton'"},
                  {line + "--precision f16", "unknown precision 'f16'"},
                  {line + "--schedule steps", "--schedule must be one of"},
                  {line + "--lr 0", "--lr must be positive"},
                  {line + "--weight-decay -1", "--weight-decay must be 0 or more"},
                  {line + "--optimizer sgd --momentum 1", "momentum"},
                  {line + "--optimizer lm --batch 4", "full batch"},
                  {line + "--optimizer lm --precision f32", "f64 only"},
                  {line + "--rollout 41", "longest trajectory"},
                  {line + "--model hnn --rollout 2", "rollouts"},
                  {line + "--effort 0", "--effort must be positive"},
                  {line + "--order 3", "2, 4 or 6"},
                  {line + "--model chain --set periodic", "NAME=VALUE"},
                  {line + "--model chain --set ends=1", "no setting 'ends'"},
                  {line + "--model la --angles q", "cannot be exactly periodic"},
                  {line + "--seed -1", "--seed"},
                  {line + "--dp 2", "--dp needs --derivatives"},
                  {line + "--from start.json --depth 2", "--depth cannot go with --from"},
                  {line + "--from start.json --no-rescale", "--no-rescale cannot go with --from"}});
  EXPECT_FALSE(exists("model.json"));
  EXPECT_FALSE(exists("model.json.checkpoint"));
}

TEST_F(TrainCommand, PlotsAndKeepsHostileNamesAsText) {
  const std::string p = "p`touch pwned`\"; system('touch pwned') #", q = "q,$x @y\\";
  const std::string data = text("data.csv");
  dir.write("\033[2J.csv", fmt::format("t,{},{}{}", detail::csv_cell(p), detail::csv_cell(q),
                                       data.substr(data.find('\n'))));
  const ProgramResult result = run("train \033[2J.csv -o model.json --epochs 20 --report a/plots");
  ASSERT_EQ(result.status, 0) << result.err;
  EXPECT_THAT(result.err + result.out, ::testing::Not(Mentions("\033")));
  const bool drawn = result.err.find("install") == std::string::npos;
  for (const std::string name : {"a/plots/loss", "a/plots/prediction", "a/plots/error"}) {
    EXPECT_TRUE(exists(name + ".csv") && exists(name + ".gp")) << name;
    EXPECT_EQ(exists(name + ".svg") && exists(name + ".png"), drawn) << name;
  }
  EXPECT_FALSE(exists("pwned") || exists("a/plots/pwned"));
  const std::string line = "predict model.json --x0 0,1 --steps 3";
  EXPECT_EQ(json_of(line)["columns"], nlohmann::json({"t", p, q}));
  EXPECT_THAT(dataset_from(output_of(line)).names.state, ::testing::ElementsAre(p, q));
}

class TrainMercury : public TrainCommand {
 protected:
  void SetUp() override {
    if (!std::filesystem::exists(shared_ / "mercury.csv")) GTEST_SKIP() << "no shared data";
    std::filesystem::copy_file(shared_ / "mercury.csv", dir / "mercury.csv");
  }

  void expect_to_follow(std::size_t steps, const std::string& flags) {
    output_of("train mercury.csv -o mercury.json " + flags);
    const Array future = read_dataset(shared_ / "mercury-future.csv").trajectories[0].states;
    const std::span<const double> truth = future.storage();
    const auto rows = csv_rows(output_of(fmt::format("predict mercury.json --steps {} --x0={}",
                                                     steps, fmt::join(truth.first(6), ","))));
    ASSERT_EQ(rows.size(), steps + 1);
    for (std::size_t k = 0; k < rows.size(); ++k) {
      ASSERT_LT(normalized_error(std::span(rows[k]).subspan(1), truth.subspan(6 * k, 6),
                                 deviations(future)),
                0.1)
          << "step " << k;
    }
    const nlohmann::json checked = json_of("check mercury.json");
    EXPECT_LT(checked["symplectic_residual"].get<double>(), 1e-10);
    EXPECT_LT(checked["inverse_error"].get<double>(), 1e-10);
  }

 private:
  const std::filesystem::path shared_ = SYMPNET_SHARED_DATA;
};

TEST_F(TrainMercury, AdamFollowsAnOrbit) {
  expect_to_follow(11, "--model g --depth 6 --width 16 --optimizer adam --epochs 50000 --lr 0.003");
}

// At this seed, the model that fits the data best can leave the orbit later.
TEST_F(TrainMercury, TheDefaultFollows91Orbits) { expect_to_follow(1000, "--seed 2"); }

}  // namespace
}  // namespace sympnet::testing_support
