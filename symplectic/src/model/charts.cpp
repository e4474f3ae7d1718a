#include "model/charts.hpp"

#include <numbers>
#include <sympnet/symplectic/limits.hpp>

#include "model/general_links.hpp"
#include "model/velocity_links.hpp"
#include "modules/monomials.hpp"
#include "require.hpp"

namespace sympnet::detail {
namespace {

std::vector<double> angle_rates(const Model& model) {
  std::vector<double> rates(model.state_size());
  for (const Angle& angle : model.dynamics.angles) {
    const double scale = model.scaling.scale.empty() ? 1 : model.scaling.scale[angle.entry];
    rates[angle.entry] = 2 * std::numbers::pi * scale / angle.turn;
  }
  return rates;
}

void require_modest_link(const LinkConfig& link, const Model& model) {
  in_range("the chart's width", link.width, 0, limits::chart_width);
  in_range("the chart's layers", link.depth.value_or(0), 0, limits::chart_depth);
  in_range("the chart's degree", link.degree, 0, limits::chart_degree);
  if (Monomials::count(model.state_size() + model.dynamics.angles.size(), link.degree) >
      Monomials::most_terms)
    fail("a chart of degree {} has more than {} terms", link.degree, Monomials::most_terms);
}

}  // namespace

TypeRegistry<LinkType>& link_registry() {
  static TypeRegistry<LinkType> registry("link", {{"lag", link_type_of<LagLink>()},
                                                  {"mass", link_type_of<MassLink>()},
                                                  {"constant", link_type_of<ConstantLink>()},
                                                  {"body-masses", link_type_of<BodyMassesLink>()},
                                                  {"logarithms", link_type_of<LogarithmLink>()},
                                                  {"order", link_type_of<OrderLink>()},
                                                  {"mixing", link_type_of<MixingLink>()},
                                                  {"coupling", link_type_of<CouplingLink>()},
                                                  {"polar", link_type_of<PolarLink>()}});
  return registry;
}

void add_link_type(const std::string& name, const LinkType& type) {
  link_registry().add(name, type);
}

Chart::Chart(const Model& model) {
  const bool uncharted =
      model.dynamics.coordinates == Coordinates::canonical || model.dynamics.volume;
  in_range("the number of the chart's links", model.frame.chart.size(), 0,
           uncharted ? 0 : limits::chart_links);
  LinkPlace place{model, angle_rates(model)};
  for (const LinkConfig& config : model.frame.chart) {
    require_modest_link(config, model);
    const ChartLink& link =
        *links_.emplace_back(link_registry().get(config.type, config.built_in)(config, place));
    add_part("chart", link);
    in_range("the number of the chart's parameters", parameter_count(), 0, limits::parameters);
    place.rates = link.rates_after(place.rates);
    if (links_.size() == 1) positive_entries = link.positive_entries();
    has_axis = has_axis || link.has_axis();
    keeps_symmetries = keeps_symmetries && link.keeps_symmetries();
    has_own_link = has_own_link || link_registry().means_own(config.type, config.built_in);
  }
  const std::size_t d = model.d();
  state_rates = place.rates;
  if (!model.dynamics.volume) state_rates.resize(2 * d);
  for (std::size_t e = 0; e < model.state_size(); ++e) {
    if (e >= d && e < 2 * d) {
      position_rates.push_back(place.rates.at(e));
    } else if (place.rates.at(e) != 0 && !model.dynamics.volume) {
      fail("the chart must take each angle to a position of its own");
    }
  }
}

Var Chart::forward(const Weights& w, const Var& x) const {
  Var z = x;
  for (const auto& link : links_) z = link->forward(w, z);
  return z;
}

Var Chart::inverse(const Weights& w, const Var& z) const {
  Var x = z;
  for (std::size_t i = links_.size(); i-- > 0;) x = links_[i]->inverse(w, x);
  return x;
}

}  // namespace sympnet::detail
