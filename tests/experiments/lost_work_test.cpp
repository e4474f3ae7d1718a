// No command replaces what it should not, or loses what it has made.

#include <sympnet/experiments/sweep.hpp>
#include <sympnet/symplectic/fit.hpp>
#include <sympnet/symplectic/model_file.hpp>

#include <atomic>
#include <sympnet/symplectic/registry.hpp>
#include "experiments/workspace.hpp"

namespace sympnet::testing_support {
namespace {

class LostWork : public Workspace {
 protected:
  void SetUp() override { train_small_model(); }

  /// Sends `signal` once the program has said `cue`.
  ProgramResult signalled(const std::string& line, const std::string& cue, int signal) const {
    Process process(split_at(line, ' '), {.folder = dir.path()});
    EXPECT_TRUE(process.wait_until([&] { return process.err().find(cue) != std::string::npos; }))
        << process.err();
    process.signal(signal);
    return process.wait();
  }

  std::vector<std::string> files() const {
    std::vector<std::string> names;
    for (const auto& entry : std::filesystem::directory_iterator(dir.path()))
      names.push_back(entry.path().filename());
    return names;
  }
};

TEST_F(LostWork, AFileIsReplacedOnlyByItsOwnKind) {
  const std::string data = text("data.csv"), model = text("model.json");
  std::filesystem::create_directory(dir / "site");
  std::filesystem::create_directory(dir / "lab");
  const std::map<std::string, std::string> others{
      {"run1.csv", data},
      {"main.h", "int main();\n"},
      {"notes.csv", "a,b\nto do,soon\n"},
      {"model", model},
      {"package.json", "{\"a\": 1}"},
      {"site/index.html", "<!DOCTYPE html>\n<title>Mine</title>"},
      {"lab/error.png", "a photo"},
      {"x.npy", data},
      {"x.csv.gz", data}};
  for (const auto& [name, content] : others) dir.write(name, content);
  const std::string simulate = "simulate pendulum --x0 0,1 --step 0.1 --steps 4 -o ",
                    train = "train data.csv --epochs 1 -o ";
  expect_refused(
      {{"train -o run1.csv data.csv", "run1.csv exists and is not a model"},
       {train + "package.json", "is not a model"},
       {train + "new.json --checkpoint run1.csv", "is not a checkpoint"},
       {train + "new.json --report lab", "error.png exists"},
       {"export model.json -o run1.csv", "is not an exported model"},
       {"export model.json -o main.h", "is not an exported model"},
       {simulate + "model.json", "cannot be written as .json"},
       {simulate + "model", "is not a CSV table"},
       {simulate + "notes.csv", "is not a CSV table"},
       {simulate + "x.npy", "is not an .npy array"},
       {simulate + "x.csv.gz", "is not a gzip file"},
       {"predict model.json --starts data.csv --steps 1 -o main.h", "is not a CSV table"},
       {"analyze model.json --data data.csv --report site", "index.html exists"}});
  for (const auto& [name, content] : others) EXPECT_EQ(text(name), content);
  EXPECT_EQ(text("model.json"), model);

  dir.write("empty", "");
  output_of(train + "empty");
  for (const std::string& line :
       {simulate + "run1.csv", train + "model", std::string("export model.json -o net.h"),
        std::string("predict model.json --starts data.csv --steps 1 -o many.csv")}) {
    output_of(line);
    output_of(line);
  }
}

TEST_F(LostWork, AnOutputHasTheFormatThatItsNameSays) {
  const Dataset plain = read_dataset(dir / "data.csv");
  for (const auto& [name, start] :
       {std::pair{"x.csv.gz", "\x1f\x8b"}, {"x.npz", "PK"}, {"x.csv.zip", "PK"}}) {
    output_of(std::string("simulate pendulum --x0 0,1 --step 0.1 --steps 40 -o ") + name);
    EXPECT_TRUE(text(name).starts_with(start));
    const Dataset packed = read_dataset(dir / name);
    EXPECT_EQ(packed.trajectories.at(0).states, plain.trajectories[0].states);
    EXPECT_EQ(packed.step, 0.1);
  }
  for (const char* name : {"many.npy", "many.npz"})
    output_of(std::string("predict model.json --starts data.csv --steps 2 --extrapolate -o ") +
              name);
  EXPECT_EQ(read_dataset(dir / "many.npz").trajectories.at(40).states,
            read_dataset(dir / "many.npy").trajectories.at(40).states);
  expect_refused(
      {{"predict model.json --x0 0,1 --steps 1 -o x.xlsx", "cannot be written as .xlsx"}});
}

TEST_F(LostWork, AnUnfinishedModelGoesBesideAFinishedOne) {
  const std::string finished = text("model.json"),
                    line = "train data.csv -o model.json --epochs 1000000000000";
  EXPECT_THAT(signalled(line, "Ctrl-C", SIGINT).err, Mentions("model.stopped.json"));
  EXPECT_TRUE(load_model(dir / "model.stopped.json").unfinished);
  EXPECT_THAT(signalled(line + " --resume", "resuming", SIGTERM).err,
              Mentions("model.stopped.json"));
  EXPECT_THAT(signalled(line, "Ctrl-C", SIGINT).err, Mentions("model.stopped2.json"));
  EXPECT_EQ(text("model.json"), finished);
}

TEST_F(LostWork, ASignalEndsAnEndlessPredictionAndLeavesNothing) {
  dir.write("starts.csv", "trajectory,p,q\n0,0,1\n0,0,0.5\n");  // The labels make it say something.
  const std::vector<std::string> before = files();
  const std::string line =
      "predict model.json --starts starts.csv --steps 1000000000000 --every 100000000000 "
      "--extrapolate -o out.csv";
  EXPECT_EQ(signalled(line, "labels repeat", SIGTERM).status, 128 + SIGTERM);
  EXPECT_THAT(files(), ::testing::UnorderedElementsAreArray(before));

  const int nameless = open(dir.path().c_str(), O_RDWR | O_TMPFILE | O_CLOEXEC, 0600);
  if (nameless < 0) GTEST_SKIP() << "this file system has no files without a name";
  close(nameless);
  EXPECT_EQ(signalled(line, "labels repeat", SIGKILL).status, -SIGKILL);
  EXPECT_THAT(files(), ::testing::UnorderedElementsAreArray(before));
}

TEST_F(LostWork, AHugeGridStopsWhileItIsListed) {
  SweepOptions options{
      .data = read_dataset(dir / "data.csv"),
      .models = {"g"},
      .seeds = 1,
      .job = {.out = dir / "grid", .callback = [](const JobProgress&) { return false; }}};
  for (std::size_t n = 1; n <= 300; ++n) {
    options.depths.push_back(n);
    options.widths.push_back(n);
  }
  EXPECT_EQ(sweep(options).status, JobStatus::stopped);
  EXPECT_FALSE(exists("grid"));
}

TEST_F(LostWork, TheLimitOfLmIsMetBeforeTheWarmUp) {
  output_of("simulate pendulum --x0 0,1 --step 0.1 --steps 1000 -o long.csv --substeps 1");
  const std::string large =
      " --model g --depth 2 --width 16000 --optimizer lm --warmup 1000000000000";
  expect_refused({{"train long.csv -o large.json" + large, "too much memory"},
                  {"sweep long.csv --out large" + large, "too much memory"}});
  EXPECT_FALSE(exists("large"));
}

TEST_F(LostWork, ACheckpointThatCannotBeWrittenCostsNoModel) {
  std::filesystem::create_directory(dir / "gone");
  const FitResult result =
      fit(read_dataset(dir / "data.csv"),
          {.stages = {{{.epochs = 10}}},
           .checkpoint = dir / "gone/checkpoint",
           .callback = [&](const FitProgress&) { return !std::filesystem::remove(dir / "gone"); }});
  EXPECT_EQ(result.status, TrainStatus::stopped);
  EXPECT_THAT(result.warnings,
              ::testing::Contains(Mentions("without a checkpoint", "gone/checkpoint")));
}

std::atomic<bool> memory_is_short = false;

class Hungry : public Shear {
 public:
  explicit Hungry(const ModuleConfig& config) : Shear(config) {
    add_parameter("a", {d()}, init::zeros());
  }
  Var shear(const Weights& w, const Var& x) const override {
    if (memory_is_short) throw std::bad_alloc();
    return w["a"] * x;
  }
};

const bool hungry = register_module<Hungry>("hungry");

TEST_F(LostWork, ATrialThatFailsIsDroppedAndTheModelIsKeptBeforeIt) {
  Dataset data = read_dataset(dir / "data.csv");
  Array& states = data.trajectories[0].states;
  for (std::size_t i = 0; i < states.size(); ++i)
    states.data()[i] *= std::exp(-0.03 * std::floor(0.5 * static_cast<double>(i)));
  std::optional<Model> early;
  FitOptions options{.architecture = {.model = "hungry", .depth = 2}, .effort = 0.02};
  options.discover = true;  // So the trials keep the module.
  options.before_trials = [&](const Model& model) {
    early = model;
    memory_is_short = true;
  };
  const FitResult result = fit(data, options);
  memory_is_short = false;
  EXPECT_EQ(result.status, TrainStatus::finished);
  EXPECT_THAT(result.notes, ::testing::Contains(Mentions("trial of", "failed", "out of memory")));
  EXPECT_TRUE(early &&
              std::ranges::equal(early->parameters().values(), result.model.parameters().values()));
}

TEST_F(LostWork, ASweepDoesARunAgainWhoseModelIsGone) {
  const std::string line = "sweep data.csv --out grid --model g --seeds 2 --epochs 2";
  const std::string file = "grid/" + json_of(line)["rows"][1]["model_file"].get<std::string>(),
                    model = text(file);
  std::filesystem::remove(dir / file);
  EXPECT_THAT(run(line).err, Mentions("1 of 2 runs to do"));
  EXPECT_EQ(text(file), model);
}

}  // namespace
}  // namespace sympnet::testing_support
