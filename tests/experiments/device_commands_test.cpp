#include <fmt/format.h>
#include <sympnet/autodiff/detail/device.hpp>

#include "experiments/workspace.hpp"
#include "support/device.hpp"

namespace sympnet::testing_support {
namespace {

class OnDeviceCommands : public NeedsDevice<Workspace> {
 protected:
  void SetUp() override {
    NeedsDevice::SetUp();
    simulate_data();
  }

  const std::string there = " --device " + device;
  const std::string train = "train data.csv --depth 2 --width 4 ";
  const std::string sweep = "sweep data.csv --model g --depth 2 --width 4 --seeds 3 ";
};

TEST_F(OnDeviceCommands, SayWhereTheyRan) {
  EXPECT_THAT(output_of("--version"), Mentions("devices: cpu, ", device));
  EXPECT_EQ(json_of(train + "-o a.json --epochs 50" + there)["device"], device);
  output_of(train + "-o b.json --epochs 50" + there);
  EXPECT_TRUE(text("a.json") == text("b.json"));
  EXPECT_EQ(json_of(train + "-o c.json --epochs 50")["device"], "cpu");

  const ProgramResult both =
      run(train + "-o d.json --optimizer lm --warmup 20 --epochs 2 --json" + there);
  EXPECT_THAT(both.err, Mentions("lm runs on the CPU"));
  EXPECT_EQ(nlohmann::json::parse(both.out)["device"], device);
  const ProgramResult search = run(train + "-o e.json --effort 0.01 --json" + there);
  EXPECT_THAT(search.err, Mentions("the search runs on the CPU"));
  EXPECT_EQ(nlohmann::json::parse(search.out)["device"], "cpu");
}

TEST_F(OnDeviceCommands, StopOnASignalAndLeaveACheckpointThatAFailureKeepsWhole) {
  const std::string line = train + "-o model.json --epochs 1000000000000";
  const auto stop = [&](const std::string& flags) {
    const std::string before = text("model.json.checkpoint");
    Process process(split_at(line + flags, ' '), {.folder = dir.path()});
    EXPECT_TRUE(process.wait_until([&] { return text("model.json.checkpoint") != before; }));
    process.signal(SIGINT);
    EXPECT_EQ(process.wait().status, 128 + SIGINT);
    return nlohmann::json::parse(text("model.json.checkpoint"))["trainings"].front()["epochs"];
  };
  const auto first = stop(there);
  const std::string saved = text("model.json.checkpoint");
  expect_refused({{line + " --resume --device opencl:99", "there is no device"}});
  EXPECT_TRUE(text("model.json.checkpoint") == saved);
  EXPECT_GT(stop(" --resume"), first);
}

TEST_F(OnDeviceCommands, ASweepGivesTheRowsOfTheCpu) {
  for (const std::string flags : {"--epochs 60", "--optimizer lm --warmup 20 --iterations 1"}) {
    const auto rows = [&](const std::string& where) {
      return json_of(fmt::format("{}{} --out {}{} --device {}", sweep, flags, where.substr(0, 3),
                                 flags.size(), where))["rows"];
    };
    const nlohmann::json expected = rows("cpu"), found = rows(device);
    ASSERT_EQ(found.size(), 3);
    for (std::size_t i = 0; i < found.size(); ++i) {
      EXPECT_NEAR(
          found[i]["training_mse"].get<double>() / expected[i]["training_mse"].get<double>(), 1,
          1e-6);
    }
  }
}

TEST_F(OnDeviceCommands, ASweepStopsWithAllItsSeedsAtOneEpoch) {
  Process process(split_at(sweep + "--epochs 1000000000000 --out grid" + there, ' '),
                  {.folder = dir.path()});
  const auto epochs = [&] {
    std::vector<std::size_t> found;
    std::error_code missing;
    for (const auto& entry :
         std::filesystem::directory_iterator(dir / "grid/checkpoints", missing)) {
      if (entry.path().extension() != ".json") continue;
      found.push_back(nlohmann::json::parse(file_text(entry))["trainings"].front()["epochs"]);
    }
    return found;
  };
  ASSERT_TRUE(process.wait_until([&] { return !epochs().empty(); }));
  process.signal(SIGINT);
  EXPECT_EQ(process.wait().status, 128 + SIGINT);
  const std::vector<std::size_t> reached = epochs();
  ASSERT_EQ(reached.size(), 3);
  EXPECT_THAT(reached, ::testing::Each(::testing::AllOf(reached[0], ::testing::Gt(0))));
}

TEST_F(OnDeviceCommands, PredictManyStartsFromKernelsThatAreCudaToo) {
  std::filesystem::create_directory(dir / "kernels");
  const Launch keeping{.environment = {"SYMPNET_KEEP_KERNELS=kernels"}};
  ASSERT_EQ(run(train + "-o model.json --epochs 50" + there, keeping).status, 0);
  const std::string line = "predict model.json --starts data.csv --steps 7 --every 3 --extrapolate";
  const auto expected = csv_rows(output_of(line)), found = csv_rows(run(line + there, keeping).out);
  ASSERT_EQ(found.size(), 41 * 4);
  for (std::size_t row = 0; row < found.size(); ++row) {
    EXPECT_THAT(found[row], ::testing::Pointwise(::testing::DoubleNear(1e-12), expected[row]));
  }

  std::size_t texts = 0;
  for (const auto& entry : std::filesystem::directory_iterator(dir / "kernels")) {
    EXPECT_NO_THROW(detail::compile_for_cuda(file_text(entry), 90));
    ++texts;
  }
  EXPECT_EQ(texts, 3);  // The loss, the optimiser and the steps.
}

using DeviceFlag = Workspace;

TEST_F(DeviceFlag, NamesWhatIsMissing) {
  train_small_model();
  expect_refused(
      {{"train data.csv -o new.json --device gpu", "choose from cpu, opencl and cuda"},
       {"train data.csv -o new.json --device opencl", "there is no device opencl"},
       {"sweep data.csv --out grid --device cuda", "there is no device cuda"},
       {"reproduce pendulum --out grid --device opencl", "there is no device opencl"},
       {"predict model.json --starts data.csv --steps 1 --device opencl", "there is no device"},
       {"predict model.json --x0 0,1 --steps 1 --device cpu", "needs --starts"}},
      {.environment = {"OCL_ICD_VENDORS=" + dir.path().string(), "CUDA_VISIBLE_DEVICES="}});
  EXPECT_FALSE(exists("new.json") || exists("grid"));
}

}  // namespace
}  // namespace sympnet::testing_support
