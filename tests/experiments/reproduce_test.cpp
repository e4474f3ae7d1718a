#include <gmock/gmock.h>

#include <nlohmann/json.hpp>
#include <sympnet/symplectic/integrate.hpp>
#include <sympnet/symplectic/model_file.hpp>
#include <sympnet/symplectic/predict.hpp>

#include "paper/problems.hpp"
#include "paper/recipes.hpp"
#include "paper/three_body.hpp"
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

TEST(Problems, ThreeBodyStartsAreTheAuthors) {
  // The first start that the authors' code of July 2020 makes, and its six velocity factors.
  const std::vector first{-0.66696594, 0.17198608,  0.21899053, -0.67433702,
                          0.57303746,  0.57690693,  0.24875708, 1.09662029,
                          -1.07407958, -0.33288019, 0.82532249, -0.76374010};
  const std::array factors{0.95445514, 1.08499064, 1.03239414, 0.98525510, 1.17745838, 1.09695856};
  const Array states = make_problem("three-body", {.small = true}).training.trajectories[0].states;
  EXPECT_THAT(std::vector(states.data(), states.data() + 12),
              testing::Pointwise(testing::DoubleNear(1e-8), first));

  const Array starts = authors_starts(5000);
  const double* last = &starts(4999, 0);
  const double rate = std::pow(3, -0.25) * std::pow(std::hypot(last[6], last[7]), -1.5);
  for (std::size_t x = 0; x < 6; x += 2) {
    EXPECT_NEAR(last[x], -rate * last[7 + x] * factors[x], 1e-8);
    EXPECT_NEAR(last[x + 1], rate * last[6 + x] * factors[x + 1], 1e-8);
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
  EXPECT_EQ(files[".tex"], 4 + 1);
  EXPECT_EQ(files[".gp"], 7 + 4);  // The paper's, and the depth sweep's own.
  if (run.err.find("gnuplot was not found") != std::string::npos) return;
  EXPECT_EQ(files[".svg"], 11) << run.err;
  EXPECT_EQ(files[".png"], 11);
}

/// A smoke run of one seed of the three-body problem, without figures.
testing_support::ProgramResult quick_three_body(const TempDir& dir, const char* flag) {
  return run_sympnet({"reproduce", "three-body", "--recipe=best", "--quick", "--seeds=1", flag,
                      "--out", dir.path()},
                     {.environment = {"PATH=/nowhere"}});
}

TEST(Reproduce, ThreeBodyIsScoredWithAndWithoutItsLastStep) {
  const TempDir dir;
  const auto run = quick_three_body(dir, "--json");
  ASSERT_EQ(run.status, 0) << run.err;
  const Model model = load_model(dir / "models/three-body_g_seed0.json");
  const Array truth = make_problem("three-body", {.small = true}).test.trajectories.at(0).states;
  const Array predicted = rollout(model, make_array({12}, {truth.data(), 12}), 3);
  const auto log_mse = [&](std::size_t first_state) {
    double sum = 0;
    for (std::size_t i = 12 * first_state; i < 12 * (first_state + 3); ++i) {
      sum += std::pow(predicted.data()[i] - truth.data()[i], 2);
    }
    return std::log10(sum / 36);
  };
  const auto row = nlohmann::json::parse(run.out).at("rows").at(0);
  EXPECT_NEAR(row.at("log10_mse_mean"), log_mse(1), 1e-9);
  EXPECT_NEAR(row.at("log10_mse_ten_points_mean"), log_mse(0), 1e-9);
}

TEST(Reproduce, AFolderKeepsItsDraw) {
  const TempDir harder, authors;
  ASSERT_EQ(quick_three_body(harder, "--draw=harder").status, 0);
  EXPECT_THAT(quick_three_body(harder, "--json").err,
              testing::AllOf(HasSubstr("keeps the harder"), HasSubstr("0 of 2 runs")));
  EXPECT_THAT(quick_three_body(harder, "--draw=authors").err, HasSubstr("other data"));
  ASSERT_EQ(quick_three_body(authors, "--json").status, 0);
  EXPECT_THAT(quick_three_body(authors, "--draw=harder").err, HasSubstr("other data"));
  EXPECT_NE(file_text(harder / "models/three-body_g_seed0.json"),
            file_text(authors / "models/three-body_g_seed0.json"));
}

TEST(Reproduce, AVersion1FolderOpensWithTheHarderDraw) {
  const TempDir dir;
  std::filesystem::copy(SYMPNET_TEST_DATA "/three-body-v1", dir.path(),
                        std::filesystem::copy_options::recursive);
  const auto run = run_sympnet({"reproduce", "three-body", "--quick", "--seeds=1", "--models=la",
                                "--json", "--out", dir.path()},
                               {.environment = {"PATH=/nowhere"}});
  ASSERT_EQ(run.status, 0) << run.err;
  EXPECT_THAT(run.err, HasSubstr("0 of 1 runs"));
  EXPECT_TRUE(
      nlohmann::json::parse(run.out).at("rows")[0].at("log10_mse_ten_points_mean").is_number());
  const auto stored = nlohmann::json::parse(file_text(dir / "runs/three-body_la_seed0.json"));
  const Problem problem =
      make_problem("three-body", {.small = true, .draw = ThreeBodyDraw::harder});
  EXPECT_NEAR(test_mse(problem, load_model(dir / "models/three-body_la_seed0.json")),
              stored.at("test_mse"), 1e-10);
}

TEST(Reproduce, TheKeptThreeBodyModelsHaveTheErrorsOfTheirRuns) {
  const std::filesystem::path folder = SYMPNET_TEST_DATA "/../../experiments/results/three-body";
  const Problem problem = make_problem("three-body", {});
  for (const std::string type : {"la", "g", "hnn"}) {
    const std::string file = "three-body_" + type + "_seed0.json";
    const double stored = nlohmann::json::parse(file_text(folder / "runs" / file)).at("test_mse");
    EXPECT_NEAR(test_mse(problem, load_model(folder / "models" / file)) / stored, 1, 1e-4) << type;
  }
}

TEST(Reproduce, TheLatexTablesFitAnArticle) {
  const TempDir dir;
  const auto latex = [&](const char* argument) {
    return run_sympnet({"-interaction=nonstopmode", argument},
                       {.folder = dir.path(), .program = "latex"});
  };
  if (latex("--version").status != 0) GTEST_SKIP() << "LaTeX is not installed";
  std::string page = "\\documentclass{article}\\begin{document}\n";
  for (const char* recipe : {"paper", "best"}) {
    const auto run = run_sympnet({"reproduce", "all", "--quick", "--no-depth-sweep", "--recipe",
                                  recipe, "--out", dir / recipe},
                                 {.environment = {"PATH=/nowhere"}});
    ASSERT_EQ(run.status, 0) << run.err;
    for (const auto& file : std::filesystem::directory_iterator(dir / recipe / "tables")) {
      if (file.path().extension() == ".tex") page += file_text(file.path()) + "\\clearpage\n";
    }
  }
  dir.write("page.tex", page + "\\end{document}\n");
  const auto run = latex("page.tex");
  EXPECT_EQ(run.status, 0) << run.out;
  EXPECT_THAT(run.out, testing::AllOf(HasSubstr("8 pages"), testing::Not(HasSubstr("Overfull"))));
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
