#include "experiments/workspace.hpp"

namespace sympnet::testing_support {
namespace {

using FactorizeCommand = Workspace;

TEST_F(FactorizeCommand, FactorsMultiplyToTheMatrixInTheOrderApplied) {
  dir.write("m.csv", "2,3\n5,8\n");
  for (const std::size_t most : {5, 9}) {
    const nlohmann::json result = json_of("factorize m.csv --factors " + std::to_string(most));
    EXPECT_LE(result["factors"].size(), most);
    std::vector<double> m{1, 0, 0, 1};
    double largest = 0;
    for (const nlohmann::json& factor : result["factors"]) {
      const double s = factor["S"][0][0];
      const std::size_t changed = factor["side"] == "up" ? 0 : 2;
      for (const std::size_t column : {0, 1}) m[changed + column] += s * m[2 - changed + column];
      largest = std::max(largest, std::abs(s));
    }
    EXPECT_THAT(m, ::testing::Pointwise(::testing::DoubleNear(1e-12), {2, 3, 5, 8}));
    EXPECT_EQ(result["largest_factor"], largest);
    EXPECT_LT(result["relative_error"], 1e-12);
  }
  EXPECT_THAT(output_of("factorize m.csv"), Mentions("factor 1, ", "relative error"));
}

TEST_F(FactorizeCommand, WarnsOfLostAccuracy) {
  dir.write("near.csv", "2,3\n5,8.0001\n");
  expect_refused({{"factorize near.csv", "symplectic"}});
  const ProgramResult result = run("factorize near.csv --tolerance 0.01 --json");
  EXPECT_EQ(result.status, 0);
  EXPECT_THAT(result.err, Mentions("warning: "));
  EXPECT_EQ(nlohmann::json::parse(result.out)["warnings"].size(), 1);
}

TEST_F(FactorizeCommand, RefusesBadInput) {
  dir.write("odd.csv", "1,0,0\n0,1,0\n0,0,1\n");
  dir.write("wide.csv", "1,0,0,0\n0,1,0,0\n");
  expect_refused({{"factorize absent.csv", "absent.csv"},
                  {"factorize odd.csv", "even"},
                  {"factorize wide.csv", "square"},
                  {"factorize odd.csv --factors 7", "--factors must be one of 5, 9"}});
}

}  // namespace
}  // namespace sympnet::testing_support
