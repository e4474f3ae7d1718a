#include "model/formula_file.hpp"

#include <algorithm>
#include <cmath>
#include <sympnet/autodiff/detail/fail.hpp>
#include <sympnet/symplectic/detail/recorded_activation.hpp>

namespace sympnet::detail {
namespace {

constexpr std::pair<const char*, bool ScalingNeeds::*> need_keys[] = {
    {"uniform", &ScalingNeeds::uniform},
    {"keep_origin", &ScalingNeeds::keep_origin},
    {"bounded", &ScalingNeeds::bounded}};

constexpr std::pair<const char*, Role> role_keys[] = {{"biases", Role::bias},
                                                      {"outputs", Role::output}};

Json step_json(const TraceStep& step) {
  const auto& [op, inputs, sizes, numbers, name] = step;
  Json values = Json::array();
  for (const double x : numbers) {
    values.push_back(std::isfinite(x) ? Json(x)
                                      : Json(std::isnan(x) ? "nan"
                                             : x > 0       ? "inf"
                                                           : "-inf"));
  }
  return {{"op", op}, {"inputs", inputs}, {"sizes", sizes}, {"numbers", values}, {"name", name}};
}

TraceStep read_step(const Json& json) {
  std::vector<double> numbers;
  for (const Json& x : json_list(json, "numbers")) {
    if (!x.is_number() && x != "nan" && x != "inf" && x != "-inf")
      fail("\"numbers\" holds a value that is no number");
    numbers.push_back(x.is_number() ? x.get<double>() : std::stod(x.get<std::string>()));
  }
  return {json_string(json, "op"), json_counts(json, "inputs"), json_counts(json, "sizes"), numbers,
          json_string(json, "name")};
}

Json trace_json(const Trace& trace) {
  Json steps = Json::array();
  for (const TraceStep& step : trace) steps.push_back(step_json(step));
  return steps;
}

Trace read_trace(const Json& owner, const std::string& key) {
  Trace trace;
  for (const Json& step : json_list(owner, key)) trace.push_back(read_step(step));
  return trace;
}

Json formula_json(const RecordedFormula& formula) {
  Json json{{"potential", formula.kind == RecordedFormula::Kind::potential},
            {"steps", trace_json(formula.trace)}};
  for (const auto& [key, need] : need_keys) json[key] = formula.needs.*need;
  if (formula.kind == RecordedFormula::Kind::map) json["inverse"] = trace_json(formula.inverse);
  if (formula.preserves != Structure::symplectic) json["preserves"] = to_string(formula.preserves);
  for (const auto& [key, role] : role_keys) {
    for (const auto& [name, own] : formula.roles) {
      if (own == role) json[key].push_back(name);
    }
  }
  return json;
}

RecordedFormula read_formula(const Json& json) {
  RecordedFormula formula{.trace = read_trace(json, "steps")};
  if (json_bool(json, "potential")) formula.kind = RecordedFormula::Kind::potential;
  if (json.contains("inverse")) {
    formula.kind = RecordedFormula::Kind::map;
    formula.inverse = read_trace(json, "inverse");
  }
  for (const auto& [key, need] : need_keys) formula.needs.*need = json_bool(json, key);
  if (json.contains("preserves"))
    formula.preserves = parse_structure(json_string(json, "preserves"));
  for (const auto& [key, role] : role_keys) {
    if (!json.contains(key)) continue;
    for (const Json& name : json_list(json, key)) {
      if (!name.is_string()) fail("\"{}\" must be a list of names", key);
      formula.roles[name.get<std::string>()] = role;
    }
  }
  return formula;
}

}  // namespace

std::size_t FormulaWriter::add(const RecordedFormula& formula) {
  const auto same = std::ranges::find_if(
      formulas_, [&](const RecordedFormula* known) { return *known == formula; });
  const std::size_t place = same - formulas_.begin();
  if (place == formulas_.size()) formulas_.push_back(&formula);
  return place;
}

void FormulaWriter::add_activation(const std::string& name) {
  if (std::optional<Trace> trace = recorded_activation(name))
    activations_[name] = std::move(*trace);
}

void FormulaWriter::write(Json& file) const {
  for (const RecordedFormula* formula : formulas_)
    file["formulas"].push_back(formula_json(*formula));
  for (const auto& [name, trace] : activations_) file["activations"][name] = trace_json(trace);
}

FormulaReader::FormulaReader(const Json& file) : file_(file) {
  if (!file.contains("activations")) return;
  const Json& activations = json_object(file, "activations");
  for (const auto& item : activations.items()) {
    const std::string& name = item.key();
    if (add_recorded_activation(label_of(name), read_trace(activations, name)) != name)
      fail("the formula of the activation {} is damaged", label_of(name));
  }
}

SharedFormula FormulaReader::get(std::size_t place, std::size_t d) {
  SharedFormula& known = read_[{place, d}];
  if (known) return known;
  const Json& list = json_list(file_, "formulas");
  if (place >= list.size()) fail("there is no formula {}", place);
  RecordedFormula formula = read_formula(list[place]);
  validate(formula, d);
  return known = std::make_shared<const RecordedFormula>(std::move(formula));
}

}  // namespace sympnet::detail
