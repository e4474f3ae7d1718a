#include "model/general_links.hpp"

#include <algorithm>
#include <numeric>
#include <sympnet/nn/detail/linalg.hpp>

#include "require.hpp"

namespace sympnet::detail {
namespace {

std::vector<Var> entries_of(const Var& x) {
  std::vector<Var> entries;
  while (entries.size() < x.size()) entries.push_back(x[entries.size()]);
  return entries;
}

/// The numbers of `config` as places in a state of `size` entries.
std::vector<std::size_t> places_in(const LinkConfig& config, std::size_t size) {
  std::vector<std::size_t> places;
  for (const double number : config.numbers) {
    if (!(number >= 0 && number < static_cast<double>(size) && number == std::floor(number)))
      fail("the chart's {} cannot have the entry {}", config.type, number);
    places.push_back(static_cast<std::size_t>(number));
  }
  return places;
}

/// A few entries take turns, the Casimir first. Many go by halves, and by odd and even.
bool moves_in_layer(std::size_t layer, std::size_t i, std::size_t n) {
  if (n <= 4) return i == n - 1 - layer % n;
  return (layer / 2 % 2 == 0 ? 2 * i / n : i % 2) != layer % 2;
}

}  // namespace

LogarithmLink::LogarithmLink(const LinkConfig& config, const LinkPlace& place)
    : entries_(places_in(config, place.rates.size())), spreads_(place.rates.size()) {
  const Scaling& scaling = place.model.scaling;
  for (const std::size_t e : entries_) {
    if (scaling.center.empty() || scaling.center[e] <= 0 || place.rates[e] != 0)
      fail("the chart cannot take the logarithm of entry {}", e);
    spreads_[e] = scaling.scale[e] / scaling.center[e];
  }
}

Var LogarithmLink::forward(const Weights&, const Var& x) const {
  std::vector<Var> z = entries_of(x);
  for (const std::size_t e : entries_) z[e] = chart_logarithm(x[e], spreads_[e]);
  return stack(z);
}

Var LogarithmLink::inverse(const Weights&, const Var& z) const {
  std::vector<Var> x = entries_of(z);
  for (const std::size_t e : entries_) x[e] = (1 / spreads_[e]) * (exp(spreads_[e] * z[e]) - 1);
  return stack(x);
}

OrderLink::OrderLink(const LinkConfig& config, const LinkPlace& place)
    : order_(places_in(config, place.rates.size())) {
  if (order_.size() != place.rates.size() ||
      std::set(order_.begin(), order_.end()).size() != order_.size())
    fail("the chart's order must name each of {} entries once", place.rates.size());
}

Var OrderLink::forward(const Weights&, const Var& x) const {
  std::vector<Var> z;
  z.reserve(order_.size());
  for (const std::size_t e : order_) z.push_back(x[e]);
  return stack(z);
}

Var OrderLink::inverse(const Weights&, const Var& z) const {
  std::vector<Var> x(order_.size());
  for (std::size_t i = 0; i < order_.size(); ++i) x[order_[i]] = z[i];
  return stack(x);
}

std::vector<double> OrderLink::rates_after(std::vector<double> rates) const {
  std::vector<double> after;
  after.reserve(order_.size());
  for (const std::size_t e : order_) after.push_back(rates[e]);
  return after;
}

MixingLink::MixingLink(const LinkConfig& config, const LinkPlace& place) {
  const std::size_t n = place.rates.size();
  if (config.numbers.size() != n * n)
    fail("the chart's mixing has {} numbers, not {}", config.numbers.size(), n * n);
  if (std::ranges::max(place.rates) > 0) fail("the chart's mixing cannot go with angles");
  matrix_ = make_array({n, n}, config.numbers);
  const std::optional<Array> solved = solve(matrix_, identity(n));
  if (!solved || !(frobenius_norm(matrix_) * frobenius_norm(*solved) < 1e8))
    fail("the chart's mixing cannot be inverted");
  inverse_ = *solved;
}

CouplingLink::CouplingLink(const LinkConfig& config, const LinkPlace& place) : rates_(place.rates) {
  for (std::size_t layer = 0; layer < config.depth.value_or(0); ++layer) {
    std::vector<std::size_t> moved, kept;
    std::vector<double> kept_rates;
    for (std::size_t i = 0; i < rates_.size(); ++i) {
      const bool moves = moves_in_layer(layer, i, rates_.size());
      (moves ? moved : kept).push_back(i);
      if (!moves) kept_rates.push_back(rates_[i]);
    }
    layers_.push_back(
        {moved,
         kept,
         {kept_rates, {.width = config.width, .degree = config.degree}, 2 * moved.size()}});
    add_part(std::to_string(layer), layers_.back().net);
  }
}

void CouplingLink::couple(const Weights& w, std::size_t layer, std::vector<Var>& z,
                          bool undo) const {
  const auto& [moved, kept, net] = layers_[layer];
  std::vector<Var> others;
  others.reserve(kept.size());
  for (const std::size_t i : kept) others.push_back(z[i]);
  const Var out = net(w.scope("chart." + std::to_string(layer)), stack(others));
  for (std::size_t k = 0; k < moved.size(); ++k) {
    Var& entry = z[moved[k]];
    if (undo) entry -= out[2 * k];
    if (rates_[moved[k]] == 0) entry *= exp(undo ? -out[2 * k + 1] : out[2 * k + 1]);
    if (!undo) entry += out[2 * k];
  }
}

Var CouplingLink::forward(const Weights& w, const Var& x) const {
  std::vector<Var> z = entries_of(x);
  for (std::size_t layer = 0; layer < layers_.size(); ++layer) couple(w, layer, z, false);
  return stack(z);
}

Var CouplingLink::inverse(const Weights& w, const Var& z) const {
  std::vector<Var> x = entries_of(z);
  for (std::size_t layer = layers_.size(); layer-- > 0;) couple(w, layer, x, true);
  return stack(x);
}

PolarLink::PolarLink(const LinkConfig&, const LinkPlace& place) {
  const std::size_t n = place.rates.size();
  if (n % 2 == 0) fail("a polar chart needs a Casimir for its radius");
  if (place.rates[n - 2] != 0) fail("the chart must take each angle to a position of its own");
}

Var PolarLink::forward(const Weights&, const Var& x) const {
  std::vector<Var> z = entries_of(x);
  Var &u = z[z.size() - 2], &v = z.back();
  std::tie(u, v) = std::pair(atan2(u, v), norm(stack({u, v})));
  return stack(z);
}

Var PolarLink::inverse(const Weights&, const Var& z) const {
  std::vector<Var> x = entries_of(z);
  Var &angle = x[x.size() - 2], &radius = x.back();
  std::tie(angle, radius) = std::pair(radius * sin(angle), radius * cos(angle));
  return stack(x);
}

std::vector<double> PolarLink::rates_after(std::vector<double> rates) const {
  rates[rates.size() - 2] = 1;
  return rates;
}

std::vector<LinkConfig> GeneralChart::links() const {
  std::vector<LinkConfig> all;
  const auto add_fixed = [&](const char* type, const auto& numbers) {
    if (!numbers.empty())
      all.push_back({.type = type, .numbers = {numbers.begin(), numbers.end()}});
  };
  add_fixed("logarithms", logarithms);
  add_fixed("order", order);
  add_fixed("mixing", mixing);
  all.push_back(
      {.type = "coupling", .depth = depth, .width = degree > 0 ? 0 : width, .degree = degree});
  if (polar) all.push_back({.type = "polar"});
  for (LinkConfig& link : all) link.built_in = true;
  return all;
}

}  // namespace sympnet::detail
