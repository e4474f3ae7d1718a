// analyze, export and predict --starts.

#include <numbers>

#include "experiments/workspace.hpp"

namespace sympnet::testing_support {
namespace {

class UseCommands : public Workspace {
 protected:
  /// A harmonic oscillator under names that are markup, in columns that no convention finds.
  void train_oscillator() const {
    std::string csv = "clock,<b>x,\"m`y`\",trajectory\n";
    for (int k = 0; k < 90; ++k) {
      const int orbit = k / 30;
      std::ostringstream row;
      row.precision(17);
      row << 0.25 * k << ',' << (1 + orbit) * std::cos(0.5 * k) << ','
          << -2 * (1 + orbit) * std::sin(0.5 * k) << ',' << orbit;
      csv += row.str() + '\n';
    }
    dir.write("data.csv", csv);
    output_of(
        "train data.csv --time 1 --q 2 --p 3 -o model.json --model polynomial --depth 3 --degree 2 "
        "--optimizer lm --warmup 200 --epochs 50");
  }
};

TEST_F(UseCommands, AnalyzeReadsByTheModelsNamesAndWritesAPage) {
  train_oscillator();
  const nlohmann::json result =
      json_of("analyze model.json --data data.csv --degree 2 --steps 50 --report page");
  ASSERT_EQ(result["fixed_points"].size(), 1);
  EXPECT_EQ(result["fixed_points"][0]["stable"], true);
  EXPECT_NEAR(result["fixed_points"][0]["tunes"][0], 0.25 / std::numbers::pi, 1e-8);
  ASSERT_EQ(result["hamiltonian"].size(), 2);
  EXPECT_EQ(result["hamiltonian"][1]["powers"], nlohmann::json({0, 2}));
  EXPECT_NEAR(result["hamiltonian"][1]["coefficient"], 2, 1e-7);
  EXPECT_THAT(text("page/index.html"),
              Mentions("portrait.svg", "contours.svg", "tunes.svg", "&lt;b&gt;x^2"));
  EXPECT_THAT(text("page/index.html"), ::testing::Not(Mentions("<b>x")));
  for (const std::string name : {"portrait", "contours", "tunes"})
    EXPECT_THAT(text("page/" + name + ".svg"), Mentions("&lt;b>x"));

  dir.write("wide.csv", "p1,p2,q1,q2\n1,2,3,4\n2,3,4,5\n");
  expect_refused({{"analyze model.json", "--data"},
                  {"analyze model.json --data wide.csv", "holds p1, p2, q1, q2"},
                  {"analyze model.json --data data.csv --degree 0", "--degree"},
                  {"analyze model.json --data data.csv --report data.csv", "cannot write"}});
}

TEST_F(UseCommands, ABrowserShowsEveryFigureAndNoNameAsMarkup) {
  if (run("--version", {.program = "chromium"}).status != 0) GTEST_SKIP() << "needs chromium";
  train_oscillator();
  output_of("analyze model.json --data data.csv --steps 50 --report page");
  dir.write("page/probed.html", text("page/index.html") + R"(<script>onload = () => {
    const drawn = [...document.images].filter(image => image.naturalWidth > 0 && image.height > 100);
    const bold = document.querySelectorAll("td b").length;
    document.title = `${drawn.length} of ${document.images.length} drawn, ${bold} bold`; };</script>)");
  const std::string flags =
      "--headless --no-sandbox --disable-background-networking --user-data-dir=profile";
  EXPECT_THAT(run(flags + " --dump-dom page/probed.html", {.program = "chromium"}).out,
              Mentions("<title>3 of 3 drawn, 0 bold</title>"));
}

TEST_F(UseCommands, ExportNamesTheFunctions) {
  dir.write("model.json", file_text(SYMPNET_TEST_DATA "/model-v2-general.json"));
  output_of("export model.json -o turn.h");
  EXPECT_THAT(text("turn.h"),
              Mentions("void turn_step(double *x, double h, double t, const double *conditions)"));
  EXPECT_EQ(output_of("export model.json -o - --name turn"), text("turn.h"));
  expect_refused(
      {{"export model.json -o a-b.h", "--name"}, {"export model.json -o model.json", "the model"}});
}

TEST_F(UseCommands, PredictFollowsManyStartsAsItDoesOne) {
  train_small_model();
  dir.write("starts.csv", "trajectory,q,p\n0,1,0.5\n1,9,0\n");
  const std::string line = "predict model.json --starts starts.csv --steps 3 --extrapolate";
  const auto many = csv_rows(output_of(line)),
             one = csv_rows(output_of("predict model.json --x0 0.5,1 --steps 3"));
  ASSERT_EQ(many.size(), 8);
  for (std::size_t k = 0; k < 4; ++k) {
    EXPECT_THAT(many[k], ::testing::Pointwise(::testing::DoubleNear(1e-13),
                                              {0.0, one[k][0], one[k][1], one[k][2]}));
  }
  EXPECT_EQ(json_of(line)["rows"], nlohmann::json(many));
  EXPECT_EQ(json_of(line + " --aperture q=5 -o out.npy")["blew_up_at"],
            nlohmann::json({nullptr, 1}));
  expect_refused({{line + " --x0 0,1", "--x0"},
                  {line + " -o starts.csv", "the file of starts"},
                  {"predict model.json --starts absent.csv --steps 1 --json", "absent.csv"},
                  {"predict model.json --x0 0,1 --steps 1 --every 2", "needs --starts"}});
}

TEST_F(UseCommands, AStartThatLeavesTheDataIsMarkedAndNoSurvivor) {
  output_of("simulate pendulum --x0 0,1 --step 0.1 --steps 70 -o data.csv");
  output_of("train data.csv -o model.json --depth 2 --width 4 --optimizer lm --epochs 50");
  // The data reach to |p| = 0.96 and |q| = 1, and the last start swings out to q = 1.9.
  dir.write("starts.csv", "p,q\n0,0.5\n0,50\n1.3,1\n");
  const std::string line = "predict model.json --starts starts.csv --steps 40 --every 40";
  const nlohmann::json many = json_of(line),
                       one = json_of("predict model.json --x0 1.3,1 --steps 40");
  EXPECT_GT(one["left_data_at"], 1);
  EXPECT_EQ(one["rows"].size(), 41);
  EXPECT_EQ(many["left_data_at"], nlohmann::json({nullptr, 0, one["left_data_at"]}));
  EXPECT_EQ(many["blew_up_at"], nlohmann::json({nullptr, 1, one["left_data_at"]}));
  EXPECT_TRUE(std::isnan(csv_rows(output_of(line)).at(3).at(2)));
  EXPECT_EQ(json_of(line + " --extrapolate")["blew_up_at"],
            nlohmann::json({nullptr, nullptr, nullptr}));
  EXPECT_THAT(run("predict model.json --x0 0,50 --steps 1").err,
              Mentions("warning: the start lies outside"));

  // Its own output trains, and a model that goes on keeps the region of all its data.
  output_of("predict model.json --starts starts.csv --steps 40 -o tracks.csv");
  output_of("train tracks.csv -o wider.json --from model.json --epochs 0");
  EXPECT_EQ(json_of("predict wider.json --x0 0,1.7 --steps 0")["left_data_at"], nullptr);
}

TEST_F(UseCommands, ADrivenModelNeedsTheTimeOfItsStart) {
  output_of("train " SYMPNET_TEST_DATA
            "/faults/driven.csv -o model.json --period 3.7 --depth 2 --width 3 --epochs 50");
  dir.write("timed.csv", "t,p,q\n30,0.5,0\n");
  dir.write("untimed.csv", "p,q\n0.5,0\n");
  const auto last_p = [&](const std::string& flags) {
    return csv_rows(output_of("predict model.json --steps 1 " + flags)).back().rbegin()[1];
  };
  EXPECT_NEAR(last_p("--starts timed.csv"), last_p("--x0 0.5,0 --t0 30"), 1e-14);
  EXPECT_NE(last_p("--x0 0.5,0 --t0 0"), last_p("--x0 0.5,0 --t0 30"));
  expect_refused({{"predict model.json --steps 1 --x0 0.5,0", "--t0"},
                  {"predict model.json --steps 1 --starts untimed.csv", "--t0"}});
}

TEST_F(UseCommands, AnalyzeTakesThreadsAndRemembersAMapsStride) {
  output_of("simulate pendulum --x0 0,1 --step 0.1 --steps 40 -o map.npy");
  output_of("train map.npy -o model.json --stride 3 --depth 2 --width 3 --epochs 50");
  const std::string line = "analyze model.json --data map.npy --steps 10";
  EXPECT_EQ(output_of(line + " --threads 1"), output_of(line + " --stride 3"));
}

}  // namespace
}  // namespace sympnet::testing_support
