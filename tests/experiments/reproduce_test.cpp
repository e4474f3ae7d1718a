#include <gmock/gmock.h>

#include <nlohmann/json.hpp>
#include <sympnet/symplectic/integrate.hpp>
#include <sympnet/symplectic/predict.hpp>

#include "paper/problems.hpp"
#include "paper/recipes.hpp"
#include "support/run_program.hpp"

namespace sympnet::paper {
namespace {

using testing::HasSubstr;
using testing_support::file_text;
using testing_support::run_sympnet;
using testing_support::TempDir;

TEST(Problems, TheExactPendulumAgreesWithTheIntegrator) {
  for (const double amplitude : {1.0, 2.5}) {
    const Array exact = pendulum_states(amplitude, 0, 1.3, 12);
    const Array integrated = integrate(find_system("pendulum"), Array{0.0, amplitude}, 1.3, 12);
    EXPECT_LT(mean_squared_error(exact, integrated), 1e-20);
  }
}

TEST(Problems, TestDataFollowTheTrainingData) {
  for (const auto& [name, pairs] :
       {std::pair{"pendulum-h0.1", 40}, {"pendulum-h3", 40}, {"double-pendulum", 16}}) {
    const Problem problem = make_problem(name, {.small = pairs != 40});  // Quicker to integrate.
    ASSERT_EQ(problem.training.pair_count(), pairs);
    EXPECT_EQ(problem.test.pair_count(), pairs == 40 ? 100 : 5);
    EXPECT_EQ(problem.training.trajectories[0].states(pairs, 1),
              problem.test.trajectories[0].states(0, 1));
  }
  const Dataset irregular = make_problem("pendulum-irregular").training;
  EXPECT_EQ(irregular.sampling, Sampling::variable_step);
  EXPECT_EQ(irregular.pair_count(), 40);
}

TEST(Problems, ThreeBodyStartsShareTheirVelocityFactorsUnlessVaried) {
  const auto factor = [](const Trajectory& path) {
    const double radius = std::hypot(path.states(0, 6), path.states(0, 7));
    return path.states(0, 1) / (path.states(0, 6) * std::pow(3, -0.25) * std::pow(radius, -1.5));
  };
  for (const bool varied : {false, true}) {
    const auto paths = make_problem("three-body", {varied, true}).training.trajectories;
    EXPECT_NEAR(factor(paths[1]), 1, 0.2);
    EXPECT_EQ(std::abs(factor(paths[1]) - factor(paths[0])) > 1e-9, varied);
  }
}

TEST(Problems, ParameterCountsAreThoseOfTheAuthorsCode) {
  std::vector<std::size_t> counts;
  for (const std::string& name : problem_names()) {
    for (const Contender& contender : paper_recipe(name).contenders) {
      counts.push_back(make_model(contender.architecture, system_of(name).d).parameters().size());
    }
  }
  EXPECT_THAT(counts, testing::ElementsAre(14, 450, 1981, 14, 450, 1981, 34, 450, 1981, 206, 1600,
                                           5401, 3234, 8000, 10901));
}

TEST(Problems, TestMseAndValidTimeFollowTheirDefinitions) {
  Problem problem = make_problem("pendulum-h0.1");
  const FitOptions options{paper_recipe(problem.name).contenders[0].architecture,
                           {{.train = {.epochs = 500, .rate = 0.01}}}};
  const Model model = fit(problem.training, options).model;
  const Array truth = integrate(problem.system, Array{0.0, 1.0}, 0.1, 4040);
  const Array later = make_array({4001, 2}, {truth.data() + 80, 8002});
  const Array predicted = rollout(model, Array{later(0, 0), later(0, 1)}, 4000);
  double sum = 0;
  for (std::size_t i = 2; i < 202; ++i) sum += std::pow(predicted.data()[i] - later.data()[i], 2);
  EXPECT_NEAR(test_mse(problem, model) / (sum / 200), 1, 1e-6);

  const std::vector<double> errors = normalized_errors(predicted, later);
  const auto invalid = std::ranges::find_if(errors, [](double e) { return e > 0.1; });
  ASSERT_TRUE(invalid > errors.begin() + 2 && invalid != errors.end());
  const ValidTime valid = valid_time(problem, model).value_or(ValidTime());
  EXPECT_NEAR(valid.time, 0.1 * static_cast<double>(invalid - errors.begin() - 1), 0.11);
  EXPECT_FALSE(valid.to_end);
  problem.valid_time_steps = 2;
  EXPECT_TRUE(valid_time(problem, model).value_or(ValidTime()).to_end);
}

TEST(Reproduce, AQuickRunDrivesEverythingAndSaysWhatItIs) {
  const TempDir dir;
  const auto run = run_sympnet({"reproduce", "all", "--quick", "--json", "--out", dir.path()});
  ASSERT_EQ(run.status, 0) << run.err;
  const auto json = nlohmann::json::parse(run.out);
  EXPECT_EQ(json.at("smoke_run"), true);
  ASSERT_EQ(json.at("rows").size(), 15);
  for (const auto& row : json.at("rows")) {
    EXPECT_EQ(row.at("seeds"), 2);
    EXPECT_EQ(row.at("log10_mse_mean").is_number(), row.at("mse_seeds") > 0) << row;
    EXPECT_EQ(row.at("log10_vpt_sd").is_number(), row.at("vpt_seeds") > 1) << row;
  }
  EXPECT_EQ(json.at("rows")[0].at("paper_log10_mse_mean"), -7.3);
  EXPECT_TRUE(json.at("rows")[14].at("log10_vpt_mean").is_null());

  std::map<std::string, int> files;
  for (const auto& entry : std::filesystem::recursive_directory_iterator(dir.path())) {
    const std::string ending = entry.path().extension();
    ++files[ending];
    if (!entry.is_regular_file() || ending == ".json" || ending == ".png") continue;
    EXPECT_NE(file_text(entry.path()).find("Smoke run"), std::string::npos) << entry.path();
  }
  EXPECT_EQ(files[".tex"], 4);
  EXPECT_EQ(files[".gp"], 7 + 4);  // The paper's, and the depth sweep's own.
  if (run.err.find("gnuplot was not found") != std::string::npos) return;
  EXPECT_EQ(files[".svg"], 11) << run.err;
  EXPECT_EQ(files[".png"], 11);
}

TEST(Reproduce, AFolderTakesMoreProblemsButNoOtherRecipe) {
  const TempDir dir;
  const auto reproduce = [&](const char* problem, const char* flag) {
    return run_sympnet({"reproduce", problem, flag, "--seeds=1", "--epochs=2", "--out", dir.path()},
                       {.environment = {"PATH=/nowhere"}});
  };
  EXPECT_THAT(reproduce("pendulum-h3", "--recipe=best").out, HasSubstr("Paper's best"));
  EXPECT_THAT(reproduce("pendulum-irregular", "--recipe=best").out,
              testing::AllOf(HasSubstr("Off protocol"), testing::Not(HasSubstr("pendulum-h3"))));
  const std::string table = file_text(dir / "tables/table3-pendulum.csv");
  EXPECT_THAT(table, testing::AllOf(HasSubstr("pendulum-h3,"), HasSubstr("pendulum-irregular,"),
                                    HasSubstr("at most 2 epochs")));
  const auto refused = reproduce("pendulum-h3", "--recipe=paper");
  EXPECT_EQ(refused.status, 2);
  EXPECT_THAT(refused.err, HasSubstr("recipe: best there, paper now"));
  EXPECT_THAT(reproduce("pendulum", "--models=mlp").err, HasSubstr("choose from g, hnn, la"));
  EXPECT_THAT(reproduce("spring", "--json").err, HasSubstr("unknown problem 'spring'"));
}

}  // namespace
}  // namespace sympnet::paper
