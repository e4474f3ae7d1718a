#include "cases.hpp"

#include <sympnet/symplectic/detail/files.hpp>
#include <sympnet/symplectic/detail/json.hpp>
#include <sympnet/symplectic/model_file.hpp>

#include "paper/problems.hpp"
#include "paper/recipes.hpp"

namespace sympnet::benchmarks {
namespace {

using detail::Json;

Case case_of(const Architecture& architecture, Dataset data) {
  Model model = make_model(architecture, data.d());
  model.sampling = data.sampling;
  model.step = data.step;
  return {architecture, std::move(model), std::move(data)};
}

/// The modules of a model file, with their parameters beside their settings.
Json flat_modules(const Case& c) {
  const Json file = Json::parse(detail::model_text(c.model));
  Json modules = Json::array();
  if (c.architecture.model == "hnn") {
    const Json& parameters = file["modules"][0]["parameters"];
    for (std::size_t i = 0; i < c.architecture.depth; ++i) {
      const std::string layer = std::to_string(i);
      modules.push_back(
          {{"type", "dense"}, {"W", parameters[layer + ".W"]}, {"b", parameters[layer + ".b"]}});
    }
    return modules;
  }
  for (const Json& module : file["modules"]) {
    modules.push_back(module["parameters"]);
    modules.back()["type"] = module["type"];
    modules.back()[module["type"] == "linear" ? "first_side" : "side"] = module["side"];
  }
  return modules;
}

Json case_json(Case c) {
  // A fresh net is nearly the identity, and any side would agree on its loss.
  Random random(1);
  for (double& value : c.model.parameters().values()) value += 0.02 * random.normal();
  Json json{{"model", c.architecture.model},
            {"d", c.model.d()},
            {"activation", with_defaults(c.architecture).activation},
            {"modules", flat_modules(c)}};
  const bool reads_h = c.architecture.model == "hnn" || c.data.sampling == Sampling::variable_step;
  const std::size_t size = 2 * c.model.d();
  for (const auto& [states, times] : c.data.trajectories) {
    for (std::size_t k = 0; k + 1 < times.size(); ++k) {
      const double* x = states.data() + k * size;
      json["x"].push_back(std::vector(x, x + size));
      json["y"].push_back(std::vector(x + size, x + 2 * size));
      if (reads_h) json["h"].push_back(times[k + 1] - times[k]);
    }
  }
  json["loss"] =
      train(c.model.parameters(), make_objective(c.model, c.data), {.epochs = 0}).first_loss;
  return json;
}

}  // namespace

// A product of m entries costs 2m forward and 4m backward. A gradient module has two; so has each
// hidden layer of an S-HNN, whose loss already holds a gradient.
double Case::step_flops() const {
  const Architecture a = with_defaults(architecture);
  const std::size_t d = model.d();
  std::size_t entries = 2 * a.depth * a.width * d;
  if (a.model == "la") entries = a.depth * a.sublayers * d * d;
  if (a.model == "hnn") entries = 2 * (2 * d * a.width + (a.depth - 2) * a.width * a.width);
  return 6.0 * static_cast<double>(entries * data.pair_count());
}

Case paper_case(const std::string& problem, const std::string& model) {
  static std::map<std::string, Dataset> data;
  const std::string name = problem == "pendulum" ? "pendulum-h0.1" : problem;
  if (!data.contains(name)) data[name] = paper::make_problem(name).training;
  const paper::Recipe recipe = paper::paper_recipe(name);
  const auto contender = std::ranges::find(recipe.contenders, model, &paper::Contender::label);
  return case_of(contender->architecture, data[name]);
}

Case random_case(const Architecture& architecture, std::size_t d, std::size_t pairs) {
  Random random(0);
  return case_of(architecture, make_dataset({{init::normal(1)({pairs + 1, 2 * d}, random)}}));
}

void export_cases(const std::filesystem::path& folder) {
  std::filesystem::create_directories(folder);
  for (const std::string& problem : problems) {
    for (const std::string& model : models) {
      const std::string name = std::string(problem).append("-").append(model);
      Json json = case_json(paper_case(problem, model));
      json["name"] = name;
      detail::write_atomically(folder / (name + ".json"), json.dump());
    }
  }
}

}  // namespace sympnet::benchmarks
