// Learning from logs, and forecasting from histories, against a pendulum that is integrated here.

#include <fmt/format.h>

#include <array>
#include <cmath>
#include <sympnet/nn/random.hpp>

#include "experiments/workspace.hpp"

namespace sympnet::testing_support {
namespace {

using ::testing::DoubleNear;

/// θ'' = −4·sin θ − viscous·θ' − drag·θ'·|θ'| + u, with u held over each step of 0.1.
struct Swing {
  double viscous = 0, drag = 0, force = 0, noise = 0;

  struct Row {
    double t, theta, omega, u, reading;
  };

  std::vector<Row> run(double theta, std::size_t rows, std::uint64_t seed) const {
    constexpr double h = 0.1 / 20;
    using Pair = std::array<double, 2>;
    Random random(seed);
    std::vector<Row> log;
    Pair x{theta, 0};
    for (std::size_t k = 0; k < rows; ++k) {
      const double u = force * random.uniform(-1, 1);
      log.push_back({0.1 * static_cast<double>(k), x[0], x[1], u, x[0] + noise * random.normal()});
      const auto rate = [&](const Pair& slope, double part) {
        const double q = x[0] + part * h * slope[0], v = x[1] + part * h * slope[1];
        return Pair{v, -4 * std::sin(q) - (viscous + drag * std::abs(v)) * v + u};
      };
      for (int i = 0; i < 20; ++i) {
        const Pair a = rate({}, 0), b = rate(a, 0.5), c = rate(b, 0.5), d = rate(c, 1);
        for (std::size_t e = 0; e < 2; ++e)
          x.at(e) += h * (a.at(e) + 2 * b.at(e) + 2 * c.at(e) + d.at(e)) / 6;
      }
    }
    return log;
  }
};

using Log = std::vector<Swing::Row>;

class MeasuredCommands : public Workspace {
 protected:
  /// `cells` formats t, theta, omega, u and the reading, by their places.
  void write(const std::string& name, const std::string& header, const std::string& cells,
             std::span<const Swing::Row> rows) const {
    std::string table = header + "\n";
    for (const auto& [t, theta, omega, u, reading] : rows)
      table += fmt::format(fmt::runtime(cells), t, theta, omega, u, reading) + "\n";
    dir.write(name, table);
  }

  /// Of the rows of `log` after its first 30, from those.
  std::vector<std::vector<double>> forecast(const Log& log, const std::string& flags = "") const {
    write("history.csv", "t,theta,u", "{0},{4},{3}", std::span(log).first(30));
    write("future.csv", "t,u", "{0},{3}", std::span(log).subspan(30));
    return csv_rows(
        output_of("predict model.json --history history.csv --future future.csv" + flags));
  }

  double forecast_error(const Log& log) const {
    const std::vector<std::vector<double>> rows = forecast(log);
    EXPECT_EQ(rows.size(), log.size() - 30);
    double sum = 0;
    for (std::size_t k = 0; k < rows.size(); ++k)
      sum += std::pow(rows[k][1] - log[30 + k].theta, 2);
    return std::sqrt(sum / static_cast<double>(rows.size()));
  }
};

TEST_F(MeasuredCommands, PositionsAloneTrainWithNoFlag) {
  write("log.csv", "t,theta", "{0},{4}", Swing().run(1.2, 300, 0));
  EXPECT_EQ(json_of("train log.csv -o model.json --effort 0.05 --report plots")["poor"], false);
  Log later = Swing().run(1.2, 600, 0);
  later.erase(later.begin(), later.begin() + 400);
  EXPECT_LT(forecast_error(later), 1e-4);
  EXPECT_EQ(json_of("check model.json")["passed"], true);
  EXPECT_EQ(json_of("evaluate model.json log.csv")["poor"], false);
  EXPECT_THAT(text("plots/prediction.csv"), Mentions("history"));

  dir.write("one.csv", "t,theta\n0,1\n");
  dir.write("back.csv", "t\n50\n49.9\n");
  expect_refused(
      {{"predict model.json --x0 0,1 --steps 3", "hidden"},
       {"predict model.json --history one.csv --steps 3", "too short"},
       {"predict model.json --history history.csv --future back.csv", "increase"},
       {"predict model.json --history history.csv --steps 3 --band 90", "between 0 and 1"}});
}

TEST_F(MeasuredCommands, ADirtyLogGivesTheDragAndBandsThatHold) {
  const Swing swing{.viscous = 0.01, .drag = 0.02, .noise = 0.01};
  std::string table = "t,theta\n";
  Random random(5);
  for (const Swing::Row& row : swing.run(2, 900, 0)) {
    if (std::fmod(row.t, 20) > 19.45) continue;
    const double luck = random.uniform();
    table += fmt::format("{},{}\n", row.t,
                         luck < 0.05 ? "" : std::to_string(luck > 0.99 ? 9 : row.reading));
  }
  dir.write("log.csv", table);
  const ProgramResult result = run("train log.csv -o model.json --damping --effort 0.2 --json");
  ASSERT_EQ(result.status, 0) << result.err;
  EXPECT_THAT(result.err, Mentions("blank", "gap", "outlier"));
  const nlohmann::json report = nlohmann::json::parse(result.out);
  EXPECT_EQ(report["friction"], "nonlinear");
  EXPECT_TRUE(report["friction_rate"].is_null());
  EXPECT_THAT(json_of("check model.json")["structure"].get<std::string>(), Mentions("dissipative"));

  double held = 0, count = 0;
  for (std::uint64_t seed = 1; seed <= 12; ++seed) {
    const Log log = swing.run(0.7 + 0.1 * static_cast<double>(seed), 180, seed);
    EXPECT_LT(forecast_error(log), 0.03);
    const std::vector<std::vector<double>> rows = forecast(log, " --band 0.9");
    for (std::size_t k = 0; k < rows.size(); ++k, ++count)
      held += rows[k][2] <= log[30 + k].reading && log[30 + k].reading <= rows[k][3] ? 1 : 0;
  }
  EXPECT_THAT(held / count, ::testing::AllOf(::testing::Ge(0.8), ::testing::Le(0.97)));
}

TEST_F(MeasuredCommands, AnInputIsSuggestedLearnedAnalyzedAndExported) {
  const Swing swing{.viscous = 0.4, .force = 3};
  write("log.csv", "t,theta,u", "{0},{4},{3}", swing.run(0.5, 600, 0));
  const nlohmann::json blind =
      nlohmann::json::parse(run("train log.csv -o blind.json --effort 0.02 --json").out);
  EXPECT_EQ(blind["poor"], true);
  EXPECT_THAT(blind["suggested_flags"].dump(), Mentions("--input", "u"));

  EXPECT_EQ(json_of("train log.csv -o model.json --input u --damping --effort 0.1")["poor"], false);
  const Log log = swing.run(0.3, 130, 1);
  EXPECT_LT(forecast_error(log), 2e-3);
  EXPECT_EQ(json_of("check model.json")["passed"], true);
  const nlohmann::json point = json_of("analyze model.json --data log.csv")["fixed_points"][0];
  EXPECT_THAT(point["angular_frequencies"][0].get<double>(), DoubleNear(std::sqrt(3.96), 5e-3));
  EXPECT_THAT(point["decay_rates"][0].get<double>(), DoubleNear(0.2, 2e-3));
  EXPECT_THAT(point["damping_ratios"][0].get<double>(), DoubleNear(0.1, 1e-3));

  const std::vector<std::vector<double>> rows = forecast(log);
  const nlohmann::json state =
      json_of("predict model.json --history history.csv --future future.csv")["state"];
  const std::size_t taps = nlohmann::json::parse(text("model.json"))["dynamics"]["taps"];
  std::string inputs;
  for (const Swing::Row& row : log) inputs += fmt::format("{},", row.u);
  output_of("export model.json -o m.h");
  dir.write("host.c", fmt::format(R"(#include <stdio.h>
#include "m.h"
int main(void) {{
  double x[] = {{{}, {}}}, y[1];
  const double u[] = {{{}}}, *now = u + 29 - {};
  for (int k = 0; k < 20; ++k) m_step(x, now++);
  m_step(x, now);
  m_step_back(x, now);
  m_observe(x, y, now);
  printf("%.17g", y[0]);
}})",
                                  state[0].get<double>(), state[1].get<double>(), inputs, taps));
  const std::string command =
      fmt::format("cd '{}' && cc -std=c99 -Wall -Wextra -Werror host.c -lm -o host && ./host > out",
                  dir.path().string());
  ASSERT_EQ(std::system(command.c_str()), 0);  // NOLINT(bugprone-command-processor)
  EXPECT_THAT(std::stod(text("out")), DoubleNear(rows[19][1], 1e-9));

