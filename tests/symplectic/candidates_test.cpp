// A user's types, families and links in the search.

#include <gmock/gmock.h>

#include <sympnet/symplectic/matchers.hpp>
#include <sympnet/sympnet.hpp>

#include "search/growth.hpp"
#include "support/flows.hpp"
#include "support/refusal.hpp"

namespace sympnet::testing_support {
namespace {

using testing::HasSubstr;

/// V = Σ aₖ·cos(k·x/2 + bₖ) + c·x²/2, for d = 1. Its first terms stay as it widens.
class Waves : public PotentialShear {
 public:
  static ModuleInfo info() {
    return {.width = 1, .settings = {{"fail", "1 throws in a step"}}, .needs_warm_up = false};
  }

  explicit Waves(const ModuleConfig& config) : PotentialShear(config) {
    add_parameter("a", {2, config.width}, init::normal(0.01), Role::output);
    add_parameter("c", {2}, init::zeros());
  }

  Var potential(const Weights& w, const Var& x) const override {
    if (config().settings.flag("fail")) throw std::runtime_error("it was told to fail");
    Var sum = x[0] * (w["c"][0] + w["c"][1] * x[0] / 2);
    for (std::size_t k = 0; k < config().width; ++k) {
      const Var angle = 0.5 * static_cast<double>(k + 1) * x[0];
      sum += w["a"][0][k] * cos(angle) + w["a"][1][k] * sin(angle);
    }
    return sum;
  }
};

/// It keeps no structure, and says so.
class Stretch : public SymplecticModule {
 public:
  static ModuleInfo info() { return {.depth = 1, .preserves = Structure::nothing}; }

  explicit Stretch(const ModuleConfig& config) : SymplecticModule(config) {
    add_parameter("a", {}, init::constant(0.1));
  }
  State forward(const Weights& w, const State& x, const Var& h) const override {
    return {exp(h * w["a"]) * x.p, x.q};
  }
  State inverse(const Weights& w, const State& x, const Var& h) const override {
    return forward(w, x, -h);
  }
};

/// x ↦ asinh(x), entry by entry, in the user's units.
class Unbend : public ChartLink {
 public:
  Unbend(const LinkConfig&, const LinkPlace& place)
      : center_(make_array({2}, place.model.scaling.center)),
        scale_(make_array({2}, place.model.scaling.scale)) {}

  Var forward(const Weights&, const Var& x) const override {
    const Var u = x * x.tape().constant(scale_) + x.tape().constant(center_);
    return log(u + sqrt(1 + square(u)));
  }
  Var inverse(const Weights&, const Var& z) const override {
    return (sinh(z) - z.tape().constant(center_)) / z.tape().constant(scale_);
  }

