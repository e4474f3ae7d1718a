// Against the numbers of the paper's PyTorch code, and of SciPy's DOP853.

#include <sympnet/autodiff/derivatives.hpp>
#include <sympnet/symplectic/fit.hpp>
#include <sympnet/symplectic/integrate.hpp>

#include "support/device.hpp"
#include "support/json_data.hpp"
#include "support/nets.hpp"

namespace sympnet::testing_support {
namespace {

/// The numbers of a list of modules, in the order of our parameters.
std::vector<double> reference_values(const nlohmann::json& modules) {
  std::vector<double> values;
  for (const nlohmann::json& module : modules) {
    for (const char* name : {"A", "K", "W", "a", "b"}) {
      if (module.contains(name)) append_numbers(module[name], values);
    }
  }
  return values;
}

class ReferenceNetwork : public ::testing::TestWithParam<const char*> {
 protected:
  static nlohmann::json find_case() {
    for (const nlohmann::json& entry : stored_json("reference-networks.json")) {
      if (entry["name"] == GetParam()) return entry;
    }
    throw Error("no such reference network");
  }

  Model reference_model() const {
    const nlohmann::json& modules = json_["modules"];
    const nlohmann::json& first = modules[0];
    const bool la = json_["model"] == "la";
    Model model = make_model({.model = json_["model"].get<std::string>(),
                              .depth = la ? (modules.size() + 1) / 2 : modules.size(),
                              .width = la ? 0 : first["b"].size(),
                              .sublayers = la ? first["A"].size() : 0,
                              .activation = json_["activation"].get<std::string>()},
                             json_["d"].get<std::size_t>());
    model.sampling = json_.contains("h") ? Sampling::variable_step : Sampling::map;
    const std::vector<double> values = reference_values(modules);
    if (values.size() != model.parameters().size()) throw Error("the architectures differ");
    std::ranges::copy(values, model.parameters().values().begin());
    return model;
  }

  double step(std::size_t n) const { return json_.contains("h") ? json_["h"][n].get<double>() : 1; }

  Objective objective(const Model& model) const {
    Dataset pairs{.sampling = model.sampling};
    for (std::size_t n = 0; n < json_["x"].size(); ++n) {
      pairs.trajectories.push_back({json_array({json_["x"][n], json_["y"][n]})});
      if (json_.contains("h")) pairs.trajectories.back().times = {0, step(n)};
    }
    return make_objective(model, pairs);
  }

  const nlohmann::json json_ = find_case();
};

TEST_P(ReferenceNetwork, LossAndGradient) {
  const Model model = reference_model();
  const Objective loss = objective(model);
  Tape tape;
  const Weights w(tape, model.parameters());
  std::vector<Var> sample;
  sample.reserve(loss.data.size());
  for (const Array& data : loss.data) sample.push_back(tape.samples(data));
  const Var mean = mean_samples(loss.loss(w, sample));
  EXPECT_NEAR(mean.item(), json_["loss"].get<double>(), 1e-10);
  const Array gradient = grad(mean, w.flat()).value();
  EXPECT_THAT(entries_of(gradient), ::testing::Pointwise(::testing::DoubleNear(1e-10),
                                                         reference_values(json_["loss_gradient"])));
}

TEST_P(ReferenceNetwork, TwentyAdamSteps) {
  Model model = reference_model();
  const TrainSummary summary =
      train(model.parameters(), objective(model), {.epochs = 20, .rate = 0.01});
  EXPECT_NEAR(summary.first_loss, json_["loss"].get<double>(), 1e-10);
  EXPECT_NEAR(summary.last_loss, json_["loss_after_20_adam_steps"].get<double>(), 1e-10);
}

class OnDeviceReference : public NeedsDevice<ReferenceNetwork> {};

TEST_P(OnDeviceReference, TwentyAdamSteps) {
  Model model = reference_model();
  const TrainSummary summary =
      train(model.parameters(), objective(model), {.epochs = 20, .rate = 0.01, .device = device});
  EXPECT_EQ(summary.why_on_cpu, "");
  EXPECT_NEAR(summary.last_loss, json_["loss_after_20_adam_steps"].get<double>(), 1e-10);
}

class ReferenceSympNet : public ReferenceNetwork {};

TEST_P(ReferenceSympNet, OutputsAndJacobian) {
  const SympNet net = reference_model().net;
  for (std::size_t n = 0; n < json_["x"].size(); ++n) {
    EXPECT_LT(array_gap(net(json_array(json_["x"][n]), step(n)), json_array(json_["output"][n])),
              1e-12);
  }
  Tape tape;
  const Var x = tape.variable(json_array(json_["x"][0]));
  const Var y = net.forward(Weights(tape, net.parameters()), x, tape.constant(step(0)));
  EXPECT_LT(array_gap(jacobian(y, x).value(), json_array(json_["jacobian_at_first_x"])), 1e-12);
}

INSTANTIATE_TEST_SUITE_P(All, ReferenceNetwork,
                         ::testing::Values("la_d1", "la_d3_variable_step", "g_d2",
                                           "g_d1_variable_step", "hnn_d2"));
INSTANTIATE_TEST_SUITE_P(All, OnDeviceReference,
                         ::testing::Values("la_d3_variable_step", "g_d2", "hnn_d2"));
INSTANTIATE_TEST_SUITE_P(All, ReferenceSympNet,
                         ::testing::Values("la_d1", "la_d3_variable_step", "g_d2",
                                           "g_d1_variable_step"));

TEST(Reference, Flows) {
  const nlohmann::json flows = stored_json("reference-flows.json");
  ASSERT_EQ(flows.size(), 3);
  for (const nlohmann::json& flow : flows) {
    const System system = find_system(flow["system"].get<std::string>());
    for (std::size_t k = 0; k < flow["t"].size(); ++k) {
      const Array states = integrate(system, json_array(flow["x0"]), flow["t"][k].get<double>(), 1);
      EXPECT_THAT(
          entries_of(state_at(states, 1)),
          ::testing::Pointwise(::testing::DoubleNear(1e-8), entries_of(json_array(flow["x"][k]))))
          << flow["system"] << " at " << flow["t"][k];
    }
  }
}

TEST(Reference, ParameterCountsOfThePaper) {
  const auto count = [](const Architecture& architecture, std::size_t d) {
    return make_model(architecture, d).parameters().size();
  };
  EXPECT_EQ(count({"hnn", 4, 30}, 1), 1981);
  EXPECT_EQ(count({"la", 3, 0, 2}, 1), 14);
  EXPECT_EQ(count({"la", 5, 0, 4}, 1), 34);
  EXPECT_EQ(count({"g", 5, 30}, 1), 450);
  EXPECT_EQ(count({"hnn", 4, 50}, 2), 5401);
  EXPECT_EQ(count({"la", 8, 0, 5}, 2), 206);
  EXPECT_EQ(count({"g", 8, 50}, 2), 1600);
  EXPECT_EQ(count({"hnn", 6, 50}, 6), 10901);
  EXPECT_EQ(count({"la", 20, 0, 4}, 6), 3234);
  EXPECT_EQ(count({"g", 20, 50}, 6), 8000);
}

}  // namespace
}  // namespace sympnet::testing_support
