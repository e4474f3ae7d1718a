// Stored work knows the formula that made it.

#include <nlohmann/json.hpp>
#include <sympnet/symplectic/detail/files.hpp>
#include <sympnet/symplectic/fit.hpp>
#include <sympnet/symplectic/integrate.hpp>
#include <sympnet/symplectic/model_file.hpp>
#include <sympnet/symplectic/predict.hpp>

#include "support/nets.hpp"

namespace sympnet::testing_support {
namespace {

/// What the user's source says at the moment.
Activation edited_formula;
double edited_deviation = 1;

class EditedShear : public Shear {
 public:
  explicit EditedShear(const ModuleConfig& config) : Shear(config) {
    add_parameter("a", {d()}, init::normal(edited_deviation));
  }
  Var shear(const Weights& w, const Var& x) const override { return w["a"] * edited_formula(x); }
};

class UnseededShear : public Shear {
 public:
  explicit UnseededShear(const ModuleConfig& config) : Shear(config) {
    add_parameter("a", {d()}, init::zeros());
  }
  Var shear(const Weights& w, const Var& x) const override { return w["a"] * sin(frequency_ * x); }

 private:
  double frequency_ = Random(std::random_device()()).uniform(1, 2);
};

/// It claims to be affine, but has a kink.
class KinkedShear : public Shear {
 public:
  using Shear::Shear;
  Var shear(const Weights&, const Var& x) const override { return abs(x); }
  bool affine() const override { return true; }
};

class StoredFormula : public ::testing::Test {
 protected:
  StoredFormula() {
    static const bool registered =
        register_module<EditedShear>("edited") && register_module<UnseededShear>("unseeded") &&
        register_activation("edited", [](const Var& x) { return edited_formula(x); });
    EXPECT_TRUE(registered);
    edited_formula = [](const Var& x) { return sin(x); };
    edited_deviation = 1;
  }

  const Dataset data_ = make_dataset({simulate(find_system("pendulum"), {0, 1}, 0.3, 20)});
  TempDir dir_;
};

TEST_F(StoredFormula, AModelLoadsRightOrIsRefused) {
  for (const Architecture& architecture :
       std::vector<Architecture>{{.model = "edited", .depth = 2},
                                 {.model = "linear+edited", .depth = 2, .order = 4},
                                 {.model = "g", .depth = 2, .activation = "edited"},
                                 {.model = "hnn", .activation = "edited"}}) {
    edited_formula = [](const Var& x) { return sin(x); };
    const Model model = make_model(architecture, data_);
    const Array expected = rollout(model, {0.2, 0.5}, 2);
    save_model(dir_ / "model.json", model);

    edited_formula = [](const Var& x) { return 2 * sin(x / 2) * cos(x / 2); };  // The same.
    EXPECT_LT(array_gap(rollout(load_model(dir_ / "model.json"), {0.2, 0.5}, 2), expected), 1e-12);
    for (const Activation& other :
         std::vector<Activation>{[](const Var& x) { return sin(1.0001 * x); },
                                 [](const Var& x) { return sin(minimum(x, 2.5)); }}) {
      edited_formula = other;

      EXPECT_THAT([&] { load_model(dir_ / "model.json"); }, Refuses("had another formula"))
          << architecture.model;
    }
  }
}

TEST_F(StoredFormula, AFileThatCannotKnowStillOpens) {
  nlohmann::json json =
      nlohmann::json::parse(detail::model_text(make_model({.model = "edited"}, data_)));
  json.erase("fingerprint");
  json["version"] = 2;
  EXPECT_EQ(detail::parse_model(json.dump(), "older").parameters().size(), 6);
}

TEST_F(StoredFormula, RandomConstantsAreFoundBeforeTrainingAndOnLoading) {
  const FitResult result = fit(
      data_, {.architecture = {.model = "unseeded"}, .stages = {{{.epochs = 1}}}, .assess = false});
  EXPECT_THAT(result.warnings, ::testing::ElementsAre(Mentions("(unseeded) differs each time")));
  EXPECT_THAT([&] { detail::parse_model(detail::model_text(result.model), "model"); },
              Refuses("had another formula"));
}

TEST_F(StoredFormula, ACheckpointResumesOnlyWithItsFormulaAndFirstWeights) {
  const FitOptions options{.architecture = {.model = "edited"},
                           .stages = {{{.epochs = 100}}},
                           .checkpoint = dir_ / "checkpoint",
                           .resume = true,
                           .callback = [](const FitProgress&) { return false; }};
  const auto resume = [&] { return refusal_of([&] { fit(data_, options); }); };
  ASSERT_EQ(resume(), "(accepted)");
  edited_deviation = 2;
  EXPECT_THAT(resume(), Mentions("module 0 (edited) had another formula"));
  edited_deviation = 1;
  EXPECT_EQ(resume(), "(accepted)");
  edited_formula = [](const Var& x) { return tanh(x); };
  EXPECT_THAT(resume(), Mentions("module 0 (edited) had another formula"));
}

TEST_F(StoredFormula, AWrongClaimToBeAffineChangesNoPrediction) {
  const Model model{SympNet({std::make_shared<KinkedShear>(ModuleConfig())})};
  EXPECT_EQ(rollout(model, {1, -2}, 1), (Array{{1.0, -2.0}, {3.0, -2.0}}));
}

TEST(RecordedFormula, ADamagedOneIsRefused) {
  const nlohmann::json good = nlohmann::json::parse(
      detail::read_file(SYMPNET_TEST_DATA "/stored-v3/python-module.json", 1 << 20));
  for (const auto& [pointer, value] : std::vector<std::pair<std::string, std::string>>{
           {"/formulas", "[]"},
           {"/formulas/0/steps", "[]"},
           {"/formulas/0/potential", "false"},
           {"/formulas/0/steps/0/sizes", "[2]"},
           {"/formulas/0/steps/1/numbers", "[]"},
           {"/formulas/0/steps/1/sizes", "[4294967296, 4294967296]"},
           {"/formulas/0/steps/4/inputs", "[99]"},
           {"/formulas/0/steps/4/op", "\"system\""}}) {
    nlohmann::json json = good;
    json[nlohmann::json::json_pointer(pointer)] = nlohmann::json::parse(value);
    EXPECT_THAT([&] { detail::parse_model(json.dump(), "damaged"); },
                Refuses("cannot load the model damaged"))
        << pointer;
  }
}

}  // namespace
}  // namespace sympnet::testing_support
