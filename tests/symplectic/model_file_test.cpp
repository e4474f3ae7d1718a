#include <sympnet/symplectic/limits.hpp>
#include <sympnet/symplectic/model_file.hpp>
#include <sympnet/symplectic/predict.hpp>
#include <sympnet/symplectic/registry.hpp>

#include "support/json_data.hpp"
#include "support/systems.hpp"

namespace sympnet::testing_support {
namespace {

/// `model` comes back whole from a file of today's version.
void expect_round_trip(const Model& model) {
  const std::string text = detail::model_text(model);
  EXPECT_EQ(nlohmann::json::parse(text)["version"], 3);
  const Model back = detail::parse_model(text, "text");
  EXPECT_EQ(detail::model_text(back), text);
  EXPECT_EQ(back.frame, model.frame);
  EXPECT_THAT(back.parameters().values(), ::testing::ElementsAreArray(model.parameters().values()));
}

// The expected states come from a NumPy evaluator that follows docs/formats.md.
TEST(ModelFile, VersionOneFilesKeepTheirPredictions) {
  const nlohmann::json expected = stored_json("model-v1-expected.json");
  ASSERT_EQ(expected.size(), 3);
  for (const auto& item : expected.items()) {
    const Model model = load_model(SYMPNET_TEST_DATA "/" + item.key());
    const Array states = json_array(item.value()["states"]);
    const double step = item.value()["step"].get<double>();
    EXPECT_LT(array_gap(rollout(model, state_at(states, 0), 3, {step}), states), 1e-12)
        << item.key();
    EXPECT_THAT(model.names.state, ::testing::ElementsAre("px", "py", "x", "θ \"y\""));
    expect_round_trip(model);
  }
}

TEST(ModelFile, VersionTwoFilesKeepTheirPredictions) {
  const nlohmann::json expected = stored_json("model-v2-expected.json");
  ASSERT_EQ(expected.size(), 3);
  for (const auto& item : expected.items()) {
    const Model model = load_model(SYMPNET_TEST_DATA "/" + item.key());
    const Array states = json_array(item.value()["states"]);
    const PredictOptions options{
        .step = item.value()["step"].get<double>(),
        .conditions = item.value()["conditions"].get<std::map<std::string, double>>(),
        .t0 = item.value()["t0"].get<double>()};
    EXPECT_LT(array_gap(rollout(model, state_at(states, 0), 3, options), states), 1e-12)
        << item.key();
    expect_round_trip(model);
  }
}

TEST(ModelFile, ALagPairsEachVelocityWithAnEarlierPosition) {
  nlohmann::json json = stored_json("model-v2-velocities.json");
  const Model prompt = detail::parse_model(json.dump(), "prompt");
  const Array lag{0.3, -0.2};
  json["dynamics"]["lag"] = true;
  json["dynamics"]["parameters"]["chart.lag"] = {lag(0), lag(1)};
  json["dynamics"]["parameters"]["context.1.0.chart.lag"] = {0.0, 0.0};
  const Model lagging = detail::parse_model(json.dump(), "lagging");
  expect_round_trip(lagging);

  const auto earlier = [&](Array x) {
    for (const std::size_t i : {0, 1})
      x(2 + i) -= lag(i) * prompt.step * (x(i) - prompt.scaling.center[i]);
    return x;
  };
  const Array start{0.5, -0.4, 0.2, 0.9};
  const PredictOptions options{.conditions = {{"g", 1.2}}, .t0 = 0};
  EXPECT_LT(array_gap(earlier(Predictor(lagging, start, options).advance()),
                      Predictor(prompt, earlier(start), options).advance()),
            1e-13);
}

TEST(ModelFile, AChartOfDegreeOneIsANetWithoutHiddenUnits) {
  nlohmann::json net = stored_json("model-v2-general.json"), polynomial = net;
  polynomial["dynamics"]["chart_degree"] = 1;
  nlohmann::json& weights = polynomial["dynamics"]["parameters"];
  for (const std::string layer : {"chart.0.", "chart.1.", "chart.2."}) {
    net["dynamics"]["parameters"][layer + "a"] = nlohmann::json::parse("[[0, 0], [0, 0]]");
    weights[layer + "a"] = weights[layer + "B"];
    for (nlohmann::json& row : weights[layer + "a"]) {
      for (nlohmann::json& weight : row) weight = 2 * weight.get<double>();
    }
    for (const std::string& name : {layer + "B", layer + "K", layer + "b",
                                    "context.1.0." + layer + "b", "context.3.0." + layer + "b"})
      weights.erase(name);
  }
  const Model model = detail::parse_model(polynomial.dump(), "polynomial");
  expect_round_trip(model);
  const Array start{0.5, 2.4, -0.8};
  const PredictOptions options{.step = 0.2, .conditions = {{"g", 1.2}}, .t0 = 0};
  EXPECT_LT(array_gap(rollout(model, start, 2, options),
                      rollout(detail::parse_model(net.dump(), "net"), start, 2, options)),
            1e-13);
}

TEST(ModelFile, APolarChartTurnsTheLastTwoEntries) {
  const Model model = load_model(SYMPNET_TEST_DATA "/model-v2-polar.json");

  expect_round_trip(model);
  // The file's kick is by the potential r·sin θ, and its drift by 3p²/2. The step crosses θ = π.
  const double u = 0.3, v = -0.8, p = 1.2 + v, c = std::cos(3 * p), s = std::sin(3 * p);
  const Array start{1.2, u, v}, end{p, c * u + s * v, c * v - s * u};
  EXPECT_LT(array_gap(Predictor(model, start).advance(), end), 1e-14);
  EXPECT_LT(array_gap(Predictor(model, end, {.backward = true}).advance(), start), 1e-14);
}

TEST(ModelFile, AMixingActsAfterTheOrder) {
  nlohmann::json json = stored_json("model-v2-mixed.json");
  const Model model = detail::parse_model(json.dump(), "mixed");
  expect_round_trip(model);
  // With p = v + 2u and q = u, the file's ridge is the flow of H = (p + 1)²/2 + 3p.
  const double u = 0.3, v = -0.8, p = v + 2 * u, q = u + (p + 1) + 3;
  const Array start{u, v}, end{q, p - 2 * q};
  EXPECT_LT(array_gap(Predictor(model, start).advance(), end), 1e-14);
  EXPECT_LT(array_gap(Predictor(model, end, {.backward = true}).advance(), start), 1e-14);

  const auto refusal = [&](const std::vector<double>& mixing) {
    json["dynamics"]["mixing"] = mixing;
    return refusal_of([&] { detail::parse_model(json.dump(), "mixed"); });
  };
  EXPECT_THAT(refusal({1, 2, 3}), Mentions("mixing has 3 numbers, not 4"));
  EXPECT_THAT(refusal({1, 2, 2, 4}), Mentions("mixing cannot be inverted"));
}

std::string load_refusal(std::string_view text) {
  std::string message = refusal_of([&] { load_model(TempDir().write("broken.json", text)); });
  EXPECT_THAT(message, Mentions("broken.json"));
  return message;
}

TEST(ModelFile, RefusesEveryTruncation) {
  const std::string text = detail::model_text(make_model({"g", 1, 1}, 1));
  for (std::size_t length = 0; length + 1 < text.size(); ++length) {
    EXPECT_THAT(refusal_of([&] { detail::parse_model(text.substr(0, length), "cut.json"); }),
                Mentions("cut.json", "damaged"));
  }
}

TEST(ModelFile, NamesTheFieldThatIsWrong) {
  const nlohmann::json good = stored_json("model-v1-modules.json");
  const char* const cases[][3] = {
      {"/format", R"("other")", "another kind"},
      {"/version", "4", "version 4, newer"},
      {"/version", "0", "version 0"},
      {"/version", R"("1")", "\"version\""},
      {"/d", "3", "shape"},
      {"/d", "-2", "\"d\""},
      {"/d", "1000000000", "d is 1000000000"},
      {"/step", "0", "step is 0"},
      {"/step", "null", "step is nan"},
      {"/sampling", R"("often")", "\"sampling\""},
      {"/scaling/scale/0", "7", "not symplectic"},
      {"/scaling/center", "[1]", "1 centres"},
      {"/names/state", R"(["p"])", "1 column names"},
      {"/sample_states", "[1, 2, 3]", "sample states"},
      {"/modules", "[]", "at least one module"},
      {"/modules/2/type", R"("mine")", "module 2: unknown module type 'mine'"},
      {"/modules/2/side", R"("left")", "\"side\""},
      {"/modules/2/activation", R"("gelu")", "unknown activation 'gelu'"},
      {"/modules/2/width", "18446744073709551615", "width is 18446744073709551615"},
      {"/modules/2/parameters/a/0", "null", "module 2: parameter \"a\""},
      {"/modules/2/parameters/K/1", "[1]", "parameter \"K\" must be numbers of shape (3, 2)"},
      {"/modules/2/parameters/extra", "[1]", "4 parameters, not 3"},
      {"/modules/2/parts", R"([{"type": "activation", "side": "up"}])", "module 2: module 0"},
      {"/hnn", R"({"depth": 1024, "width": 16384, "activation": "tanh"})", "number of parameters"}};
  for (const auto& [pointer, value, cause] : cases) {
    nlohmann::json json = good;
    json[nlohmann::json::json_pointer(pointer)] = nlohmann::json::parse(value);
    EXPECT_THAT(load_refusal(json.dump()), Mentions(cause)) << pointer;
  }
  for (const auto& item : good.items()) {
    nlohmann::json json = good;
    json.erase(item.key());
    EXPECT_THAT(load_refusal(json.dump()), Mentions('"' + item.key() + '"'));
  }
}

TEST(ModelFile, NamesWhatIsWrongWithTheDynamics) {
  const nlohmann::json good = stored_json("model-v2-general.json");
  const char* const cases[][3] = {
      {"/dynamics/coordinates", R"("polar")", "\"coordinates\""},
      {"/dynamics/coordinates", R"("canonical")", "canonical ones take no chart"},
      {"/dynamics/damping", "1", "\"damping\""},
      {"/dynamics/damping", "false", "parameters, not"},
      {"/dynamics/period", "-1", "period is -1"},
      {"/dynamics/angles/0/entry", "3", "cannot be an angle"},
      {"/dynamics/angles/0/entry", "2", "angle to a position"},
      {"/dynamics/angles/0/turn", "0", "no full turn"},
      {"/dynamics/conditions/0/low", "2", "range"},
      {"/dynamics/order", "[0, 0, 1]", "order"},
      {"/dynamics/logarithms", "[2]", "logarithm of entry 2"},
      {"/dynamics/logarithms", "[7]", "cannot have the entry 7"},
      {"/dynamics/chart_layers", "1000", "layers is 1000"},
      {"/dynamics/chart_degree", "17", "degree is 17"},
      {"/dynamics/polar", "true", "angle to a position of its own"},
      {"/dynamics/mixing", "[1, 0, 0, 0, 1, 0, 0, 0, 1]", "cannot go with angles"},
      {"/dynamics/context_degree", "0", "degree is 0"},
      {"/dynamics/harmonics", "2", "context.0.3."},
      {"/dynamics/parameters/friction.rate", "[1, 2]", "friction.rate"},
      {"/modules/0/degree", "3", "must be 2, 4 or 6"},
      {"/modules/0/parts/0/parts/0/parts/0/d", "1", "a shear with d = 2"},
      {"/modules/0/type", R"("composition")", "not the built-in one"}};
  for (const auto& [pointer, value, cause] : cases) {
    nlohmann::json json = good;
    json[nlohmann::json::json_pointer(pointer)] = nlohmann::json::parse(value);
    EXPECT_THAT(load_refusal(json.dump()), Mentions(cause)) << pointer;
  }
  for (const auto& item : good["dynamics"].items()) {
    nlohmann::json json = good;
    json["dynamics"].erase(item.key());
    EXPECT_THAT(load_refusal(json.dump()), Mentions('"' + item.key() + '"'));
  }
}

TEST(ModelFile, RefusesWhatIsPastALimit) {
  EXPECT_THAT(load_refusal(std::string(100'000, '[')), Mentions("nests deeper"));
  EXPECT_THAT(load_refusal('[' + std::string(limits::model_values, ',')), Mentions("more values"));

  nlohmann::json json = stored_json("model-v1-modules.json");
  nlohmann::json module = json["modules"][1];
  for (int level = 0; level < 25; ++level) {  // Each level doubles the work of a step.
    module = {{"type", "time-symmetric"},
              {"side", "up"},
              {"activation", "sigmoid"},
              {"parts", nlohmann::json::array({module})}};
  }
  json["modules"][0] = module;
  EXPECT_THAT(load_refusal(json.dump()), Mentions("number of modules applied"));

  json["d"] = limits::dimension;
  json["modules"][0] = {
      {"type", "linear"}, {"side", "up"}, {"activation", "sigmoid"}, {"sublayers", 256}};
  EXPECT_THAT(load_refusal(json.dump()), Mentions("number of parameters"));

  json = stored_json("model-v2-general.json");
  json["dynamics"]["context_degree"] = json["dynamics"]["harmonics"] = 16;
  for (const char* name : {"a", "b", "c", "d", "e", "f"}) {
    json["dynamics"]["conditions"].push_back({{"name", name}, {"low", 0}, {"high", 1}});
  }
  EXPECT_THAT(load_refusal(json.dump()), Mentions("context of degree 16", "limit"));

  const TempDir folder;
  std::filesystem::resize_file(folder.write("huge.json", "{"), limits::model_bytes + 1);
  EXPECT_THAT(refusal_of([&] { load_model(folder / "huge.json"); }),
              Mentions("huge.json", "limit"));
  EXPECT_THAT(refusal_of([&] { load_model(folder / "absent.json"); }), Mentions("absent.json"));
}

TEST(ModelFile, RandomDamageIsRefusedOrLeavesAValidModel) {
  const std::string good = stored_json("model-v1-modules.json").dump();
  Random random(0);
  int refused = 0;
  for (int trial = 0; trial < 300; ++trial) {
    std::string text = good;
    text[random.below(text.size())] = static_cast<char>(random.below(256));
    const std::string message =
        refusal_of([&] { detail::model_text(detail::parse_model(text, "hit.json")); });
    EXPECT_THAT(message, ::testing::AnyOf(Mentions("hit.json"), "(accepted)"));
    refused += message != "(accepted)" ? 1 : 0;
  }
  EXPECT_GT(refused, 200);
}

TEST(ModelFile, KeepsASettingAndRefusesOneThatIsNoNumber) {
  auto json = stored_json("model-v1-modules.json");
  json["modules"][0]["settings"]["gain"] = 0.25;
  const Model model = detail::parse_model(json.dump(), "tuned.json");
  const Model copy = detail::parse_model(detail::model_text(model), "copy.json");
  EXPECT_EQ(copy.net.modules()[0]->config().settings.at("gain"), 0.25);
  json["modules"][0]["settings"]["gain"] = nullptr;
  EXPECT_THAT(refusal_of([&] { detail::parse_model(json.dump(), "tuned.json"); }),
              Mentions("tuned.json", "'gain' is not a finite number"));
}

// An orthogonal initialiser would let a few damaged bytes cost half a minute.
TEST(ModelFile, RunsNoInitializerToLoadInvertOrCompose) {
  static int draws = 0;
  struct Counted : Shear {
    explicit Counted(const ModuleConfig& config) : Shear(config) {
      add_parameter("a", {d()}, [](const Shape& shape, Random& random) {
        ++draws;
        return init::normal(1)(shape, random);
      });
    }
    Var shear(const Weights& w, const Var& x) const override { return w["a"] * x; }
  };
  register_module<Counted>("counted");
  const SympNet net({make_module("counted", {})});
  const Model loaded =
      detail::parse_model(detail::model_text({compose(inverse(net), net)}), "copy");
  EXPECT_EQ(draws, 1);
  EXPECT_EQ(loaded.parameters().values()[1], net.parameters().values()[0]);
}

TEST(ModelFile, KeepsTheEarlierFileIfAModelCannotBeSaved) {
  struct Nameless : Shear {
    using Shear::Shear;
    Var shear(const Weights&, const Var& x) const override { return x; }
  };
  const TempDir folder;
  const std::filesystem::path path = folder / "model.json";
  Model model = make_model({}, 3);
  save_model(path, model);
  model.parameters().values()[0] = NAN;
  EXPECT_THAT(refusal_of([&] { save_model(path, model); }), Mentions("not finite"));
  model.net = SympNet({std::make_shared<Nameless>(ModuleConfig{})});
  EXPECT_THAT(refusal_of([&] { save_model(path, model); }), Mentions("register_module"));
  EXPECT_EQ(load_model(path).d(), 3);
}

}  // namespace
}  // namespace sympnet::testing_support
