#include "legacy/designs.hpp"

#include <algorithm>
#include <boost/algorithm/string.hpp>
#include <cmath>
#include <cstdlib>
#include <sympnet/symplectic/limits.hpp>

#include <sympnet/nn/activation.hpp>
#include "families/constant_tensor.hpp"
#include "model/velocity_links.hpp"
#include "train/setup.hpp"

namespace sympnet::detail {
namespace {

/// The frozen table of version 1.
std::vector<Architecture> first_nets(std::size_t d, std::size_t pairs, bool any_step) {
  const auto deepened = [d](Architecture a, std::size_t parameters) {
    a.depth = 1;
    a.built_in = true;
    a.depth = std::clamp<std::size_t>(parameters / make_sympnet(a, d).parameters().size(), 4, 40);
    return a;
  };
  const auto net = [&](const char* model, std::size_t width, const char* activation, bool symmetric,
                       std::size_t substeps = 1) {
    return deepened({.model = model,
                     .width = width,
                     .activation = activation,
                     .time_symmetric = symmetric,
                     .substeps = substeps},
                    std::clamp<std::size_t>(pairs * d / 4, 100 + 60 * d, 200 + 90 * d));
  };
  const std::size_t narrow = std::min(d <= 8 ? d + 4 : 2 * d, limits::parameters / (16 * d));
  const Architecture g = net("g", narrow + 1, "tanh", true);
  if (d > 128) return {g};
  const Architecture ridge = net("generalized-ridge", narrow, "tanh", true);
  std::vector<Architecture> all{any_step ? ridge : g, any_step ? g : ridge,
                                net("g", narrow + 3, "sigmoid", false),
                                net("g", narrow, "softplus", false)};
  if (d > 8) return all;
  all.insert(all.end(),
             {net("g", narrow + 5, "tanh", true, 3), net("neural-ridge", 2, "tanh", true),
              net("neural-ridge", 3, "softplus", true)});
  if (d > 4) return all;
  all.insert(all.end(),
             {net("generalized-ridge", narrow + 2, "sigmoid", true, 2),
              net("g", narrow + 3, "sigmoid", true, 2),
              net("generalized-ridge", 2 * narrow, "tanh", any_step),
              net("g", 2 * narrow, "tanh", true, 4),
              deepened({.model = "la", .sublayers = 4, .activation = "tanh"}, 40 * d * d)});
  return all;
}

/// The phrases of a label, such as "time-symmetric g, depth 4, width 6, tanh; periodic; 3
/// harmonics".
class Phrases {
 public:
  explicit Phrases(const std::string& label) {
    boost::split(all, label, boost::is_any_of(",;"));
    for (std::string& phrase : all) boost::trim(phrase);
  }

  bool has(const std::string& phrase) const { return std::ranges::count(all, phrase) > 0; }

  /// The number of the first phrase that is `before`, a number and `after`.
  std::size_t number(const std::string& before, const std::string& after = "",
                     std::size_t otherwise = 0) const {
    for (const std::string& phrase : all) {
      if (!phrase.starts_with(before)) continue;
      char* end = nullptr;
      const std::size_t value = std::strtoul(phrase.c_str() + before.size(), &end, 10);
      if (value > 0 && end == after) return value;
    }
    return otherwise;
  }

  std::vector<std::string> all;
};

Architecture architecture_labelled(const Phrases& phrases, const Architecture& asked) {
  Architecture a{.model = phrases.all[0],
                 .depth = phrases.number("depth "),
                 .width = phrases.number("width "),
                 .sublayers = phrases.number("sublayers "),
                 .degree = phrases.number("degree "),
                 .time_symmetric = phrases.all[0].starts_with("time-symmetric "),
                 .substeps = phrases.number("", " substeps", 1),
                 .order = phrases.number("order "),
                 .linear_start = phrases.has("linear start"),
                 .built_in = asked.model.empty() || asked.built_in};
  a.model.erase(0, a.model.rfind(' ') + 1);
  const std::vector<std::string> activations = activation_names();
  for (const std::string& phrase : std::span(phrases.all).subspan(1)) {
    if (std::ranges::count(activations, phrase) > 0) a.activation = phrase;
    if (const std::size_t sign = phrase.rfind('='); sign != std::string::npos)
      a.settings[phrase.substr(0, sign)] = std::strtod(phrase.c_str() + sign + 1, nullptr);
  }
  return a;
}

std::vector<std::vector<LinkConfig>> charts_labelled(const Dataset& data, const Phrases& phrases) {
  std::vector<std::vector<LinkConfig>> charts;
  if (data.dynamics.coordinates == Coordinates::canonical) return {{}};
  if (data.dynamics.coordinates == Coordinates::velocities) {
    for (std::size_t width = general_chart(data).width; width <= 64; width += width / 2)
      charts.push_back(velocity_chart(width));
    return charts;
  }
  const bool mixed = phrases.has("mixed");
  for (std::size_t variant = 0; variant < (mixed ? 1 : 3); ++variant) {
    GeneralChart chart = mixed ? chart_of_constant_tensor(data).value_or(GeneralChart())
                               : general_chart(data, variant);
    if (phrases.has("logarithms")) chart.logarithms = all_if_positive(data);
    chart.depth = phrases.number("chart of depth ");
    chart.width = phrases.number("width ");
    chart.degree = phrases.number("degree ");
    chart.polar = phrases.has("polar");
    charts.push_back(chart.links());
  }
  return charts;
}

}  // namespace

std::vector<Design> first_designs(const Dataset& data, const Architecture& asked,
                                  std::size_t number) {
  if (asked != Architecture()) return {{asked}};
  const std::vector<Architecture> nets =
      first_nets(data.d(), data.pair_count(), data.sampling == Sampling::variable_step);
  if (number == 0 || number > nets.size()) return {};
  return {{nets[number - 1]}};
}

std::vector<Design> designs_labelled(const Dataset& data, const Architecture& asked,
                                     const std::string& label) {
  const std::size_t end = std::min(label.find(';'), label.size());

  const Phrases frame(label.substr(end));
  Design design = design_for(data, architecture_labelled(Phrases(label.substr(0, end)), asked));
  design.recognised_angles = frame.has("periodic");
  if (design.recognised_angles) design.torque = frame.has("with a torque");
  design.about_origin = frame.has("polar");
  design.frame.degree = frame.number("context of degree ", "", 1);
  design.frame.harmonics = frame.number("", " harmonics", 1);
  std::vector<Design> designs;
  for (const std::vector<LinkConfig>& chart : charts_labelled(data, frame))
    designs.emplace_back(design).frame.chart = chart;
  return designs;
}

}  // namespace sympnet::detail
