#include <cmath>

#include "experiments/workspace.hpp"

namespace sympnet::testing_support {
namespace {

using SimulateCommand = Workspace;

TEST_F(SimulateCommand, FollowsASmallSwing) {
  const auto rows = csv_rows(output_of("simulate pendulum --x0 0,1e-5 --step 0.5 --steps 8"));
  ASSERT_EQ(rows.size(), 9);
  for (std::size_t k = 0; k < rows.size(); ++k) {
    const double t = 0.5 * static_cast<double>(k);
    EXPECT_THAT(rows[k], ::testing::Pointwise(::testing::DoubleNear(1e-13),
                                              {t, -1e-5 * std::sin(t), 1e-5 * std::cos(t)}));
  }
}

TEST_F(SimulateCommand, OrderAndSubstepsReachTheIntegrator) {
  const std::string line = "simulate pendulum --x0 0,1 --step 0.2 --steps 1";
  const double exact = csv_rows(output_of(line))[1][1];
  const auto error = [&](const std::string& flags) {
    return std::abs(csv_rows(output_of(line + flags))[1][1] - exact);
  };
  EXPECT_NEAR(error(" --order 2 --substeps 2") / error(" --order 2 --substeps 4"), 4, 0.2);
  EXPECT_NEAR(error(" --order 4 --substeps 2") / error(" --order 4 --substeps 4"), 16, 1);
}

TEST_F(SimulateCommand, EveryOutputHoldsTheSameNumbers) {
  const std::string line = "simulate double-pendulum --x0 0,0,1,1 --step 0.1 --steps 5";
  const std::string csv = output_of(line);
  EXPECT_EQ(output_of(line + " -o out.csv"), "");
  EXPECT_EQ(text("out.csv"), csv);
  EXPECT_EQ(output_of(line + " -o -"), csv);
  EXPECT_EQ(json_of(line)["rows"], nlohmann::json(csv_rows(csv)));
  EXPECT_EQ(json_of(line + " -o out.npy")["output"], "out.npy");
  EXPECT_EQ(read_matrix(dir / "out.npy"), read_dataset(dir / "out.csv").trajectories[0].states);
}

TEST_F(SimulateCommand, RefusesBadInput) {
  const std::string line = "simulate pendulum --x0 0,1 ";
  expect_refused({{"simulate comet --x0 0,1 --step 1 --steps 1", "three-body"},
                  {"simulate pendulum --x0 0,1,2 --step 1 --steps 1", "needs 2 numbers (p, q)"},
                  {line + "--step 0 --steps 1", "--step must be positive"},
                  {line + "--step 1 --steps 1 --order 3", "--order must be one of 2, 4, 6"},
                  {line + "--step 1 --steps 1 --substeps 0", "--substeps"},
                  {line + "--step 1 --steps 18446744073709551615", "too many"},
                  {line + "--step 1 --steps 1 -o missing/out.csv", "missing/out.csv"}});
}

}  // namespace
}  // namespace sympnet::testing_support
