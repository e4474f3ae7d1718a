// Any bytes give either an Error or a model that survives being saved and loaded again, and that
// takes a step or refuses to. The mutator supplies saved models of every kind, so no seeds are
// needed.

#include <cmath>
#include <cstdint>
#include <nlohmann/json.hpp>
#include <random>
#include <sympnet/symplectic/model_file.hpp>
#include <sympnet/symplectic/predict.hpp>
#include <sympnet/symplectic/registry.hpp>

#include "require.hpp"

extern "C" std::size_t LLVMFuzzerMutate(std::uint8_t* data, std::size_t size, std::size_t max_size);

namespace sympnet::fuzz {
namespace {

using Json = nlohmann::json;

template <class List>
auto& any_of(List& list, std::minstd_rand& random) {
  return list[random() % list.size()];
}

/// Two short trajectories of a system with any mix of dynamics.
Dataset any_dataset(std::minstd_rand& random) {
  Dynamics dynamics{.damping = random() % 2 == 0,
                    .period = static_cast<double>(random() % 2),
                    .coordinates = static_cast<Coordinates>(random() % 3)};
  const std::size_t size =
      dynamics.coordinates == Coordinates::general ? 2 + random() % 2 : 2 + random() % 2 * 2;
  if (random() % 2 == 0) dynamics.angles = {{size - 1, 6}};
  if (random() % 2 == 0) dynamics.conditions = {"g"};
  std::vector<Trajectory> trajectories;
  for (const double family : {1.0, 2.0}) {
    Array states = zeros({3, size + dynamics.conditions.size()});
    for (std::size_t i = 0; i < states.size(); ++i) {
      states.data()[i] = i % states.shape(1) < size ? 2 + std::sin(family * i) : family;
    }
    trajectories.push_back({states, {0, 0.1, 0.2}});
  }
  return make_dataset(trajectories, {}, dynamics);
}

std::string saved_model(std::minstd_rand& random) {
  static const std::vector<std::string> names = model_names();
  const auto size = [&] { return 1 + random() % 2; };
  Architecture architecture{any_of(names, random), size(), size(), size(), 1 + size()};
  architecture.time_symmetric = architecture.model != "hnn" && random() % 4 == 0;
  if (architecture.model != "hnn" && random() % 4 == 0) architecture.substeps = 2;
  if (architecture.model != "hnn" && random() % 4 == 0) architecture.order = 4;
  if (random() % 2 == 0)
    return Json::parse(detail::model_text(make_model(architecture, any_dataset(random)))).dump();
  const std::size_t d = size();
  Model model = make_model(architecture, d);
  if (random() % 3 == 0) {
    const ModuleConfig all{.d = d, .parts = model.net.modules()};
    model.net = compose(inverse(model.net), SympNet({make_module("sequence", all)}));
  }
  for (double& value : model.parameters().values()) value = static_cast<double>(random() % 5) - 2;
  model.sampling = static_cast<Sampling>(random() % 3);
  if (random() % 2 == 0) {
    model.scaling = {std::vector(2 * d, 1.0), std::vector(2 * d, 2.0), 0.5};
    model.names = {"t", std::vector<std::string>(2 * d, "x")};
    model.sample_states.assign(2 * d, 0.5);
  }
  return Json::parse(detail::model_text(model)).dump();
}

void collect_nodes(Json& json, std::vector<Json*>& nodes) {
  nodes.push_back(&json);
  if (!json.is_structured()) return;
  for (Json& child : json) collect_nodes(child, nodes);
}

/// Changes one node and keeps the text valid JSON, which changes of bytes seldom do.
std::string with_node_changed(Json json, std::minstd_rand& random) {
  static const Json odd_values = Json::parse(
      R"([0, 1, 2, 3, -1, 0.5, 64, 256, 1024, 16384, 4294967296, 18446744073709551615, 1e308, 1e-308,
          null, true, "", "low", "tanh", "general", "velocities", [], {}, {"a": null}])");
  static const std::vector<std::string> types = module_types();
  static const std::vector<std::string> keys = {
      "parts", "settings", "spread", "width", "degree", "sublayers", "hnn", "d", "low", "dynamics"};
  std::vector<Json*> nodes;
  collect_nodes(json, nodes);
  Json& node = *any_of(nodes, random);
  Json other = random() % 3 == 0 ? *any_of(nodes, random) : any_of(odd_values, random);
  const bool coin = random() % 2 == 0;
  if (node.is_object() && !node.empty()) {
    if (coin) node[any_of(keys, random)] = other;
    if (!coin) node.erase(std::next(node.begin(), random() % node.size()));
  } else if (node.is_array() && !node.empty() && coin) {
    node.push_back(Json(node.back()));
  } else {
    node = node.is_string() && coin ? Json(any_of(types, random)) : other;
  }
  return json.dump();
}

}  // namespace

extern "C" std::size_t LLVMFuzzerCustomMutator(std::uint8_t* data, std::size_t size,
                                               std::size_t max_size, unsigned seed) {
  std::minstd_rand random(seed);
  random.discard(2);
  std::string text;
  if (const auto choice = random() % 8; choice == 0) {
    text = unless_refused([&] { return saved_model(random); }).value_or("");
  } else if (choice > 2) {
    Json json = Json::parse(data, data + size, nullptr, false);
    if (json.is_object()) text = with_node_changed(std::move(json), random);
  }
  if (text.empty() || text.size() > max_size) return LLVMFuzzerMutate(data, size, max_size);
  return std::copy(text.begin(), text.end(), data) - data;
}

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  const std::string bytes(data, data + size);
  const auto model = unless_refused([&] { return detail::parse_model(bytes, "input"); });
  if (!model) return 0;
  const std::string saved = detail::model_text(*model);
  require(detail::model_text(detail::parse_model(saved, "copy")) == saved, "an exact round trip");
  if (model->parameters().values().size() > 1000) return 0;
  const std::vector<double> start(model->state_size(), 0.25);
  PredictOptions options{.backward = size % 2 == 0,
                         .precision = size % 3 == 0 ? Precision::f32 : Precision::f64};
  for (const std::string& name : model->dynamics.conditions) options.conditions[name] = 1.5;
  unless_refused([&] { return predict(*model, make_array({start.size()}, start), 1, options); });
  return 0;
}

}  // namespace sympnet::fuzz
