// Sweeps of real dynamics, and along the axes of a step's form.

#include <fmt/format.h>

#include <sympnet/symplectic/model_file.hpp>
#include <sympnet/symplectic/predict.hpp>

#include "experiments/workspace.hpp"
#include "jobs/runner.hpp"
#include "support/systems.hpp"
#include "sweep/grid.hpp"

namespace sympnet::testing_support {
namespace {

class SweepDynamics : public Workspace {
 protected:
  nlohmann::json swept(const std::string& flags) const {
    const ProgramResult result = run("sweep --json " + flags, {.environment = {"PATH=/nowhere"}});
    EXPECT_EQ(result.status, 0) << result.err;
    return nlohmann::json::parse(result.out)["rows"];
  }
  nlohmann::json model_of(const std::string& folder, const nlohmann::json& row) const {
    return nlohmann::json::parse(text(folder + "/" + row["model_file"].get<std::string>()));
  }
};

TEST_F(SweepDynamics, ScoresFollowConditionsPhasesStridesAndWrappedAngles) {
  constexpr std::size_t rows = 12;  // 10 pairs each, so the last 6 of the third are held out.
  const auto state = [](double g, std::size_t k) {
    return Array{g + std::sin(0.3 * k), std::remainder(0.45 * g * k, full_turn)};
  };
  std::string table = "trajectory,t,p,q,g\n";
  for (const double g : {1.0, 2.0, 1.5}) {
    for (std::size_t k = 0; k < rows; ++k) {
      table += fmt::format("{},{},{},{},{}\n", 2 * g, 0.25 * k, state(g, k)(0), state(g, k)(1), g);
    }
  }
  dir.write("data.csv", table);
  const nlohmann::json row = swept(
      "data.csv -o out --model g --depth 2 --width 2 --seeds 1 --epochs 30 --lr 0.03 --angles q "
      "--condition g --period 1.7 --damping --stride 2")[0];
  const Model model = load_model(dir / "out" / row["model_file"].get<std::string>());
  const auto mse = [&](double g, std::size_t first, std::size_t steps) {
    const Array path =
        rollout(model, state(g, first), steps, {.conditions = {{"g", g}}, .t0 = 0.25 * first});
    double sum = 0;
    for (std::size_t k = 1; k <= steps; ++k) {
      const Array truth = state(g, first + 2 * k);
      sum += std::pow(path(k, 0) - truth(0), 2) +
             std::pow(std::remainder(path(k, 1) - truth(1), full_turn), 2);
    }
    return sum / static_cast<double>(2 * steps);
  };
  double training = 0, test = 0;
  for (const double g : {1.0, 2.0, 1.5}) {
    for (std::size_t k = 0; k + 2 < rows; ++k)
      (g == 1.5 && k >= 4 ? test : training) += mse(g, k, 1);
  }
  EXPECT_TRUE(model.dynamics.damping);
  EXPECT_NEAR(row["training_mse"].get<double>(), training / 24, 1e-12);
  EXPECT_NEAR(row["test_one_step_mse"].get<double>(), test / 6, 1e-12);
  EXPECT_NEAR(row["test_mse"].get<double>(), mse(1.5, 4, 3), 1e-12);
  EXPECT_LT(row["symplectic_residual"].get<double>(), 1e-12);
}

TEST_F(SweepDynamics, TakesChartsAndEffort) {
  dir.write("data.csv", "t,x,y,z\n0,1,2,3\n1,2,1,3.5\n2,1.5,0,2\n3,0,1,1\n");
  const std::string flags = "data.csv --model g --depth 2 --seeds 1 --epochs 6 --effort 0.5 ";
  const nlohmann::json general = swept(flags + "-o a --state x,y,z")[0];
  EXPECT_EQ(model_of("a", general)["dynamics"]["coordinates"], "general");
  EXPECT_LT(general["symplectic_residual"].get<double>(), 1e-12);
  EXPECT_EQ(nlohmann::json::parse(text("a/manifest.json"))["settings"]["epochs"], "3");
  EXPECT_EQ(
      model_of("b", swept(flags + "-o b --p x --q y --velocities")[0])["dynamics"]["coordinates"],
      "velocities");
  expect_refused({{"sweep " + flags + "-o b --p x --q y", "other data"},
                  {"sweep pendulum-h3 -o c --damping", "is for a data file"},
                  {"sweep pendulum-h3 -o c --set 1,a=2", "--set takes NAME="},
                  {"sweep pendulum-h3 -o c --set a=2", "setting 'a'"},
                  {"sweep pendulum-h3 -o c --order 3", "order"},
                  {"sweep pendulum-h3 -o c --time-symmetric maybe", "no,yes"}});
}

TEST_F(SweepDynamics, EachAxisMakesRunsOnlyWhereItActs) {
  const auto cells = [&](const char* model) {
    const SweepOptions options{.data = wavy_data({}, 2),
                               .models = {model},
                               .job = {dir.path()},
                               .time_symmetric = {false, true},
                               .substeps = {1, 2},
                               .spreads = {0, 0.3},
                               .orders = {0, 4}};
    return sweeps::make_grid(options).cells.size();
  };
  EXPECT_EQ(cells("g"), 3 * 2 * 2);  // An order implies time symmetry.
  EXPECT_EQ(cells("la"), 3 * 2);
  EXPECT_EQ(cells("hnn"), 1);

  simulate_data();
  const nlohmann::json rows = swept(
      "data.csv -o out --model g,chain --depth 2 --width 2 --seeds 1 --epochs 1 --spread 0.3 "
      "--time-symmetric yes --substeps 2 --order 4 --set periodic=0,1,sites=1");
  ASSERT_EQ(rows.size(), 3);
  EXPECT_TRUE(rows[0]["set_periodic"].is_null());
  EXPECT_EQ(rows[1]["set_periodic"], 0);
  EXPECT_EQ(rows[2]["time_symmetric"], true);
  const nlohmann::json wrapper = model_of("out", rows[2])["modules"][0];
  EXPECT_EQ(wrapper["sublayers"], rows[2]["substeps"]);
  EXPECT_EQ(wrapper["degree"], rows[2]["order"]);
  EXPECT_EQ(wrapper["parts"][0]["parts"][0]["spread"], 0.3);
  EXPECT_EQ(wrapper["parts"][0]["parts"][0]["settings"],
            (nlohmann::json{{"periodic", 1}, {"sites", 1}}));
}

// The stored folder is the first release's, of a pendulum that goes over the top.
TEST_F(SweepDynamics, AVersion1FolderKeepsItsRunsAndIsFinished) {
  std::filesystem::copy(SYMPNET_TEST_DATA "/rotor-v1", dir / "old",
                        std::filesystem::copy_options::recursive);
  const std::string flags =
      "old/rotor.csv --model g,polynomial-ridge --depth 2 --width 2 --epochs 20 ";

  const std::vector<std::string> lines = split_at(text("old/runs.csv"), '\n');
  const ProgramResult result = run("sweep " + flags + "--seeds 2 -o old");
  EXPECT_THAT(result.err, Mentions("2 of 4 runs to do", "knew no angles"));
  const nlohmann::json rows = swept(flags + "--seeds 2 -o old");
  ASSERT_EQ(rows.size(), 4);
  EXPECT_THAT(text("old/runs.csv"), ::testing::StartsWith(lines[0] + '\n'));
  for (const std::size_t i : {0, 2}) {
    const std::vector<std::string> cells = split_at(lines.at(i + 1), ',');
    EXPECT_NEAR(rows[i]["training_mse"].get<double>() / std::stod(cells.at(11)), 1, 1e-9);
    EXPECT_NEAR(rows[i]["test_mse"].get<double>() / std::stod(cells.at(13)), 1, 1e-9);
  }
  EXPECT_EQ(nlohmann::json::parse(text("old/manifest.json"))["version"], 1);

  const nlohmann::json fresh = swept(flags + "--seeds 1 -o new");
  EXPECT_EQ(model_of("new", fresh[0])["dynamics"]["angles"].size(), 1);
  EXPECT_NE(model_of("new", fresh[1])["scaling"], model_of("old", rows[2])["scaling"]);
  std::filesystem::copy(
      dir / "old/runs", dir / "new/runs",
      std::filesystem::copy_options::recursive | std::filesystem::copy_options::overwrite_existing);
  expect_refused({{"sweep " + flags + "-o new", "from a folder of other data"}});
}

}  // namespace
}  // namespace sympnet::testing_support
