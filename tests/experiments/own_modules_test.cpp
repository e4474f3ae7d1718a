// The modules of own_program/main.cpp, as their author meets them.

#include "experiments/workspace.hpp"

namespace sympnet::testing_support {
namespace {

class OwnModules : public Workspace {
 protected:
  OwnModules() {
    output_of("simulate double-pendulum --x0 0,0,0.3,0.5 --step 0.1 --steps 9 -o data.csv");
    dir.write("uneven.csv",
              "t,p,q\n0,0,1\n0.1,-0.1,0.99\n0.33,-0.32,0.95\n0.5,-0.48,0.88\n0.82,-0.73,0.68\n");
  }

  ProgramResult trained(const std::string& flags, const std::string& data = "data.csv") const {
    return run("train " + data + " -o model.json --optimizer adam --epochs 1 --model " + flags,
               own);
  }

  const Launch own{.program = SYMPNET_OWN_PROGRAM};
};

TEST_F(OwnModules, ABrokenPromiseIsAWarningBeforeTraining) {
  for (const auto& [flags, data, cause] :
       {std::tuple{"unsymmetric --reversible", "data.csv", "(unsymmetric) is not symplectic"},
        {"gradient+unsymmetric --angles q1", "data.csv", "1 (unsymmetric) is not symplectic"},
        {"careless --set inverse=1", "data.csv", "(careless) is not undone by its inverse"},
        {"careless --set affine=1", "data.csv", "(careless) is not affine"},
        {"careless --set step=1", "uneven.csv", "(careless) ignores its step"},
        {"careless --set step=1 --time-symmetric", "data.csv", "(careless) ignores its step"}}) {
    const ProgramResult result = trained(flags, data);
    EXPECT_EQ(result.status, 0) << result.err;
    EXPECT_THAT(result.err, Mentions("warning: module ", cause));
  }
  EXPECT_THAT(trained("careless --set step=1").err, ::testing::Not(Mentions("(careless)")));
  EXPECT_THAT(trained("careless --reversible", "uneven.csv").err,
              ::testing::Not(Mentions("(careless)")));
}

TEST_F(OwnModules, ErrorsNameTheModuleAndTheCause) {
  const std::string start = "train data.csv -o model.json --epochs 1 --model ";
  expect_refused({{start + "careless --set inverse=1 --reversible", "--reversible would get wrong"},
                  {start + "gradient+careless --set shape=1", "module 1 (careless)"},
                  {start + "chain", "--set gain=VALUE"},
                  {start + "careless --set shpae=1", "never reads the setting 'shpae'"}},
                 own);
}

TEST_F(OwnModules, AReportListsOnlyTheSizesInUse) {
  EXPECT_THAT(trained("unsymmetric").out, Mentions("unsymmetric, depth 6; 24 parameters"));
  EXPECT_THAT(trained("chain --set gain=2").out, Mentions("chain, depth 6, degree 4, gain=2;"));
}

TEST_F(OwnModules, ARegisteredNameWinsAndNoFileLoadsAsTheOtherType) {
  ASSERT_EQ(trained("chain --set gain=2").status, 0);
  const nlohmann::json theirs = nlohmann::json::parse(text("model.json"));

  EXPECT_EQ(theirs["modules"][0]["type"], "chain");
  EXPECT_EQ(theirs["modules"][0]["own"], true);
  EXPECT_EQ(run("check model.json", own).status, 0);
  expect_refused({{"check model.json", "not the built-in one"}});

  output_of("train data.csv -o ours.json --model chain --epochs 5");
  const std::string predict = "predict ours.json --x0 0,0,0.3,0.5 --steps 3";
  EXPECT_EQ(run(predict, own).out, output_of(predict));
}

TEST_F(OwnModules, ASweepRunsNothingTwiceForAnAxisThatAModuleIgnores) {
  const std::string line =
      "sweep data.csv --out grid --model unsymmetric,chain --depth 2 --width 2,3 --degree 2,3 "
      "--seeds 1 --epochs 1 --set gain=1";
  EXPECT_THAT(run(line, own).err, Mentions("3 of 3 runs"));
  expect_refused({{line + ",gian=2", "no setting 'gian'"}}, own);
}

TEST_F(OwnModules, ASweepMarksAModuleThatIsNotSymplecticInEveryTable) {
  const std::string line =
      "sweep data.csv --out grid --model g,unsymmetric --depth 2 --seeds 1 --epochs 1";
  const ProgramResult result = run(line, own);
  EXPECT_THAT(split_at(result.out, '\n'),
              ::testing::Contains(Mentions("unsymmetric", "not symplectic")));
  EXPECT_THAT(text("grid/figures/error-depth.csv"), Mentions("unsymmetric (not symplectic)"));
  const nlohmann::json json = nlohmann::json::parse(run(line + " --json", own).out);
  EXPECT_EQ(json["rows"][0]["status"], "ok");
  EXPECT_EQ(json["rows"][1]["status"], "not-symplectic");
  EXPECT_EQ(json["summary"][0]["symplectic"], true);
  EXPECT_EQ(json["summary"][1]["symplectic"], false);
  EXPECT_TRUE(json["summary"][1]["log10_test_mse_mean"].is_number());
}

}  // namespace
}  // namespace sympnet::testing_support
