#include <fmt/format.h>

#include <cmath>

#include "experiments/workspace.hpp"

namespace sympnet::testing_support {
namespace {

class StructureCommands : public Workspace {
 protected:
  /// A travelling wave on a ring of 12 points.
  void SetUp() override {
    constexpr int points = 12;
    const double number = 2 * std::acos(-1) / points, frequency = 2 * std::sin(number / 2);
    std::string table = "t";
    for (int e = 0; e < 2 * points; ++e)
      table += fmt::format(",{}{}", e < points ? 'p' : 'q', e % points + 1);
    for (int k = 0; k < 30; ++k) {
      table += fmt::format("\n{}", 0.25 * k);
      for (int e = 0; e < 2 * points; ++e) {
        const double phase = number * e - frequency * 0.25 * k;
        table += fmt::format(",{}", e < points ? frequency * std::sin(phase) : std::cos(phase));
      }
    }
    dir.write("wave.csv", table);
  }
};

TEST_F(StructureCommands, WhatDoesNotFitTheDataIsRefusedBeforeTraining) {
  expect_refused({{"train wave.csv -o m.json --grid 5,3", "15 points"},
                  {"train wave.csv -o m.json --grid 4,3 --model g", "the model field"},
                  {"train wave.csv -o m.json --box 1,2,3,4", "--box"},
                  {"train wave.csv -o m.json --box -1", "positive"},
                  {"train wave.csv -o m.json --symmetry axial", "2 or 3 dimensions"},
                  {"train wave.csv -o m.json --reduce 12", "below the 12"},
                  {"train wave.csv -o m.json --reduce 2 --discover", "reduction"},
                  {"train wave.csv -o m.json --volume", "--state"}});
}

TEST_F(StructureCommands, AFieldIsCheckedExportedAndPredictedOnAnotherGrid) {
  output_of(
      "train wave.csv -o m.json --model field --set periodic=1 --degree 2 --optimizer lm --warmup "
      "0 --epochs 10");
  EXPECT_EQ(json_of("check m.json")["symmetries"][0], "shifts of the grid");
  output_of("export m.json -o m.h");
  EXPECT_THAT(text("m.h"), Mentions("m_SIZE 24"));
  std::string row = "0";
  for (int e = 1; e < 4000; ++e) row += fmt::format(",{}", std::sin(0.1 * e));
  dir.write("start.csv", row + "\n");
  EXPECT_EQ(
      csv_rows(output_of("predict m.json --grid 2000 --starts start.csv --steps 2")).at(2).size(),
      4002);
  expect_refused({{"predict m.json --box 4 --starts start.csv --steps 2", "periodic box"}});
}

TEST_F(StructureCommands, AReducedModelTrainsOnSweepsAndIsChecked) {
  const std::string stage = " --optimizer lm --warmup 0 --epochs 15";
  const auto report =
      json_of("train wave.csv -o m.json --reduce 2 --model polynomial --degree 2" + stage);
  EXPECT_LT(report["projection_error"], 1e-12);
  EXPECT_LT(report["dynamics_error"], 1e-6);
  EXPECT_LT(json_of("train wave.csv -o n.json --from m.json" + stage)["rollout_error"], 1e-6);
  EXPECT_EQ(json_of("check n.json")["modules"].back()["name"], "decoder");
  output_of("sweep wave.csv --reduce 2 --model g --depth 2 --seeds 1 --epochs 2 --out grid");
  EXPECT_THAT(text("grid/runs.csv"), Mentions("ok"));
}

TEST_F(StructureCommands, TooSmallAReductionIsToldToGrow) {
  const auto report =
      nlohmann::json::parse(run("train wave.csv -o m.json --reduce 1 --effort 0.05 --json").out);
  EXPECT_EQ(report["poor"], true);
  EXPECT_THAT(report["suggested_flags"], ::testing::ElementsAre("--reduce", "2"));
}

}  // namespace
}  // namespace sympnet::testing_support
