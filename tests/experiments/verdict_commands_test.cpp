#include <fmt/format.h>
#include <cmath>
#include "experiments/workspace.hpp"

namespace sympnet::testing_support {
namespace {

using VerdictCommands = Workspace;

TEST_F(VerdictCommands, EvaluateAndTestAgree) {
  simulate_data();
  output_of("simulate pendulum --x0 0,2.5 --step 0.1 --steps 60 -o wide.csv");
  const nlohmann::json report =
      json_of("train data.csv -o model.json --candidates polynomial --effort 0.01 --test wide.csv");
  EXPECT_EQ(report["poor"], false);
  EXPECT_GE(report["worst_error"], report["rollout_error"]);
  EXPECT_GT(report["baselines"]["mean"], report["baselines"]["linear"]);
  EXPECT_EQ(report["leaderboard"][0]["name"], report["architecture"]);
  EXPECT_EQ(report["test"], json_of("evaluate model.json wide.csv"));
  EXPECT_GT(report["test"]["rollout_error"].get<double>(),
            10 * report["rollout_error"].get<double>());
  EXPECT_THAT(output_of("evaluate model.json data.csv"), Mentions("40 pairs of data.csv", "good"));

  dir.write("other.csv", "t,p1,p2,q1,q2\n0,1,2,3,4\n0.1,2,3,4,5\n");
  expect_refused({{"evaluate model.json other.csv", "other.csv"},
                  {"train data.csv -o new.json --test other.csv", "other.csv"},
                  {"train data.csv -o wide.csv --test wide.csv", "the test data"}});
  EXPECT_FALSE(exists("new.json"));
}

TEST_F(VerdictCommands, ASearchThatIsNoBetterThanRestFailsAndKeepsItsModel) {
  std::string table = "t,p,q,extra,spare\n";
  for (int k = 0; k < 60; ++k) {
    table += fmt::format("{},{},{},{},{}\n", k, std::sin(k * k), std::cos(3 * k * k), k % 7, k % 5);
  }
  dir.write("noise.csv", table);
  const ProgramResult result =
      run("train noise.csv -o model.json --model activation --depth 1 --effort 0.01");
  EXPECT_EQ(result.status, 1);
  EXPECT_THAT(result.err, Mentions("no better than predicting that nothing moves"));
  EXPECT_THAT(result.out, ::testing::Not(Mentions("warning")));
  const nlohmann::json verdict = nlohmann::json::parse(text("model.json"))["verdict"];
  EXPECT_EQ(verdict["poor"], true);
  EXPECT_THAT(verdict["warnings"].dump(), Mentions("nothing moves", "extra"));
  EXPECT_THAT(run("predict model.json --x0 0,0 --steps 1").err, Mentions("judged poor"));
}

}  // namespace
}  // namespace sympnet::testing_support
