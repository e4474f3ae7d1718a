// What each release stored still opens whole. tests/data/stored-vN holds a file of each kind.

#include "experiments/workspace.hpp"

namespace sympnet::testing_support {
namespace {

class StoredWork : public Workspace, public ::testing::WithParamInterface<const char*> {
 protected:
  void SetUp() override {
    std::filesystem::copy(std::filesystem::path(SYMPNET_TEST_DATA) / GetParam(), dir.path(),
                          std::filesystem::copy_options::recursive);
  }

  void expect_stored_prediction(const std::string& model) const {
    const auto expected =
        nlohmann::json::parse(text("expected.json"))[model].get<std::vector<double>>();
    const std::vector<double> last =
        csv_rows(output_of("predict " + model + ".json --x0 0.2,1 --steps 5")).back();
    EXPECT_THAT(std::vector(last.begin() + 1, last.end()),
                ::testing::Pointwise(::testing::DoubleNear(1e-12), expected));
  }
};

TEST_P(StoredWork, AModelKeepsItsPredictions) {
  expect_stored_prediction("default");
  if (GetParam() != std::string("stored-v2")) expect_stored_prediction("python-module");
}

TEST_P(StoredWork, ACheckpointOfADefaultSearchResumes) {
  const ProgramResult result = run(
      "train swing.csv -o model.json --effort 0.05 --checkpoint search.checkpoint --resume --json");
  ASSERT_EQ(result.status, 0) << result.err;
  EXPECT_THAT(result.err, Mentions("resuming from"));
  EXPECT_LT(nlohmann::json::parse(result.out)["one_step_error"], 1e-5);
}

TEST_P(StoredWork, AResultFolderKeepsItsRunsAndGrows) {
  const std::string before = text("sweep/runs.csv");
  EXPECT_THAT(run("sweep --config grid.ini --out sweep --seeds 3").err,
              Mentions("1 of 3 runs to do"));
  EXPECT_TRUE(text("sweep/runs.csv").starts_with(before));
}

INSTANTIATE_TEST_SUITE_P(Releases, StoredWork, ::testing::Values("stored-v2", "stored-v3"));

TEST_F(Workspace, StoredModelsOfEachStructureKeepTheirPredictions) {
  std::filesystem::copy(SYMPNET_TEST_DATA "/stored-v3/structured", dir.path());
  const auto predictions = nlohmann::json::parse(text("expected.json"));
  ASSERT_EQ(predictions.size(), 5);
  for (const auto& prediction : predictions) {
    const auto command = prediction["command"].get<std::string>();
    // A start that is fitted to a history is only as exact as that fit.
    EXPECT_THAT(csv_rows(output_of(command)).back(),
                ::testing::Pointwise(::testing::DoubleNear(1e-9),
                                     prediction["last_row"].get<std::vector<double>>()))
        << command;
  }
}

TEST_F(Workspace, AStoredReproductionKeepsItsRuns) {
  std::filesystem::copy(SYMPNET_TEST_DATA "/stored-v2/reproduction", dir / "old",
                        std::filesystem::copy_options::recursive);
  const std::string before = text("old/runs.csv");
  EXPECT_THAT(run("reproduce pendulum-h3 --quick --seeds 1 --models la --out old").err,
              Mentions("0 of 1 runs to do"));
  EXPECT_EQ(text("old/runs.csv"), before);
}

}  // namespace
}  // namespace sympnet::testing_support
