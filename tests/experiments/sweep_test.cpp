#include <gmock/gmock.h>
#include <sys/stat.h>

#include <nlohmann/json.hpp>
#include <regex>
#include <set>
#include <sympnet/experiments/sweep.hpp>
#include <sympnet/symplectic/data_files.hpp>
#include <sympnet/symplectic/model_file.hpp>
#include <sympnet/symplectic/predict.hpp>

#include "jobs/runner.hpp"
#include "jobs/statistics.hpp"
#include "support/refusal.hpp"
#include "support/run_program.hpp"
#include "sweep/grid.hpp"

namespace sympnet {
namespace {

namespace fs = std::filesystem;
using testing::HasSubstr;
using testing_support::file_text;
using testing_support::Launch;
using testing_support::Refuses;
using testing_support::run_sympnet;
using testing_support::TempDir;

const fs::path stored_sweep = fs::path(SYMPNET_TEST_DATA) / "sweep-v1";

/// Drawing would take most of a test's time.
const Launch without_gnuplot{.environment = {"PATH=/nowhere"}};

SweepOptions small_sweep(const fs::path& out) {
  return {.data = read_dataset(stored_sweep / "swing.csv"),
          .models = {"g"},
          .depths = {2},
          .widths = {3},
          .seeds = 2,
          .epochs = 20,
          .job = {out}};
}

/// A sweep without its report.
SweepResult trained_grid(const SweepOptions& options) {
  const sweeps::Grid grid = sweeps::make_grid(options);
  const JobStatus status = jobs::run_all(grid.runs, options.job);
  SweepResult result = sweeps::gather(grid);
  result.status = status;
  return result;
}

std::vector<std::string> sweep_words(const fs::path& out, const std::vector<std::string>& more) {
  std::vector<std::string> words{"sweep", stored_sweep / "swing.csv", "--epochs=20", "--out", out};
  words.insert(words.end(), more.begin(), more.end());
  return words;
}

/// runs.csv without its last column, the seconds.
std::vector<std::string> untimed_rows(const fs::path& out) {
  std::vector<std::string> rows;
  std::istringstream lines(file_text(out / "runs.csv"));
  for (std::string line; std::getline(lines, line);) rows.push_back(line.erase(line.rfind(',')));
  return rows;
}

TEST(Sweep, AxesThatACellIgnoresMakeNoRuns) {
  const TempDir dir;
  SweepOptions options = small_sweep(dir.path());
  options.models = {"la", "g", "polynomial-ridge", "g"};
  options.widths = {5, 50};
  options.activations = {"sigmoid", "tanh"};
  options.optimizers = {Optimizer::adam, Optimizer::lm};
  options.rates = {0.1, 0.01};
  // Architectures: 2 of la, 2 × 2 of g and 1 of the ridge. Trainings: 2 of Adam and 1 of LM.
  EXPECT_EQ(sweeps::make_grid(options).cells.size(), (2 + 4 + 1) * 3);
}

TEST(SweepCommand, WrappersSpreadsAndSettingsAreAxes) {
  const TempDir dir;
  const auto run = run_sympnet(
      sweep_words(dir.path(), {"--model=g,hnn", "--depth=2", "--width=3", "--seeds=1",
                               "--time-symmetric=no,yes", "--substeps=1,2", "--spread=0.1,1"}),
      without_gnuplot);
  ASSERT_EQ(run.status, 0) << run.err;
  const std::vector<std::string> rows = untimed_rows(dir.path());
  ASSERT_EQ(rows.size(), 1 + 8 + 1);  // An hnn has none of the three.
  EXPECT_THAT(rows[0], HasSubstr(",rate,time_symmetric,substeps,spread,seed,"));
  EXPECT_THAT(rows[8], HasSubstr(",0.001,true,2,1,0,ok,"));
  EXPECT_THAT(file_text(dir / rows[8].substr(rows[8].rfind(',') + 1)),
              testing::AllOf(HasSubstr("time-symmetric"), HasSubstr("substeps")));

  SweepOptions options = small_sweep(dir / "settings");
  options.settings = {{"periodic", {0, 1}}};
  EXPECT_THAT([&] { sweeps::make_grid(options); }, Refuses("no setting 'periodic'"));
  options.models = {"g", "chain"};
  const std::vector<SweepCell> cells = sweeps::make_grid(options).cells;
  ASSERT_EQ(cells.size(), 1 + 2);
  EXPECT_EQ(cells[2].architecture.settings.at("periodic"), 1);
}

TEST(SweepCommand, TakesTheDynamicsAndTheStride) {
  const TempDir dir;
  const auto run = run_sympnet(
      sweep_words(dir.path(), {"--model=g", "--seeds=1", "--damping", "--stride=2", "--json"}),
      without_gnuplot);
  ASSERT_EQ(run.status, 0) << run.err;
  const auto row = nlohmann::json::parse(run.out).at("rows").at(0);
  const Model model = load_model(dir / row.at("model_file").get<std::string>());
  EXPECT_TRUE(model.dynamics.damping);
  const Array states = read_dataset(stored_sweep / "swing.csv").trajectories[0].states;
  double sum = 0;
  for (std::size_t i = 15; i < 19; ++i) {  // 19 pairs of rows two apart, of which 4 are held out.
    const Array path = rollout(model, Array{states(i, 0), states(i, 1)}, 1);
    sum += std::pow(path(1, 0) - states(i + 2, 0), 2) + std::pow(path(1, 1) - states(i + 2, 1), 2);
  }
  EXPECT_NEAR(row.at("test_one_step_mse"), sum / 8, 1e-12);
}

TEST(Sweep, ErrorsAreThoseOfTheSavedModelOnTheLastRows) {
  const TempDir dir;
  const SweepOptions options = small_sweep(dir.path());
  const Array& states = options.data->trajectories[0].states;  // 20 pairs, of which 4 are held out.
  const SweepRow row = trained_grid(options).rows.at(1);
  const Model model = load_model(row.model);
  const auto mse = [&](std::size_t first, std::size_t steps) {
    const Array path = rollout(model, Array{states(first, 0), states(first, 1)}, steps);
    double sum = 0;
    for (std::size_t i = 0; i < path.size(); ++i) {
      sum += std::pow(path.data()[i] - states.data()[2 * first + i], 2);
    }
    return sum / static_cast<double>(2 * steps);
  };
  double training = 0, test = 0;
  for (std::size_t i = 0; i < 20; ++i) (i < 16 ? training : test) += mse(i, 1);
  EXPECT_NEAR(row.result.training_mse, training / 16, 1e-12);
  EXPECT_NEAR(row.result.test_one_step_mse, test / 4, 1e-12);
  EXPECT_NEAR(row.result.test_mse, mse(16, 4), 1e-12);
  EXPECT_LT(row.result.symplectic_residual, 1e-12);
  EXPECT_EQ(row.result.parameters, 2 * 3 * 3);
}

TEST(Sweep, StatisticsMatchTheTablesAndLeaveOutFailures) {
  std::vector<RunResult> results{{.test_mse = 1e-1, .valid_time = 0},
                                 {.test_mse = 1e-2, .valid_time = 10},
                                 {.test_mse = 1e-3, .valid_time = 1000, .valid_to_end = true},
                                 {.status = RunStatus::blew_up, .test_mse = 1e200},
                                 {.status = RunStatus::diverged}};
  const SeedSummary summary = jobs::summarize(results);
  EXPECT_DOUBLE_EQ(summary.log10_test_mse.mean, -2);
  EXPECT_DOUBLE_EQ(summary.log10_test_mse.sd, 1);
  EXPECT_NEAR(summary.log10_test_mse.high, -2 + 4.303 / std::sqrt(3), 1e-3);
  EXPECT_DOUBLE_EQ(summary.log10_valid_time.mean, 2);
  EXPECT_EQ(jobs::remarks(summary), "1 diverged; 1 blew up; 1 never valid; 1 valid to the end");
}

TEST(Sweep, AStoppedRunEndsWhereAnUnbrokenOneDoes) {
  const TempDir dir;
  SweepOptions options = small_sweep(dir / "unbroken");
  options.seeds = 1;
  const SweepRow unbroken = trained_grid(options).rows.at(0);
  options.job.out = dir / "broken";
  options.job.callback = [](const JobProgress& progress) {
    // Makes the next report due after the first epoch.
    std::this_thread::sleep_for(std::chrono::milliseconds(100));
    return progress.done == 0;
  };
  ASSERT_EQ(trained_grid(options).status, JobStatus::stopped);
  const fs::path checkpoint = dir / "broken/checkpoints" / unbroken.model.filename();
  EXPECT_THAT(file_text(checkpoint), testing::ContainsRegex("\"epochs\": ?[1-9]"));
  options.job.callback = nullptr;
  EXPECT_EQ(file_text(trained_grid(options).rows.at(0).model), file_text(unbroken.model));
  EXPECT_TRUE(fs::is_empty(checkpoint.parent_path()));
}

TEST(Sweep, AFolderGrowsButNeverMixes) {
  const TempDir dir;
  SweepOptions options = small_sweep(dir / "out");
  const SweepResult first = trained_grid(options);
  std::string said;
  options.seeds = 3;
  options.job.message = [&](const std::string& line) { said += line; };
  EXPECT_EQ(trained_grid(options).rows.at(0).result.seconds, first.rows.at(0).result.seconds);
  EXPECT_EQ(said, "1 of 3 runs to do");

  SweepOptions other = options;
  other.epochs = 21;
  EXPECT_THAT([&] { sweep(other); }, Refuses("epochs: 20 there, 21 now"));
  other = options;
  other.data->trajectories[0].states(3, 1) += 1e-9;
  EXPECT_THAT([&] { sweep(other); }, Refuses("data: digest"));

  other.job.out = dir / "other";
  trained_grid(other);
  const fs::path run = "runs" / first.rows[0].model.filename();
  fs::copy(dir / "other" / run, dir / "out" / run, fs::copy_options::overwrite_existing);
  EXPECT_THAT([&] { sweep(options); }, Refuses("from a folder of other data"));
  dir.write("out" / run, "{\"format\": \"sympnet-run\", \"version\": 2}");
  EXPECT_THAT([&] { sweep(options); }, Refuses("newer"));
  dir.write("runs.csv", "the user's own");
  EXPECT_THAT([&] { sweep(small_sweep(dir.path())); }, Refuses("not a folder of our results"));
}

TEST(Sweep, AVersion1FolderOpensWhole) {
  const TempDir dir;
  fs::copy(stored_sweep, dir.path(), fs::copy_options::recursive);
  fs::remove(dir / "runs.csv");
  const auto run =
      run_sympnet({"sweep", "--config", "grid.ini"}, {dir.path(), without_gnuplot.environment});
  ASSERT_EQ(run.status, 0) << run.err;
  EXPECT_THAT(run.err, HasSubstr("0 of 4 runs to do"));
  EXPECT_EQ(file_text(dir / "runs.csv"), file_text(stored_sweep / "runs.csv"));
  for (const auto& entry : fs::directory_iterator(dir / "models")) {
    EXPECT_EQ(load_model(entry.path()).parameters().size(), 18);
  }
}

TEST(SweepCommand, ADivergedRunIsARowAndScriptsNeedNoGnuplot) {
  const TempDir dir;
  const auto run = run_sympnet(
      sweep_words(dir.path(), {"--model=la", "--optimizer=sgd", "--lr=0.01,1e9", "--json"}),
      without_gnuplot);
  ASSERT_EQ(run.status, 0) << run.err;
  const std::vector<std::string> rows = untimed_rows(dir.path());
  ASSERT_EQ(rows.size(), 7);
  EXPECT_THAT(rows[1], HasSubstr(",0,ok,"));
  EXPECT_THAT(rows[4], HasSubstr(",0,diverged,"));
  EXPECT_THAT(run.out, testing::ContainsRegex("\"log10_test_mse_mean\": ?null"));
  EXPECT_THAT(run.err, HasSubstr("apt install gnuplot"));
  for (const std::string name : {"error-depth", "error-parameters", "error-time", "depth-width"}) {
    EXPECT_THAT(file_text(dir / "figures" / (name + ".gp")), HasSubstr(name + ".csv"));
    EXPECT_THAT(file_text(dir / "figures" / (name + ".csv")),
                testing::ContainsRegex("\n1,[0-9],[0-9.e-]+,[0-9]"));
  }
}

TEST(SweepCommand, AColourStandsForOneModel) {
  const TempDir dir;
  ASSERT_EQ(
      run_sympnet(sweep_words(dir.path(), {"--model=g", "--width=2,3,4"}), without_gnuplot).status,
      0);
  const std::string script = file_text(dir / "figures" / "error-depth.gp");
  const std::regex curve("linespoints (dt \\S+ pt \\d+) .*?lc rgb '(#\\w+)'");
  std::set<std::string> patterns, colours;
  for (std::sregex_iterator at(script.begin(), script.end(), curve), end; at != end; ++at) {
    patterns.insert((*at)[1]);
    colours.insert((*at)[2]);
  }
  EXPECT_EQ(patterns.size(), 3);
  EXPECT_EQ(colours.size(), 1);
}

TEST(SweepCommand, BadInputIsRefusedBeforeAnythingIsWritten) {
  const TempDir dir;
  for (const auto& [flag, reason] : {std::pair{"--depth=3..1", "--depth"},
                                     {"--model=g,unknown", "unknown model"},
                                     {"--rollout=99", "99"},
                                     {"--holdout=1", "between 0 and 1"},
                                     {"--shard=3/2", "shard"},
                                     {"--seeds=1000000", "100000 runs"},
                                     {"--problem=three-body", "both"}}) {
    const auto run = run_sympnet(sweep_words(dir / "out", {flag}));
    EXPECT_EQ(run.status, 2) << flag;
    EXPECT_THAT(run.err, HasSubstr(reason));
    EXPECT_FALSE(fs::exists(dir / "out")) << flag;
  }
}

TEST(SweepCommand, ShardsThatStartAtOnceGiveTheRowsOfOneProcess) {
  const TempDir dir;
  const auto words = sweep_words(dir / "shared", {"--depth=1..2", "--seeds=2"});
  testing_support::Process flag(
      sweep_words(dir / "shared", {"--depth=1..2", "--seeds=2", "--shard=4/4"}));
  testing_support::Process pmi(words, {.environment = {"PMI_RANK=1", "PMI_SIZE=4"}});
  testing_support::Process srun(words,
                                {.environment = {"SLURM_PROCID=2", "SLURM_STEP_NUM_TASKS=4"}});
  testing_support::Process array(
      words, {.environment = {"SLURM_ARRAY_TASK_ID=7", "SLURM_ARRAY_TASK_MIN=1",
                              "SLURM_ARRAY_TASK_STEP=2", "SLURM_ARRAY_TASK_COUNT=4"}});
  for (auto* shard : {&flag, &pmi, &srun, &array}) {
    const auto run = shard->wait();
    EXPECT_EQ(run.status, 0) << run.err;
    EXPECT_THAT(run.err, HasSubstr("2 of 2 runs to do"));
  }
  EXPECT_THAT(run_sympnet(words, without_gnuplot).err, HasSubstr("0 of 8 runs to do"));
  run_sympnet(sweep_words(dir / "single", {"--depth=1..2", "--seeds=2"}), without_gnuplot);
  EXPECT_EQ(untimed_rows(dir / "shared").size(), 9);
  EXPECT_EQ(untimed_rows(dir / "shared"), untimed_rows(dir / "single"));
}

TEST(SweepCommand, MpirunGoesOnAfterARankIsKilled) {
  if (run_sympnet({}, {.wrapper = {"mpirun", "--version"}}).out.find("Open MPI") ==
      std::string::npos) {
    GTEST_SKIP() << "Open MPI's mpirun is not installed";
  }
  const TempDir dir;
  const fs::path out = dir / "shared";
  const Launch mpirun{.wrapper = {"mpirun", "--allow-run-as-root", "--oversubscribe", "-n", "2"}};
  const auto words = [](const fs::path& folder, const char* seeds) {
    return sweep_words(folder, {"--model=g", "--threads=1", "--seeds", seeds});
  };
  const auto file = [&](const char* kind, int seed) {
    return out / kind / ("g_d6_w16_sigmoid_adam_r0.001_seed" + std::to_string(seed) + ".json");
  };
  ASSERT_EQ(run_sympnet(words(out, "2"), mpirun).status, 0);

  // Each rank's last model goes into a pipe that nobody reads, which holds it until it is killed.
  for (const int seed : {4, 5}) ASSERT_EQ(mkfifo(file("models", seed).c_str(), 0600), 0);
  testing_support::Process job(words(out, "6"), mpirun);
  ASSERT_TRUE(job.wait_until([&] {
    return fs::exists(file("runs", 2)) && fs::exists(file("runs", 3));
  })) << job.err();
  pid_t rank = 0;
  for (const auto& thread :
       fs::directory_iterator("/proc/" + std::to_string(job.pid()) + "/task")) {
    if (rank == 0) std::ifstream(thread.path() / "children") >> rank;
  }
  if (rank > 0) {
    kill(rank, SIGKILL);
  } else {
    job.signal(SIGTERM);  // This kernel lists no children, so mpirun kills the ranks.
  }
  EXPECT_NE(job.wait().status, 0);
  for (const int seed : {4, 5}) fs::remove(file("models", seed));

  EXPECT_THAT(run_sympnet(words(out, "6"), mpirun).err, HasSubstr("shard 1/2: 1 of 3 runs to do"));
  EXPECT_THAT(run_sympnet(words(out, "6"), without_gnuplot).err, HasSubstr("0 of 6 runs to do"));
  run_sympnet(words(dir / "single", "6"), without_gnuplot);
  EXPECT_EQ(untimed_rows(out).size(), 7);
  EXPECT_EQ(untimed_rows(out), untimed_rows(dir / "single"));
}

TEST(Sweep, TakesATestSetAndAxesOfTrainingAndWritesLatex) {
  const TempDir dir;
  SweepOptions options = small_sweep(dir.path());
  options.models = {"g", "mlp"};
  options.seeds = 1;
  options.losses = {"mse", "mae"};
  options.weight_decays = {0, 10};
  options.rollouts = {1, 2};
  options.test = make_dataset({{{{0.1, 0.2}, {5.0, 5.0}}, {0, options.data->step}}});
  const SweepResult result = trained_grid(options);
  ASSERT_EQ(result.rows.size(), 16);
  std::set<double> errors;
  for (const SweepRow& row : result.rows) {
    const Array y = rollout(load_model(row.model), {0.1, 0.2}, 1);
    const double error = (std::pow(y(1, 0) - 5, 2) + std::pow(y(1, 1) - 5, 2)) / 2;
    EXPECT_NEAR(row.result.test_mse, error, 1e-10);
    errors.insert(error);
  }
  EXPECT_EQ(errors.size(), 16);
  const std::string table = latex_table(result);
  EXPECT_THAT(table, testing_support::Mentions("\\begin{tabular}", "mae", "decay", "rollout"));
}

}  // namespace
}  // namespace sympnet