 private:
  Array center_, scale_;
};

class UnbentSprings : public Family {
 public:
  std::vector<Design> propose(const SearchProblem& problem) const override {
    if (problem.data.dynamics.coordinates != Coordinates::general) return {};
    Design design =
        design_for(problem.data, {.model = "polynomial", .depth = 2, .degree = 2, .order = 6});
    design.frame.chart = {{"unbend"}};
    return {design};
  }
};

const bool own_candidates =
    register_module<Waves>("waves") && register_module<Stretch>("stretch") &&
    register_link<Unbend>("unbend") && register_family<UnbentSprings>("unbent");

Dataset few_swings() {
  return make_dataset(flows(pendulum_field(), {{0, 0.5}, {0.3, 1.2}, {0.2, -1.9}}, 0.2, 40));
}

double one_step_error(const FitResult& result) {
  return result.assessment.value_or(Verdict{{1}}).one_step_error;
}

TEST(Candidates, AModuleOfTheUsersEntersAndGrows) {
  const FitResult result = fit(few_swings(), {.effort = 0.2, .candidates = {"waves"}});
  EXPECT_THAT(result.leaderboard, testing::Each(testing::Field(&Candidate::family, "waves")));
  EXPECT_LT(one_step_error(result), 1e-7);
  const FitResult small =
      fit(few_swings(),
          {.assess = false, .effort = 0.2, .candidates = {"waves"}, .without = {"growth"}});
  EXPECT_GT(assess(small.model, few_swings()).one_step_error, 100 * one_step_error(result));
}

TEST(Candidates, AFamilyOfTheUsersBringsItsOwnChart) {
  std::vector orbits = flows(
      [](const Point& x, double) {
        return Point{-x[1], x[0]};
      },
      {{0, 1}, {2, 0}}, 0.2, 50);
  for (const std::size_t e : {0, 1})
    orbits = with_column(orbits, e, [](double x) { return std::sinh(x); });
  const FitResult result =
      fit(make_dataset(orbits, {}, {.coordinates = Coordinates::general}),
          {.effort = 0.02, .candidates = {"g", "unbent"}, .without = {"polynomial-orbits"}});
  EXPECT_EQ(result.leaderboard.at(0).family, "unbent");
  EXPECT_THAT(result.architecture, HasSubstr("chart: unbend"));
  const Model loaded = detail::parse_model(detail::model_text(result.model), "text");
  EXPECT_NEAR(rollout(loaded, {0, std::sinh(1.5)}, 100)(100, 1), std::sinh(1.5 * std::cos(20)),
              1e-8);
  EXPECT_TRUE(check_model(loaded));
}

TEST(Candidates, AFailureIsAScoreUnlessAllFail) {
  FitOptions options{.architecture = {.settings = {{"fail", 1}}},
                     .effort = 0.05,
                     .candidates = {"waves", "polynomial"}};
  const FitResult result = fit(few_swings(), options);
  EXPECT_LT(one_step_error(result), 1e-6);
  EXPECT_EQ(result.leaderboard.front().family, "polynomial");
  EXPECT_EQ(result.leaderboard.back().score, std::nullopt);
  EXPECT_THAT(result.leaderboard.back().failure, HasSubstr("told to fail"));
  options.candidates = {"waves"};
  EXPECT_THROW(fit(few_swings(), options), std::runtime_error);
}

TEST(Candidates, AreLeftOutIfTheyNeedTooMuchWorkOrMemory) {
  const auto failures = [](const FitOptions& options) {
    std::string text;
    for (const Candidate& row : fit(few_swings(), options).leaderboard) text += row.failure;
    return text;
  };
  FitOptions options{.assess = false, .effort = 0.001};
  EXPECT_THAT(failures(options), HasSubstr("more effort"));
  options.effort = 0.1;
  EXPECT_EQ(failures(options), "");
  options.search.bytes_per_entry = 0;
  options.search.most_candidate_bytes = 2e6;
  EXPECT_THAT(failures(options), HasSubstr("too much memory"));
  options.search.most_candidate_bytes = 1;
  EXPECT_THAT([&] { fit(few_swings(), options); }, Refuses("too much memory"));
}

TEST(Candidates, ColumnsThatAreCanonicalNeedNoChart) {
  const Field duffing = [](const Point& x, double) {
    return Point{-x[1] - std::pow(x[1], 3), x[0]};
  };
  const Dataset data = make_dataset(flows(duffing, {{0, 1}, {0.5, 0.2}}, 0.1, 15), {},
                                    {.coordinates = Coordinates::general});
  const FitResult result =
      fit(data, {.effort = 0.05, .candidates = {"polynomial"}, .without = {"growth"}});
  const auto bare = std::ranges::find_if(result.leaderboard, [](const Candidate& row) {
    return row.name.find("coupling (depth 0") != std::string::npos;
  });
  ASSERT_NE(bare, result.leaderboard.end());
  EXPECT_LT(bare->score.value_or(0), -6);
}

TEST(Candidates, AShortSearchDoesNotBlameTheData) {
  EXPECT_EQ(fit(few_swings(), {.effort = 0.001}).limit, Limit::effort);
}

TEST(OwnTypes, GrowWithoutChangingTheirStep) {
  const Model narrow = make_model({.model = "waves", .depth = 2, .width = 2}, 1, 1);
  Model wide = make_model({.model = "waves", .depth = 2, .width = 5}, 1, 2);
  detail::inherit_weights(wide, narrow);
  const Array x{0.3, -0.8};
  EXPECT_LT(mean_squared_error(wide.net(x), narrow.net(x)), 1e-30);
}

TEST(OwnTypes, AreTakenAtTheirWord) {
  EXPECT_EQ(describe(Architecture{.model = "waves", .degree = 3}), "waves, depth 6, width 1");
  EXPECT_THAT(
      [] {
        with_defaults({.model = "waves", .settings = {{"fial", 1}}});
      },
      Refuses("fail (1 throws in a step)"));
  const Model baseline = make_model({"stretch"}, 1);
  EXPECT_TRUE(check_model(baseline));
  EXPECT_EQ(check_model(baseline).structure, "none");
  EXPECT_THAT(baseline, testing::Not(IsSymplectic()));
}

TEST(OwnTypes, CannotBeCandidatesInEveryFit) {
  const Dataset data = few_swings();
  const auto refused = [&](const FitOptions& options, const char* cause) {
    EXPECT_THAT([&] { fit(data, options); }, Refuses(cause));
  };
  refused({.candidates = {"wavse"}}, "unknown candidate 'wavse'");
  refused({.candidates = {"unbent"}}, "none of the candidates applies");
  refused({.architecture = {.depth = 3}, .candidates = {"waves"}},
          "only an activation and settings");
  refused({.architecture = {.settings = {{"gain", 1}}}, .candidates = {"waves"}},
          "reads the setting 'gain'");
  refused({.stages = {{}}, .candidates = {"waves"}}, "stages of your own");
  refused({.without = {"grwoth"}}, "no family or rule 'grwoth'");
}

TEST(Mechanical, TakesAConditionIntoItsPolynomialForce) {
  const Field field = [](const Point& x, double) {
    return Point{-x[2] * (x[1] + x[1] * x[1] * x[1]), x[0], 0};
  };
  const Dataset data =
      make_dataset(flows(field, {{0, 1, 0.5}, {0.5, 0.4, 1}, {0, -0.8, 1.5}}, 0.1, 20), {},
                   {.conditions = {"g"}});
  const FitResult result =
      fit(data, {.architecture = {.model = "mechanical", .degree = 4, .order = 4},
                 .stages = {{{Optimizer::lm, 20}}},
                 .assess = false});
  EXPECT_LT(assess(result.model, data).one_step_error, 1e-4);
}

}  // namespace
}  // namespace sympnet::testing_support
