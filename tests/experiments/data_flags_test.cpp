#include "cli/data_flags.hpp"

#include "experiments/workspace.hpp"

namespace sympnet::testing_support {
namespace {

TEST(DataFlags, GiveBackTheWordsThatWereGiven) {
  const cli::Args args({{"q", {"x,y"}}, {"damping", {true}}, {"time", {"-t"}}, {"seed", {"1"}}});
  EXPECT_THAT(cli::command_words(args.among(cli::data_flag_names())),
              ::testing::ElementsAre("--time=-t", "--q", "x,y", "--damping"));
}

using TrainData = Workspace;

TEST_F(TrainData, ReadsSeveralFilesAndWarnsOfWhatItLeavesOut) {
  dir.write("a.csv", "p,q\n0,1\n0.1,0.9\n0.2,0.7\n");
  dir.write("b.csv", "trajectory,p,q\n1,0,2\nl,0.1,1.9\n1,0.3,1.6\n");
  const ProgramResult result =
      run("train a.csv b.csv -o model.json --model g --optimizer adam --epochs 1");
  EXPECT_EQ(result.status, 0);
  EXPECT_THAT(result.err, Mentions("read 2 files", "3 pairs", "b.csv, line 3", "\"l\""));
  expect_refused({{"train a.csv b.csv -o b.csv", "the data file"},
                  {"train a.csv -o model.json --stride 3", "stride"}});
}

TEST_F(TrainData, PredictedTimesPrintAsTheDecimalsTheyAre) {
  train_small_model();
  const std::string line = "predict model.json --x0 0,1 --steps 4 --t0 0.3 --backward";
  const std::string csv = output_of(line);
  EXPECT_THAT(csv, Mentions("\n0.3,", "\n0.2,", "\n0.1,", "\n0,", "\n-0.1,"));
  output_of(line + " -o out.csv");
  EXPECT_EQ(text("out.csv"), csv);
}

}  // namespace
}  // namespace sympnet::testing_support
