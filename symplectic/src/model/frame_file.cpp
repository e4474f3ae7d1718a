#include "model/frame_file.hpp"

#include <fmt/ranges.h>

#include <array>
#include <sympnet/autodiff/detail/fail.hpp>

namespace sympnet::detail {
namespace {

constexpr std::array coordinate_labels{"canonical", "velocities", "general"};
constexpr std::pair<const char*, std::size_t Frame::*> frame_sizes[] = {
    {"chart_width", &Frame::width},
    {"chart_layers", &Frame::layers},
    {"context_degree", &Frame::degree},
    {"harmonics", &Frame::harmonics}};
/// Written only if set.
constexpr std::pair<const char*, bool Frame::*> frame_flags[] = {{"lag", &Frame::lag},
                                                                 {"polar", &Frame::polar}};

}  // namespace

Json dynamics_json(const Model& model) {
  const Dynamics& dynamics = model.dynamics;
  const Frame& frame = model.frame;
  Json json{{"coordinates", coordinate_labels.at(static_cast<int>(dynamics.coordinates))},
            {"damping", dynamics.damping},
            {"period", dynamics.period},
            {"angles", Json::array()},
            {"conditions", Json::array()},
            {"order", frame.order},
            {"logarithms", frame.logarithms}};
  for (const auto& [key, field] : frame_sizes) json[key] = frame.*field;
  for (const auto& [key, field] : frame_flags) {
    if (frame.*field) json[key] = true;
  }
  if (frame.chart_degree != 0) json["chart_degree"] = frame.chart_degree;
  if (!frame.mixing.empty()) json["mixing"] = frame.mixing;
  for (const Angle& angle : dynamics.angles) {
    json["angles"].push_back({{"entry", angle.entry}, {"turn", angle.turn}});
    if (angle.low) json["angles"].back()["low"] = *angle.low;
  }
  for (std::size_t c = 0; c < dynamics.conditions.size(); ++c) {
    json["conditions"].push_back({{"name", dynamics.conditions[c]},
                                  {"low", frame.ranges[c].low},
                                  {"high", frame.ranges[c].high}});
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
  for (const auto& [key, field] : frame_flags)
    frame.*field = json.contains(key) && json_bool(json, key);
  if (json.contains("chart_degree")) frame.chart_degree = json_count(json, "chart_degree");
  if (json.contains("mixing")) frame.mixing = json_numbers(json, "mixing");
  dynamics.period = json_number(json, "period");
  for (const Json& item : json_list(json, "angles")) {
    dynamics.angles.push_back({json_count(item, "entry"), json_number(item, "turn")});
    if (item.contains("low")) dynamics.angles.back().low = json_number(item, "low");
  }
  for (const Json& item : json_list(json, "conditions")) {
    dynamics.conditions.push_back(json_string(item, "name"));
    frame.ranges.push_back({json_number(item, "low"), json_number(item, "high")});
  }
  frame.order = json_counts(json, "order");
  frame.logarithms = json_counts(json, "logarithms");
  for (const auto& [key, field] : frame_sizes) frame.*field = json_count(json, key);
}

}  // namespace sympnet::detail
