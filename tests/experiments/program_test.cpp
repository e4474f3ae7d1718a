#include <fmt/format.h>

#include <sympnet/autodiff/kernels.hpp>

#include "cli/progress.hpp"

#include "experiments/workspace.hpp"

namespace sympnet::testing_support {
namespace {

using ProgramFrame = Workspace;

TEST_F(ProgramFrame, EveryCommandIsListedAndHasAnExample) {
  const std::string overview = output_of("--help");
  for (const std::string name : {"simulate", "train", "predict", "check", "factorize"}) {
    EXPECT_THAT(overview, Mentions(fmt::format("\n  {} ", name)));
    EXPECT_THAT(output_of(name + " --help"), Mentions("Usage: sympnet " + name, "Example"));
    EXPECT_EQ(output_of("help " + name), output_of(name + " -h"));
  }
  EXPECT_EQ(run("").status, 2);
}

TEST_F(ProgramFrame, VersionNamesTheKernelsThatRun) {
  for (const std::string& kernels : available_kernels()) {
    EXPECT_THAT(run("--version", {.environment = {"SYMPNET_KERNELS=" + kernels}}).out,
                Mentions("kernels: " + kernels));
  }
  expect_refused({{"--version", "SYMPNET_KERNELS"}, {"check model.json", "SYMPNET_KERNELS"}},
                 {.environment = {"SYMPNET_KERNELS=abacus"}});
}

TEST_F(ProgramFrame, RefusesBadUsage) {
  const std::string start = "simulate pendulum --x0 0,1 --step 0.1 ";
  expect_refused({{"fly", "unknown command 'fly'"},
                  {"simulate", "SYSTEM is missing"},
                  {start, "--steps is missing"},
                  {start + "--steps", "--steps"},
                  {start + "--steps --json", "--steps"},
                  {start + "--steps=", "--steps"},
                  {start + "--steps 1 -o  --json", "--output is empty"},
                  {start + "--steps 1 --steps 2", "--steps is given more than once"},
                  {start + "--steps 1 --ord 2", "--ord"},
                  {start + "--steps 1 --json=yes", "--json"},
                  {start + "--steps 1 extra", "unexpected argument 'extra'"},
                  {start + "--steps 99999999999999999999", "--steps must be at most"}});
  for (const char* count : {"-1", "1.5", "1e99", "0x10", "ten", "+-1"}) {
    expect_refused({{fmt::format("{}--steps {}", start, count), "--steps must be a whole number"}});
  }
  for (const char* x0 : {"nan,1", "0,inf", "1e999,0", "0,,1", "0,1,", "0;1", "0,1x"}) {
    expect_refused({{std::string("simulate pendulum --step 1 --steps 1 --x0 ") + x0, "--x0: "}});
  }
}

TEST_F(ProgramFrame, ReadsNegativeValuesWithOrWithoutAnEqualsSign) {
  for (const std::string x0 : {"--x0 -1,+2", "--x0=-1,2"}) {
    EXPECT_EQ(output_of("simulate pendulum --step 1 --steps 0 " + x0), "t,p,q\n0,-1,2\n");
  }
}

TEST_F(ProgramFrame, AFullDiskIsAnError) {
  train_small_model();
  dir.write("J.csv", "0,1\n-1,0\n");
  expect_refused({{"--version", "standard output"},
                  {"simulate pendulum --x0 0,1 --step 1 --steps 1", "standard output"},
                  {"predict model.json --x0 0,1 --steps 1", "standard output"},
                  {"predict model.json --x0 0,1 --steps 1 -o /dev/full", "/dev/full"},
                  {"check model.json --json", "standard output"},
                  {"factorize J.csv", "standard output"},
                  {"train data.csv -o other.json --epochs 1", "standard output"},
                  {"train data.csv -o /dev/full --epochs 1", "/dev/full"}},
                 {.out = "/dev/full"});
}

TEST(DurationText, PicksItsUnits) {
  EXPECT_EQ(cli::duration_text(0.44), "0.4 s");
  EXPECT_EQ(cli::duration_text(59.7), "1 min 0 s");
  EXPECT_EQ(cli::duration_text(7510), "2 h 5 min");
}

TEST_F(ProgramFrame, AResearchersProgramKnowsTheirSystemAndCatchesTheirWrongModule) {
  const Launch own{.program = SYMPNET_OWN_PROGRAM};
  EXPECT_THAT(run("train --help", own).out, Mentions("unsymmetric"));
  ASSERT_EQ(run("simulate springs --x0 0,1,1,0 --step 0.1 --steps 9 -o data.csv", own).status, 0);
  ASSERT_EQ(run("train data.csv -o model.json --model unsymmetric --epochs 1", own).status, 0);
  const ProgramResult checked = run("check model.json", own);
  EXPECT_EQ(checked.status, 1);
  EXPECT_THAT(checked.out, Mentions("module 0 (unsymmetric) is not symplectic"));
  expect_refused({{"check model.json", "unsymmetric"}});
}

}  // namespace
}  // namespace sympnet::testing_support
