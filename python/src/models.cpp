// A model: its making, its files, its description and its weights.

#include <sympnet/symplectic/detail/default_names.hpp>
#include <sympnet/symplectic/detail/track_batches.hpp>
#include <sympnet/symplectic/model_file.hpp>
#include <sympnet/symplectic/predict.hpp>
#include <sympnet/symplectic/registry.hpp>

#include <sympnet/symplectic/detail/step_length.hpp>
#include <sympnet/symplectic/detail/verdict_json.hpp>
#include <sympnet/symplectic/forecast.hpp>
#include "request.hpp"
#include "train/fit_flags.hpp"

namespace sympnet::python {
namespace {

/// The types of the modules that wrap no others, in the order of the model's file.
void collect_types(const std::vector<ModulePtr>& modules, std::vector<std::string>& types) {
  for (const ModulePtr& module : modules) {
    if (module->config().parts.empty()) types.push_back(module_type(*module));
    collect_types(module->config().parts, types);
  }
}

nb::dict facts_of(const Model& model) {
  constexpr std::array samplings{"map", "fixed_step", "variable_step"};
  constexpr std::array coordinates{"canonical", "velocities", "general"};
  const Dynamics& dynamics = model.dynamics;
  const ColumnNames names = detail::column_names(model);
  std::vector<std::string> types, angles;
  collect_types(model.net.modules(), types);
  for (const Angle& angle : dynamics.angles) angles.push_back(names.state[angle.entry]);
  nb::dict facts, conditions;
  for (std::size_t c = 0; c < dynamics.conditions.size(); ++c) {
    const auto [low, high] = model.frame.ranges[c];
    conditions[nb::cast(dynamics.conditions[c])] = nb::make_tuple(low, high);
  }
  facts["d"] = model.d();
  facts["reduced"] = dynamics.reduce;
  facts["volume"] = dynamics.volume;
  facts["names"] = names.state;
  facts["modules"] = types;
  facts["size"] = model.parameters().size();
  facts["sampling"] = samplings.at(static_cast<std::size_t>(model.sampling));
  facts["step"] = model.step;
  facts["any_step"] = detail::takes_any_step(model);
  facts["coordinates"] = coordinates.at(static_cast<std::size_t>(dynamics.coordinates));
  facts["angles"] = angles;
  facts["conditions"] = conditions;
  facts["period"] = dynamics.period;
  facts["friction"] = dynamics.damping ? to_string(model.frame.friction) : "";
  facts["inputs"] = dynamics.inputs;
  facts["observed"] = observed_names(model);
  facts["hidden"] = dynamics.observed != Observed::state;
  facts["verdict"] =
      detail::json_text(model.verdict ? detail::verdict_json(*model.verdict) : detail::Json(), 0);
  return facts;
}

std::vector<std::pair<std::string, Array>> parameters_of(const Model& model) {
  std::vector<std::pair<std::string, Array>> arrays;
  for (const Parameters::Entry& entry : model.parameters().entries()) {
    arrays.emplace_back(entry.name, model.parameters().get(entry.name));
  }
  return arrays;
}

Model fresh_model(const Keywords& keywords, std::size_t d) {
  const cli::Args args = args_of(keywords);
  Model model = make_model(cli::architecture_of(args), d, args.count("seed").value_or(0));
  model.sampling = Sampling::variable_step;
  return model;
}

/// No verdict speaks for other weights.
Model with_parameters(Model model, const std::map<std::string, Array>& arrays) {
  for (const auto& [name, value] : arrays) model.parameters().set(name, value);
  model.verdict.reset();
  validate(model);
  return model;
}

/// The places of the state, the time and the conditions among `labels`, and what was assumed.
auto match_labels(const Model& model, const PredictOptions& options,
                  const std::vector<std::string>& labels) {
  const detail::StartLabels found = detail::match_start_labels(model, options, labels, "x0");
  return std::tuple(found.state, found.time, found.conditions, found.notes);
}

}  // namespace

void bind_models(nb::module_& core) {
  nb::class_<PredictOptions>(core, "PredictOptions")
      .def("__init__", [](PredictOptions* self, std::optional<double> step, bool backward,
                          std::map<std::string, double> conditions, std::optional<double> t0,
                          const std::string& precision) {
        new (self) PredictOptions{.step = step,
                                  .backward = backward,
                                  .precision = parse_precision(precision),
                                  .conditions = std::move(conditions),
                                  .t0 = t0};
      });
  nb::class_<Model>(core, "Model")
      .def("facts", facts_of)
      .def("parameters", parameters_of)
      .def("match_labels", match_labels)
      .def("text", detail::model_text, WithoutGil())
      .def(
          "save", [](const Model& model, const std::string& path) { save_model(path, model); },
          WithoutGil())
      .def(
          "friction_rate", [](const Model& model) { return friction_rate(model); }, WithoutGil())
      .def("with_parameters", with_parameters)
      .def("core", reduced_core, WithoutGil())
      .def("encode", encode, WithoutGil())
      .def("decode", decode, WithoutGil())
      .def(
          "in_box",
          [](const Model& model, const std::vector<double>& sides) { return in_box(model, sides); },
          WithoutGil())
      .def(
          "resized",
          [](const Model& model, std::size_t d, const Keywords& keywords) {
            return resized(model, d, cli::settings_of(args_of(keywords)));
          },
          WithoutGil());
  core.def("model", fresh_model, WithoutGil());
  core.def(
      "load", [](const std::string& path) { return load_model(path); }, WithoutGil());
  core.def(
      "parse",
      [](const std::string& text, const std::string& name) {
        return detail::parse_model(text, name);
      },
      WithoutGil());
}

}  // namespace sympnet::python
