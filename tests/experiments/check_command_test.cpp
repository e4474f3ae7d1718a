#include "experiments/workspace.hpp"

namespace sympnet::testing_support {
namespace {

using CheckCommand = Workspace;

TEST_F(CheckCommand, PassesATrainedModelModuleByModule) {
  train_small_model();
  const nlohmann::json result = json_of("check model.json");
  EXPECT_EQ(result["passed"], true);
  EXPECT_LT(result["symplectic_residual"].get<double>(), 1e-12);
  EXPECT_LT(result["inverse_error"].get<double>(), 1e-12);
  EXPECT_EQ(result["modules"].size(), 2);
  EXPECT_THAT(output_of("check model.json"), Mentions("0 gradient", "1 gradient", "passed"));
  EXPECT_EQ(json_of("check model.json --data data.csv")["points"], 41);
  EXPECT_EQ(json_of("check model.json --data data.csv --samples 7")["points"], 7);
}

TEST_F(CheckCommand, FailsForAStructureThatTheModelDoesNotKeep) {
  train_small_model();
  dir.write("M.csv", "1,0\n0,1\n");
  const ProgramResult result = run("check model.json --structure M.csv --json");
  EXPECT_EQ(result.status, 1);
  EXPECT_EQ(nlohmann::json::parse(result.out)["symplectic_fault"]["module"], "0");
  EXPECT_EQ(run("check model.json --structure M.csv --tolerance 100").status, 0);
}

TEST_F(CheckCommand, NamesAndTestsTheStructureThatAModelClaims) {
  train_small_model();
  EXPECT_EQ(json_of("check model.json")["structure"], "symplectic");
  nlohmann::json model =
      nlohmann::json::parse(file_text(SYMPNET_TEST_DATA "/model-v2-general.json"));
  dir.write("general.json", model.dump());
  dir.write("states.csv", "t,u,v,theta\n0,1,2,0.5\n1,2,1,0.6\n");
  const nlohmann::json result = json_of("check general.json --data states.csv");
  EXPECT_EQ(result["structure"], "conformally Poisson");
  EXPECT_LT(result["symplectic_residual"].get<double>(), 1e-12);
  EXPECT_LT(result["periodic_error"].get<double>(), 1e-12);

  model["modules"][0]["parts"][0]["parts"][0]["settings"]["rate 0"] = 0.51;
  dir.write("general.json", model.dump());
  const ProgramResult wrong = run("check general.json");
  EXPECT_EQ(wrong.status, 1);
  EXPECT_THAT(wrong.out, Mentions("not periodic", "turn of theta"));
}

TEST_F(CheckCommand, EnergyDriftIsThatOfThePrediction) {
  train_small_model();
  double largest = 0;
  for (const auto& row : csv_rows(output_of("predict model.json --x0 0,0.5 --steps 20"))) {
    largest = std::max(largest, std::abs(row[1] * row[1] / 2 - std::cos(row[2]) + std::cos(0.5)));
  }
  const nlohmann::json result = json_of("check model.json --system pendulum --x0 0,0.5 --steps 20");
  EXPECT_NEAR(result["energy_drift"]["largest"].get<double>(), largest, 1e-12);
}

TEST_F(CheckCommand, RefusesBadInput) {
  train_small_model();
  dir.write("cut.json", text("model.json").substr(0, 100));
  output_of("simulate double-pendulum --x0 0,0,1,1 --step 0.1 --steps 5 -o two.csv");
  expect_refused({{"check cut.json", "cut.json"},
                  {"check model.json --system three-body", "--system"},
                  {"check model.json --data two.csv", "two.csv"},
                  {"check model.json --step 0.3", "fixed step"},
                  {"check model.json --steps 5", "--steps needs --system"},
                  {"check model.json --p 2", "--p needs --data"},
                  {"check model.json --tolerance 0", "--tolerance must be positive"}});
}

}  // namespace
}  // namespace sympnet::testing_support
