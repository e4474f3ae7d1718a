#include <sys/stat.h>

#include <sympnet/symplectic/model_file.hpp>

#include "experiments/workspace.hpp"

namespace sympnet::testing_support {
namespace {

constexpr const char* endless_training = "train data.csv -o model.json --epochs 1000000000000";

class TrainSafety : public Workspace {
 protected:
  void SetUp() override { simulate_data(); }

  Process start(const std::string& line) const {
    return Process(split_at(line, ' '), {.folder = dir.path()});
  }

  static bool wait_for_training(Process& process) {
    return process.wait_until([&] { return process.err().find("Ctrl-C") != std::string::npos; });
  }

  /// Leaves model.json.checkpoint behind.
  void interrupt_a_run() const {
    Process process = start(endless_training);
    ASSERT_TRUE(wait_for_training(process));
    process.signal(SIGINT);
    ASSERT_EQ(process.wait().status, 128 + SIGINT);
  }
};

class TrainResume : public TrainSafety, public ::testing::WithParamInterface<int> {
 protected:
  /// The run gets a small share of the time, so that a short one lasts until its first checkpoint.
  ProgramResult signalled_at_first_checkpoint(const std::string& line) const {
    Process process = start(line);
    process.wait_until([&] {
      process.signal(SIGSTOP);
      if (exists("model.json.checkpoint")) return true;
      std::this_thread::sleep_for(std::chrono::milliseconds(250));
      process.signal(SIGCONT);
      return false;
    });
    process.signal(GetParam());
    process.signal(SIGCONT);
    return process.wait();
  }
};

TEST_P(TrainResume, EndsByteForByteAsAnUnbrokenRun) {
  std::string line;
  ProgramResult stopped;
  for (const int epochs : {4'000, 16'000, 64'000, 256'000}) {  // A run may end before the signal.
    std::filesystem::remove(dir / "model.json");
    line =
        "train data.csv --batch 16 --schedule cosine --epochs " + std::to_string(epochs) + " -o ";
    stopped = signalled_at_first_checkpoint(line + "model.json");
    if (stopped.status != 0) break;
  }
  if (GetParam() == SIGKILL) {
    EXPECT_EQ(stopped.status, -SIGKILL);
  } else {
    EXPECT_EQ(stopped.status, 128 + GetParam());
    EXPECT_THAT(stopped.err, Mentions("--resume"));
    EXPECT_EQ(load_model(dir / "model.json").d(), 1);
  }
  const auto checkpoint = nlohmann::json::parse(text("model.json.checkpoint"));
  EXPECT_GT(checkpoint["trainings"].front()["epochs"], 0);

  EXPECT_THAT(run(line + "model.json --resume --threads 1").err, Mentions("resuming from"));
  EXPECT_FALSE(exists("model.json.checkpoint"));
  output_of(line + "unbroken.json");
  EXPECT_TRUE(text("model.json") == text("unbroken.json"));
}

INSTANTIATE_TEST_SUITE_P(Signals, TrainResume, ::testing::Values(SIGINT, SIGTERM, SIGKILL));

TEST_F(TrainSafety, ASecondSignalEndsARunThatCannotSave) {
  ASSERT_EQ(mkfifo((dir / "model.json").c_str(), 0600), 0);  // Nobody reads it, so saving blocks.
  Process process = start(endless_training);
  ASSERT_TRUE(wait_for_training(process));
  process.wait_until([&] {
    process.signal(SIGTERM);
    return false;
  });
  process.signal(SIGKILL);
  EXPECT_EQ(process.wait().status, -SIGTERM);
}

TEST_F(TrainSafety, AnEarlierCheckpointIsNeverLost) {
  interrupt_a_run();
  const std::string checkpoint = text("model.json.checkpoint");
  output_of("simulate pendulum --x0 0,2 --step 0.1 --steps 40 -o other.csv");
  dir.write("cut.checkpoint", checkpoint.substr(0, 50));
  expect_refused(
      {{"train data.csv -o model.json --epochs 5 --resume", "other settings"},
       {"train other.csv -o model.json --epochs 1000000000000 --resume", "other data"},
       {"train data.csv -o model.json --resume --checkpoint cut.checkpoint", "cut.checkpoint"},
       {"train data.csv -o model.json --rollout 99", "rollout"}});
  EXPECT_TRUE(text("model.json.checkpoint") == checkpoint);

  EXPECT_THAT(run("train data.csv -o model.json --epochs 5").err,
              Mentions("warning: ", "model.json.old.checkpoint"));
  EXPECT_TRUE(text("model.json.old.checkpoint") == checkpoint);
}

TEST_F(TrainSafety, ResumeWithoutACheckpointStartsAfresh) {
  const ProgramResult result = run("train data.csv -o model.json --epochs 5 --resume");
  EXPECT_EQ(result.status, 0);
  EXPECT_THAT(result.err, Mentions("no checkpoint"));
}

TEST_F(TrainSafety, BadOutputsAreFoundBeforeTraining) {
  const std::string data = text("data.csv"), line = "train data.csv --epochs 1000000000000 -o ";
  output_of("train data.csv -o start.json --epochs 0");
  std::filesystem::create_symlink("data.csv", dir / "link.csv");
  dir.write("loss.csv", data);
  expect_refused({{line + "missing/model.json", "missing/model.json"},
                  {line + ".", "directory"},
                  {line + "model.json --checkpoint missing/c", "missing/c"},
                  {line + "model.json --report data.csv/plots", "--report"},
                  {line + "./data.csv", "would overwrite the data file"},
                  {line + "link.csv", "would overwrite the data file"},
                  {line + "model.json --checkpoint data.csv", "would overwrite the data file"},
                  {line + "model.json --checkpoint ./model.json", "would overwrite the model"},
                  {line + "start.json --from start.json", "would overwrite the model to start"},
                  {"train loss.csv -o model.json --report .", "would overwrite the data file"}});
  EXPECT_EQ(text("data.csv"), data);
}

TEST_F(TrainSafety, AFailedRunLeavesTheEarlierModel) {
  output_of("train data.csv -o model.json --epochs 0");
  const std::string earlier = text("model.json");
  const ProgramResult result =
      run("train data.csv -o model.json --model la --optimizer sgd --lr 1e6 --epochs 99 --json");
  EXPECT_EQ(result.status, 1);
  EXPECT_THAT(result.err, Mentions("diverged", "smaller --lr"));
  EXPECT_EQ(nlohmann::json::parse(result.out)["status"], "diverged");
  EXPECT_FALSE(exists("model.json.checkpoint"));

  expect_refused({{"train data.csv -o model.json --epochs 1", "cannot write"}},
                 {.wrapper = {"sh", "-c", R"(ulimit -f 2 && exec "$0" "$@")"}});
  EXPECT_EQ(text("model.json"), earlier);
}

TEST_F(TrainSafety, TheProgressBarIsForTerminalsOnly) {
  EXPECT_THAT(run("train data.csv -o model.json --epochs 100").err, ::testing::Not(Mentions("\r")));

  const int terminal = posix_openpt(O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC);
  if (terminal < 0 || grantpt(terminal) != 0 || unlockpt(terminal) != 0) GTEST_SKIP() << "no pty";
  Process process(split_at(endless_training, ' '),
                  {.folder = dir.path(), .environment = {"TERM=xterm"}, .err = ptsname(terminal)});
  std::string screen;
  EXPECT_TRUE(process.wait_until([&] {
    for (char letter = 0; read(terminal, &letter, 1) == 1;) screen += letter;
    return screen.find(" left  loss ") != std::string::npos;
  }));
  EXPECT_THAT(screen, Mentions("\r\033[K[....."));
  close(terminal);
}

}  // namespace
}  // namespace sympnet::testing_support