  write("still.csv", "t,theta,u", "{0},{4},1", log);
  dir.write("times.csv", "t\n3\n3.1\n");
  expect_refused({{"train still.csv -o new.json --input u", "never varies"},
                  {"predict model.json --history history.csv --future times.csv", "inputs"},
                  {"predict model.json --history history.csv --steps 3", "inputs"}});
}

TEST_F(MeasuredCommands, OneSignalShowsItsTwoModes) {
  std::string table = "t,y\n";
  Random random(0);
  for (int k = 0; k < 600; ++k) {
    const double t = 0.2 * k;
    table +=
        fmt::format("{},{}\n", t,
                    std::exp(-0.01 * t) * std::cos(t) +
                        0.6 * std::exp(-0.03 * t) * std::sin(2.3 * t) + 1e-3 * random.normal());
  }
  dir.write("log.csv", table);
  EXPECT_EQ(json_of("train log.csv -o model.json --signals y --damping --effort 0.1")["modes"], 2);
  const nlohmann::json point = json_of("analyze model.json --data log.csv")["fixed_points"][0];
  EXPECT_THAT(point["angular_frequencies"].get<std::vector<double>>(),
              ::testing::Pointwise(DoubleNear(2e-3), {1.0, 2.3}));
  EXPECT_THAT(point["decay_rates"].get<std::vector<double>>(),
              ::testing::Pointwise(DoubleNear(1e-3), {0.01, 0.03}));
}

TEST_F(MeasuredCommands, AResumedFitEndsAsItsCheckpointDid) {
  write("log.csv", "t,theta,u", "{0},{4},{3}", Swing{.viscous = 0.4, .force = 3}.run(0.5, 200, 0));
  const std::string line = "train log.csv --input u --damping --effort 0.02 --checkpoint c -o ";
  output_of(line + "first.json");
  output_of(line + "second.json --resume");
  EXPECT_EQ(text("second.json"), text("first.json"));
}

TEST_F(MeasuredCommands, ASweepScoresForecastsFromHistories) {
  write("log.csv", "t,theta,u", "{0},{4},{3}", Swing{.viscous = 0.4, .force = 3}.run(0.5, 400, 0));
  output_of(
      "sweep log.csv --input u --damping --model polynomial --depth 2 --degree 4 --order 4 "
      "--optimizer lm "
      "--epochs 20 --seeds 1 --out runs");
  const std::vector<std::string> lines = split_at(text("runs/runs.csv"), '\n');
  const std::vector<std::string> names = split_at(lines.at(0), ',');
  const auto column = std::ranges::find(names, "test_mse") - names.begin();
  EXPECT_LT(std::stod(split_at(lines.at(1), ',').at(column)), 1e-3);
}

}  // namespace
}  // namespace sympnet::testing_support
