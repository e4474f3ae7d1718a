#include <algorithm>
#include <sympnet/autodiff/detail/fail.hpp>

#include "model/frame_file.hpp"
#include "model/general_links.hpp"
#include "model/old_model_files.hpp"
#include "model/velocity_links.hpp"

namespace sympnet::detail {
namespace {

/// Our types had the names of version 1, or else a prefix. Any other name was a program's own.
void upgrade_types(Json& owner, const std::string& key) {
  constexpr std::string_view prefix = "sympnet ";
  constexpr std::array first_types{
      "linear",           "activation",   "gradient",          "potential",
      "polynomial-ridge", "neural-ridge", "generalized-ridge", "henon",
      "sequence",         "inverse",      "time-symmetric",    "substeps"};
  json_list(owner, key);
  for (Json& module : owner[key]) {
    const std::string type = json_string(module, "type");
    if (type.starts_with(prefix)) {
      module["type"] = type.substr(prefix.size());
    } else if (std::ranges::count(first_types, type) == 0) {
      module["own"] = true;
    }
    if (module.contains("parts")) upgrade_types(module, "parts");
  }
}

/// A chart was a fixed set of keys.
void upgrade_chart(Json& dynamics) {
  const auto is_set = [&](const char* key) {
    return dynamics.contains(key) && json_bool(dynamics, key);
  };
  GeneralChart chart{.logarithms = json_counts(dynamics, "logarithms"),
                     .order = json_counts(dynamics, "order"),
                     .depth = json_count(dynamics, "chart_layers"),
                     .width = json_count(dynamics, "chart_width"),
                     .polar = is_set("polar")};
  if (dynamics.contains("mixing")) chart.mixing = json_numbers(dynamics, "mixing");
  if (dynamics.contains("chart_degree")) chart.degree = json_count(dynamics, "chart_degree");
  const std::string coordinates = json_string(dynamics, "coordinates");
  std::vector<LinkConfig> links;
  if (coordinates == "general") links = chart.links();
  if (coordinates == "velocities") links = velocity_chart(chart.width, chart.degree, is_set("lag"));
  dynamics["chart"] = chart_json(links);
  dynamics["casimir"] = chart.order.size() % 2 == 1;
}

}  // namespace

void upgrade_model_file(Json& file) {
  if (file.contains("hnn")) {  // It was no module.
    Json module = json_object(file, "hnn");
    module.update({{"type", "hnn"}, {"side", "up"}});
    file["modules"] = Json::array({std::move(module)});
  } else {
    upgrade_types(file, "modules");
  }
  if (file.contains("dynamics")) {
    json_object(file, "dynamics");
    upgrade_chart(file["dynamics"]);
  }
}

}  // namespace sympnet::detail
