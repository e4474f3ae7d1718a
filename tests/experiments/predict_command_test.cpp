#include <fmt/format.h>
#include <sys/stat.h>

#include <sympnet/symplectic/model_file.hpp>
#include <sympnet/symplectic/predict.hpp>

#include "experiments/workspace.hpp"

namespace sympnet::testing_support {
namespace {

using PredictCommand = Workspace;

TEST_F(PredictCommand, PrintsTheLibrarysRolloutInEveryFormat) {
  train_small_model();
  const std::string line = "predict model.json --x0=-0.25,1 --steps 3000";
  const std::string csv = output_of(line);
  std::ostringstream expected;
  const Trajectory rollout = predict(load_model(dir / "model.json"), Array{-0.25, 1.0}, 3000);
  write_csv(expected, rollout);
  EXPECT_EQ(csv, expected.str());
  output_of(line + " -o out.csv");
  EXPECT_EQ(text("out.csv"), csv);
  output_of(line + " -o out.npy");
  EXPECT_EQ(read_matrix(dir / "out.npy"), rollout.states);
  EXPECT_EQ(json_of(line)["rows"], nlohmann::json(csv_rows(csv)));
}

TEST_F(PredictCommand, BackwardReturnsToTheStartAndItsTime) {
  train_small_model();
  const auto end = csv_rows(output_of("predict model.json --x0 0.5,1 --steps 10 --t0 -3")).back();
  EXPECT_NEAR(end[0], -2, 1e-12);
  const auto back = csv_rows(output_of(fmt::format(
      "predict model.json --t0 {} --x0 {},{} --steps 10 --backward", end[0], end[1], end[2])));
  EXPECT_THAT(back.back(), ::testing::Pointwise(::testing::DoubleNear(1e-12), {-3.0, 0.5, 1.0}));
}

TEST_F(PredictCommand, TakesConditionsAPhaseAndAnOddState) {
  dir.write("model.json", file_text(SYMPNET_TEST_DATA "/model-v2-general.json"));
  const nlohmann::json expected =
      nlohmann::json::parse(file_text(SYMPNET_TEST_DATA "/model-v2-expected.json"));
  const std::string line = "predict model.json --steps 3 --step 0.4 --t0 0.3 --x0=3.1,1.5,0.25";
  const std::string csv = output_of(line + " --condition=g=1.2");
  EXPECT_THAT(csv, ::testing::StartsWith("t,theta,u,v\n0.3,"));
  auto last = expected["model-v2-general.json"]["states"][3].get<std::vector<double>>();
  last.insert(last.begin(), 1.5);
  EXPECT_THAT(csv_rows(csv).back(), ::testing::Pointwise(::testing::DoubleNear(1e-12), last));
  EXPECT_THAT(run(line + " --condition g=2.5").err, Mentions("warning: g = 2.5", "1 to 2"));
  expect_refused({{line, "--condition g=VALUE"},
                  {line + " --condition g=1,m=2", "no condition 'm'"},
                  {"predict model.json --steps 1 --x0 1,2 --condition g=1", "3 numbers"},
                  {"predict model.json --steps 1 --x0 1,-2,0 --condition g=1", "logarithm"}});
}

TEST_F(PredictCommand, AMapCountsStepsAndUnevenDataTakeAnyStep) {
  dir.write("map.csv", "q_angle,p_spin\n0,1\n1,0\n0,-1\n-1,0\n");
  output_of("train map.csv -o map.json --epochs 1");
  const std::string csv = output_of("predict map.json --x0 1,0 --steps 2");
  EXPECT_THAT(csv, ::testing::StartsWith("step,p_spin,q_angle\n0,1,0\n1,"));
  expect_refused({{"predict map.json --x0 1,0 --steps 2 --step 0.5", "map"}});

  dir.write("uneven.csv", "t,p,q\n0,0,1\n0.13,1,0\n0.5,0,-1\n0.71,-1,0\n1,0,1\n");
  output_of("train uneven.csv -o uneven.json --epochs 1");
  EXPECT_EQ(csv_rows(output_of("predict uneven.json --x0 1,0 --steps 2 --step 0.25"))[2][0], 0.5);
}

TEST_F(PredictCommand, ABlowUpKeepsTheRowsSoFarAndAnEarlierFile) {
  Model model = make_model({.model = "linear", .sublayers = 2}, 1);
  for (double& weight : model.parameters().values()) weight = 1e10;
  save_model(dir / "wild.json", model);
  const std::string line = "predict wild.json --x0 1,1 --steps 100";
  const ProgramResult result = run(line);
  EXPECT_EQ(result.status, 1);
  EXPECT_THAT(result.err, Mentions("blew up at step 15"));  // A step multiplies by (2e10)².
  EXPECT_EQ(csv_rows(result.out).size(), 15);
  EXPECT_EQ(nlohmann::json::parse(run(line + " --json").out)["blew_up_at"], 15);

  const std::string earlier = "t,p,q\n0,1,2\n";
  dir.write("out.csv", earlier);
  EXPECT_THAT(run(line + " -o out.csv").err, Mentions("out.partial.csv"));
  EXPECT_EQ(text("out.csv"), earlier);
  EXPECT_EQ(text("out.partial.csv"), result.out);
}

TEST_F(PredictCommand, StreamsAnEndlessRolloutUntilThePipeCloses) {
  train_small_model();
  ASSERT_EQ(mkfifo((dir / "pipe").c_str(), 0600), 0);
  Process process(split_at("predict model.json --x0 0,1 --steps 1000000000000", ' '),
                  {.folder = dir.path(), .out = dir / "pipe"});
  std::string header;
  std::getline(std::ifstream(dir / "pipe"), header);
  EXPECT_EQ(header, "t,p,q");
  const ProgramResult result = process.wait();
  EXPECT_EQ(result.status, 2);
  EXPECT_THAT(result.err, Mentions("cannot write to standard output"));
}

TEST_F(PredictCommand, RefusesBadInput) {
  train_small_model();
  const std::string line = "predict model.json --x0 0,1 --steps ";
  expect_refused({{"predict absent.json --x0 0,1 --steps 1", "absent.json"},
                  {"predict data.csv --x0 0,1 --steps 1", "data.csv"},
                  {"predict model.json --steps 1", "--x0 is missing"},
                  {"predict model.json --x0 0 --steps 1", "needs 2 numbers (p, q)"},
                  {line + "1 --step 0.2", "fixed step"},
                  {line + "1 --step -0.1", "backward"},
                  {line + "1 -o ./model.json", "would overwrite the model"},
                  {line + "1 -o missing/out.csv", "missing/out.csv"},
                  {line + "1000000000000 -o out.csv", "too many"}});
}

}  // namespace
}  // namespace sympnet::testing_support
