// The model file, which docs/formats.md specifies.

#include <fmt/ranges.h>

#include <array>
#include <sympnet/symplectic/detail/files.hpp>
#include <sympnet/symplectic/detail/json.hpp>
#include <sympnet/symplectic/limits.hpp>
#include <sympnet/symplectic/model_file.hpp>
#include <sympnet/symplectic/registry.hpp>

#include <sympnet/symplectic/detail/file_kinds.hpp>
#include <sympnet/symplectic/detail/fingerprint.hpp>
#include <sympnet/symplectic/detail/verdict_json.hpp>
#include "model/formula_file.hpp"
#include "model/frame_file.hpp"
#include "model/old_model_files.hpp"
#include "model/step_map.hpp"
#include "modules/registry.hpp"
#include "require.hpp"

namespace sympnet {
namespace detail {
namespace {

constexpr const char* model_format = "sympnet-model";
constexpr std::size_t model_version = 3;
constexpr std::array sampling_labels{"map", "fixed_step", "variable_step"};
constexpr std::pair<const char*, std::size_t ModuleConfig::*> module_sizes[] = {
    {"width", &ModuleConfig::width},
    {"sublayers", &ModuleConfig::sublayers},
    {"degree", &ModuleConfig::degree},
    {"depth", &ModuleConfig::depth}};

/// Takes row-major values from `next` on, as nested lists.
Json nested_lists(std::span<const std::size_t> shape, const double*& next) {
  if (shape.empty()) return *next++;
  Json list = Json::array();
  for (std::size_t i = 0; i < shape[0]; ++i) list.push_back(nested_lists(shape.subspan(1), next));
  return list;
}

bool read_nested_lists(const Json& json, std::span<const std::size_t> shape, double*& next) {
  if (shape.empty()) {
    if (json.is_number()) *next++ = json.get<double>();
    return json.is_number();
  }
  if (!json.is_array() || json.size() != shape[0]) return false;
  for (const Json& item : json) {
    if (!read_nested_lists(item, shape.subspan(1), next)) return false;
  }
  return true;
}

/// `specs` are ParameterSpecs or Parameters::Entry.
Json parameters_json(const auto& specs, const double*& next) {
  Json json = Json::object();
  for (const auto& spec : specs) json[spec.name] = nested_lists(spec.shape, next);
  return json;
}

void read_parameters(const Json& owner, const auto& specs, double*& next) {
  const Json& json = json_object(owner, "parameters");
  for (const auto& spec : specs) {
    if (!read_nested_lists(json_field(json, spec.name), spec.shape, next)) {
      fail("parameter \"{}\" must be numbers of shape {}", spec.name, to_string(spec.shape));
    }
  }
  if (json.size() != specs.size())
    fail("there are {} parameters, not {}", json.size(), specs.size());
}

Json module_json(const SymplecticModule& module, FormulaWriter& formulas) {
  const ModuleConfig& config = module.config();
  const std::string type = module_type(module);
  if (type.empty()) {
    fail("cannot save a module whose type has no name; call register_module<Type>(\"name\") first");
  }
  Json json{{"type", type}, {"side", to_string(config.side)}, {"activation", config.activation}};
  if (!is_built_in(module)) json["own"] = true;
  for (const auto& [key, field] : module_sizes) {
    if (config.*field != 0) json[key] = config.*field;
  }
  if (config.spread != 0) json["spread"] = config.spread;
  if (!config.settings.empty()) json["settings"] = std::map<std::string, double>(config.settings);
  for (const auto& [name, values] : config.settings.arrays)
    json["arrays"][name] = {{"shape", shape_of(values)},
                            {"values", std::vector(values.begin(), values.end())}};
  formulas.add_activation(config.activation);
  if (const auto* recorded = dynamic_cast<const RecordedModule*>(&module))
    json["formula"] = formulas.add(recorded->formula());
  for (const ModulePtr& part : config.parts) {
    json["parts"].push_back(module_json(*part, formulas));
    if (part->d() != config.d) json["parts"].back()["d"] = part->d();
  }
  return json;
}

/// The parameters of a model's chart, friction and context.
std::span<const Parameters::Entry> frame_entries(const Model& model) {
  std::size_t first = 0;
  for (const ModulePtr& module : model.net.modules()) {
    first += module->parameter_specs().size();
  }
  return std::span(model.parameters().entries()).subspan(first);
}

/// Only a file tells a program's own type from a built-in one of the same name.
ModulePtr stored_module(const Json& json, const ModuleConfig& config) {
  const std::string type = json_string(json, "type");
  const bool own = json.contains("own") && json_bool(json, "own");
  if (own) module_registry().require_own(type);
  return make_module_of(module_registry().get(type, !own), type, config);
}

Settings read_settings(const Json& module) {
  Settings settings;
  if (module.contains("settings")) {
    for (const auto& item : json_object(module, "settings").items())
      settings[item.key()] = json_number(module["settings"], item.key());
  }
  if (module.contains("arrays")) {
    for (const auto& item : json_object(module, "arrays").items()) {
      settings.arrays[item.key()] =
          make_array(json_counts(item.value(), "shape"), json_numbers(item.value(), "values"));
    }
  }
  return settings;
}

/// `declared` counts modules and their parameter arrays, so that a short file cannot cost much.
std::vector<ModulePtr> read_modules(const Json& list, std::size_t d, FormulaReader& formulas,
                                    std::size_t& declared) {
  std::vector<ModulePtr> modules;
  for (const Json& json : list) {
    try {
      ModuleConfig config{.d = json.contains("d") ? json_count(json, "d") : d};
      const std::string type = json_string(json, "type");
      const std::string side = json_string(json, "side");
      if (side != "up" && side != "low") fail("\"side\" must be \"up\" or \"low\"");
      config.side = side == "up" ? Side::up : Side::low;
      config.activation = json_string(json, "activation");
      for (const auto& [key, field] : module_sizes) {
        if (json.contains(key)) config.*field = json_count(json, key);
      }
      if (json.contains("spread")) config.spread = json_number(json, "spread");
      config.settings = read_settings(json);
      if (json.contains("parts"))
        config.parts = read_modules(json_list(json, "parts"), config.d, formulas, declared);
      modules.push_back(json.contains("formula")
                            ? make_recorded_module(
                                  config, type, formulas.get(json_count(json, "formula"), config.d))
                            : stored_module(json, config));
      declared += 1 + modules.back()->parameter_specs().size();
      in_range("the number of modules and their arrays", declared, 0, 16 * limits::modules);
    } catch (const Error& error) {
      fail("module {}: {}", modules.size(), error.what());
    }
  }
  return modules;
}

Model read_net(const Json& json) {
  const std::size_t d = in_range("d", json_count(json, "d"), 1, limits::large_dimension);
  std::size_t declared = 0;
  const Json& list = json_list(json, "modules");
  FormulaReader formulas(json);
  SympNet net(read_modules(list, d, formulas, declared), Blank());
  double* next = net.parameters().values().data();
  for (std::size_t i = 0; i < list.size(); ++i) {
    try {
      read_parameters(list[i], net.modules()[i]->parameter_specs(), next);
    } catch (const Error& error) {
      fail("module {}: {}", i, error.what());
    }
  }
  return {std::move(net)};
}

std::vector<Interval> read_region(const Json& json) {
  const std::vector<double> low = json_numbers(json, "low"), high = json_numbers(json, "high");
  if (low.size() != high.size()) fail("the region's \"low\" and \"high\" differ in length");
  std::vector<Interval> region;
  region.reserve(low.size());
  for (std::size_t e = 0; e < low.size(); ++e) region.push_back({low[e], high[e]});
  return region;
}

void require_same_formulas(const Json& json, const Model& model) {
  if (!json.contains("fingerprint")) return;
  if (const auto part =
          changed_part(json_number_lists(json, "fingerprint"), fingerprint_of(model))) {
    fail(
        "{} had another formula when the model was saved: its code or its activation has changed, "
        "or it draws random numbers of its own. Load the model with the old code, or train it "
        "again",
        *part);
  }
}

Model read_model(const Json& json) {
  Model model = read_net(json);
  const auto label = std::ranges::find(sampling_labels, json_string(json, "sampling"));
  if (label == sampling_labels.end()) {
    fail("\"sampling\" must be one of {}", fmt::join(sampling_labels, ", "));
  }
  model.sampling = static_cast<Sampling>(label - sampling_labels.begin());
  model.step = json_number(json, "step");
  const Json& scaling = json_object(json, "scaling");
  model.scaling = {json_numbers(scaling, "center"), json_numbers(scaling, "scale"),
                   json_number(scaling, "time")};
  const Json& names = json_object(json, "names");
  model.names.time = json_string(names, "time");
  for (const Json& name : json_list(names, "state")) {
    if (!name.is_string()) fail("\"state\" must be a list of strings");
    model.names.state.push_back(name.get<std::string>());
  }
  model.sample_states = json_numbers(json, "sample_states");
  if (json.contains("dynamics")) read_dynamics(json_object(json, "dynamics"), model);
  if (json.contains("region")) model.region = read_region(json_object(json, "region"));
  if (json.contains("stride")) model.stride = json_count(json, "stride");
  model.unfinished = json.contains("unfinished") && json_bool(json, "unfinished");
  if (json.contains("verdict")) model.verdict = read_verdict(json_object(json, "verdict"));
  if (json.contains("calibration"))
    model.calibration = read_calibration(json_object(json, "calibration"));
  validate(model);
  if (!model.dynamics.plain()) {
    const std::size_t first = model.parameters().size();
    const Json& arrays = json_object(json["dynamics"], "parameters");
    add_frame_parameters(model, 0, [&](const std::string& name) { return arrays.contains(name); });
    double* next = model.parameters().values().data() + first;
    read_parameters(json["dynamics"], frame_entries(model), next);
    validate(model);
  }
  require_same_formulas(json, model);
  return model;
}

}  // namespace

FileKind model_kind() {
  return marked_kind("a model", "{", fmt::format("\"{}\"", model_format), limits::model_bytes);
}

FileKind unfinished_model_kind() {
  return marked_kind("an unfinished model", "{", "\"unfinished\": true", limits::model_bytes);
}

std::string model_text(const Model& model) {
  validate(model);
  Json json{
      {"format", model_format}, {"version", model_version},
      {"d", model.net.d()},     {"sampling", sampling_labels.at(static_cast<int>(model.sampling))},
      {"step", model.step},     {"sample_states", model.sample_states}};
  json["scaling"] = {{"center", model.scaling.center},
                     {"scale", model.scaling.scale},
                     {"time", model.scaling.time}};
  json["names"] = {{"time", model.names.time}, {"state", model.names.state}};
  for (const auto& [low, high] : model.region) {
    json["region"]["low"].push_back(low);
    json["region"]["high"].push_back(high);
  }
  if (model.stride != 1) json["stride"] = model.stride;
  if (model.unfinished) json["unfinished"] = true;
  if (model.verdict) json["verdict"] = verdict_json(*model.verdict);
  if (model.calibration.history > 0 || !model.calibration.noise.empty())
    json["calibration"] = calibration_json(model.calibration);
  FormulaWriter formulas;
  const double* next = model.parameters().values().data();
  for (const ModulePtr& module : model.net.modules()) {
    json["modules"].push_back(module_json(*module, formulas));
    json["modules"].back()["parameters"] = parameters_json(module->parameter_specs(), next);
  }
  if (!model.dynamics.plain()) {
    json["dynamics"] = dynamics_json(model);
    json["dynamics"]["parameters"] = parameters_json(frame_entries(model), next);
  }
  formulas.write(json);
  if (const Fingerprint own = fingerprint_of(model); !own.empty()) json["fingerprint"] = own;
  std::string text = json_text(json, 4);
  require_modest_json(text, limits::model_values);  // Never write what cannot be read.
  return text;
}

Model parse_model(std::string_view text, const std::string& name) {
  try {
    Json json = parse_versioned(text, model_format, model_version, limits::model_values);
    if (json_count(json, "version") < model_version) upgrade_model_file(json);
    return read_model(json);
  } catch (const Error& error) {
    fail("cannot load the model {}: {}", name, error.what());
  }
}

}  // namespace detail

void save_model(const std::filesystem::path& path, const Model& model) {
  detail::write_atomically(path, detail::model_text(model), detail::model_kind());
}

Model load_model(const std::filesystem::path& path) {
  return detail::parse_model(detail::read_file(path, limits::model_bytes), path.string());
}

}  // namespace sympnet
