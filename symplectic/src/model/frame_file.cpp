#include "model/frame_file.hpp"

#include <fmt/ranges.h>

#include <array>
#include <sympnet/autodiff/detail/fail.hpp>
#include <sympnet/symplectic/limits.hpp>
#include "model/charts.hpp"

namespace sympnet::detail {
namespace {

constexpr std::array coordinate_labels{"canonical", "velocities", "general"};
constexpr std::array observed_labels{"state", "positions", "signals"};

Json units_json(const std::vector<std::string>& names, const std::vector<Unit>& units) {
  Json list = Json::array();
  for (std::size_t c = 0; c < names.size(); ++c)
    list.push_back({{"name", names[c]}, {"center", units[c].center}, {"scale", units[c].scale}});
  return list;
}

void read_units(const Json& list, std::vector<std::string>& names, std::vector<Unit>& units) {
  for (const Json& item : list) {
    names.push_back(json_string(item, "name"));
    units.push_back({json_number(item, "center"), json_number(item, "scale")});
  }
}

LinkConfig read_link(const Json& json) {
  LinkConfig link{.type = json_string(json, "type"),
                  .built_in = !(json.contains("own") && json_bool(json, "own"))};
  if (!link.built_in) link_registry().require_own(link.type);
  if (json.contains("depth")) link.depth = json_count(json, "depth");
  if (json.contains("width")) link.width = json_count(json, "width");
  if (json.contains("degree")) link.degree = json_count(json, "degree");
  if (json.contains("numbers")) link.numbers = json_numbers(json, "numbers");
  return link;
}

Json matrix_json(const Array& matrix) {
  return {{"shape", shape_of(matrix)}, {"values", std::vector(matrix.begin(), matrix.end())}};
}

Array read_matrix_json(const Json& parent, const char* name) {
  const Json& json = json_object(parent, name);
  const Shape shape = json_counts(json, "shape");
  const std::vector<double> values = json_numbers(json, "values");
  if (shape.size() != 2 || std::ranges::max(shape) > limits::model_values ||
      element_count(shape) != values.size())
    fail("\"{}\" must be a matrix with as many values as its shape asks for", name);
  return make_array(shape, values);
}

Json reduction_json(const Reduction& reduction) {
  Json json{{"basis", matrix_json(reduction.basis)},
            {"center", reduction.center},
            {"scale", reduction.scale}};
  if (reduction.degree == 0) return json;
  json["degree"] = reduction.degree;
  json["p_curve"] = matrix_json(reduction.p_curve);
  json["q_curve"] = matrix_json(reduction.q_curve);
  return json;
}

Reduction read_reduction(const Json& json) {
  Reduction reduction{.basis = read_matrix_json(json, "basis"),
                      .center = json_numbers(json, "center"),
                      .scale = json_numbers(json, "scale")};
  if (!json.contains("degree")) return reduction;
  reduction.degree = json_count(json, "degree");
  reduction.p_curve = read_matrix_json(json, "p_curve");
  reduction.q_curve = read_matrix_json(json, "q_curve");
  return reduction;
}

}  // namespace

Json chart_json(const std::vector<LinkConfig>& links) {
  Json list = Json::array();
  for (const auto& [type, depth, width, degree, numbers, built_in] : links) {
    Json& json = list.emplace_back(Json{{"type", type}});
    if (link_registry().means_own(type, built_in)) json["own"] = true;
    if (depth) json["depth"] = *depth;
    if (width != 0) json["width"] = width;
    if (degree != 0) json["degree"] = degree;
    if (!numbers.empty()) json["numbers"] = numbers;
  }
  return list;
}

Json dynamics_json(const Model& model) {
  const Dynamics& dynamics = model.dynamics;
  const Frame& frame = model.frame;
  Json json{{"coordinates", coordinate_labels.at(static_cast<int>(dynamics.coordinates))},
            {"damping", dynamics.damping},
            {"period", dynamics.period},
            {"angles", Json::array()},
            {"conditions", Json::array()},
            {"chart", chart_json(frame.chart)},
            {"casimir", frame.casimir},
            {"context_degree", frame.degree},
            {"harmonics", frame.harmonics}};
  for (const Angle& angle : dynamics.angles) {
    json["angles"].push_back({{"entry", angle.entry}, {"turn", angle.turn}});
    if (angle.low) json["angles"].back()["low"] = *angle.low;
  }
  for (std::size_t c = 0; c < dynamics.conditions.size(); ++c) {
    json["conditions"].push_back({{"name", dynamics.conditions[c]},
                                  {"low", frame.ranges[c].low},
                                  {"high", frame.ranges[c].high}});
  }
  if (dynamics.volume) json["volume"] = true;
  if (model.reduction) json["reduction"] = reduction_json(*model.reduction);
  if (frame.friction != Friction::rate) json["friction"] = to_string(frame.friction);
  if (!dynamics.inputs.empty()) {
    json["inputs"] = units_json(dynamics.inputs, frame.inputs);
    json["taps"] = frame.taps;
    json["force_degree"] = frame.force_degree;
  }
  if (dynamics.observed != Observed::state)
    json["observed"] = observed_labels.at(static_cast<int>(dynamics.observed));
  if (!dynamics.signals.empty()) {
    json["signals"] = units_json(dynamics.signals, frame.signals);
    json["observation_degree"] = frame.observation_degree;
  }
  return json;
}

void read_dynamics(const Json& json, Model& model) {
  Dynamics& dynamics = model.dynamics;
  Frame& frame = model.frame;
  const auto label = std::ranges::find(coordinate_labels, json_string(json, "coordinates"));
  if (label == coordinate_labels.end()) {
    fail("\"coordinates\" must be one of {}", fmt::join(coordinate_labels, ", "));
  }
  dynamics.coordinates = static_cast<Coordinates>(label - coordinate_labels.begin());
  dynamics.damping = json_bool(json, "damping");
  dynamics.period = json_number(json, "period");
  for (const Json& item : json_list(json, "angles")) {
    dynamics.angles.push_back({json_count(item, "entry"), json_number(item, "turn")});
    if (item.contains("low")) dynamics.angles.back().low = json_number(item, "low");
  }
  for (const Json& item : json_list(json, "conditions")) {
    dynamics.conditions.push_back(json_string(item, "name"));
    frame.ranges.push_back({json_number(item, "low"), json_number(item, "high")});
  }
  for (const Json& link : json_list(json, "chart")) frame.chart.push_back(read_link(link));
  frame.casimir = json_bool(json, "casimir");
  frame.degree = json_count(json, "context_degree");
  frame.harmonics = json_count(json, "harmonics");
  dynamics.volume = json.contains("volume") && json_bool(json, "volume");
  if (json.contains("reduction")) {
    model.reduction = std::make_shared<Reduction>(read_reduction(json_object(json, "reduction")));
    dynamics.reduce = model.net.d();
  }
  if (json.contains("friction")) frame.friction = parse_friction(json_string(json, "friction"));
  if (json.contains("inputs")) {
    read_units(json_list(json, "inputs"), dynamics.inputs, frame.inputs);
    frame.taps = json_count(json, "taps");
    frame.force_degree = json_count(json, "force_degree");
  }
  if (json.contains("observed")) {
    const auto kind = std::ranges::find(observed_labels, json_string(json, "observed"));
    if (kind == observed_labels.end())
      fail("\"observed\" must be one of {}", fmt::join(observed_labels, ", "));
    dynamics.observed = static_cast<Observed>(kind - observed_labels.begin());
  }
  if (json.contains("signals")) {
    read_units(json_list(json, "signals"), dynamics.signals, frame.signals);
    frame.observation_degree = json_count(json, "observation_degree");
  }
}

Json calibration_json(const Calibration& calibration) {
  Json json{{"history", calibration.history},
            {"noise", calibration.noise},
            {"drift", Json::array()},
            {"quantiles", calibration.quantiles}};
  for (const std::vector<double>& errors : calibration.drift)
    json["drift"].push_back({{"errors", errors}});
  return json;
}

Calibration read_calibration(const Json& json) {
  Calibration calibration{json_count(json, "history"),
                          json_numbers(json, "noise"),
                          {},
                          json_numbers(json, "quantiles")};
  for (const Json& item : json_list(json, "drift"))
    calibration.drift.push_back(json_numbers(item, "errors"));
  return calibration;
}

}  // namespace sympnet::detail
