#include "modules/pairs.hpp"

#include <algorithm>
#include <numbers>

#include "modules/periodic.hpp"
#include "modules/symmetries.hpp"

namespace sympnet::detail {
namespace {

/// The powers of r² of gravity, of dispersion, and of a hard core.
const Array first_powers{-0.5, -3.0, -6.0};

/// The sides of the box in which all positions are angles, or none if none is.
std::vector<double> box_in(const ModuleConfig& config, std::size_t dimension) {
  std::vector<double> rates = PeriodicShear::rates_in(config);
  if (std::ranges::max(rates) == 0) return {};
  for (std::size_t i = 0; i < rates.size(); ++i) {
    if (rates[i] == 0 || std::abs(rates[i] / rates[i % dimension] - 1) > 1e-9)
      fail(
          "pairs takes angles only as a periodic box, which is the same for all bodies; use --box");
  }
  rates.resize(dimension);
  for (double& rate : rates) rate = 2 * std::numbers::pi / rate;
  return rates;
}

}  // namespace

ModuleInfo PairsModule::info() {
  return {.depth = 2,
          .width = 6,
          .activation = "sigmoid",
          .settings = {{"alike", "1 gives all bodies one mass and one charge"},
                       {"density", "1 adds a many-body term, a function of each body's density"},
                       {"dimension", "the coordinates of a body: 1, 2 or 3"},
                       {"mass", "an array of first guesses, which the charges also start from"},
                       {"powers", "1 adds learned powers of the distance"}},
          .takes_angles = true};
}

PairsModule::PairsModule(const ModuleConfig& config)
    : PotentialShear(config),
      curve_(config),
      alike_(config.settings.flag("alike")),
      powers_(config.settings.flag("powers")),
      density_(config.settings.flag("density")),
      mass_(config.settings.arrays.contains("mass") ? config.settings.array("mass") : zeros({0})) {
  const double dimension =
      config.settings.get("dimension", static_cast<double>(usual_dimension(d())));
  const bool whole = dimension == 1 || dimension == 2 || dimension == 3;
  dimension_ = whole ? static_cast<std::size_t>(dimension) : 1;
  bodies_ = d() / dimension_;
  if (!whole || bodies_ < 2 || d() % dimension_ != 0) {
    fail(
        "pairs needs two or more bodies in 1, 2 or 3 dimensions, but d is {} and the setting "
        "'dimension' is {}",
        d(), dimension);
  }
  in_range("the number of bodies", bodies_, 2, limits::dimension);
  if (mass_.size() > 0 &&
      (alike_ || shape_of(mass_) != Shape{bodies_} || !(std::ranges::min(mass_) > 0)))
    fail("the setting 'mass' takes {} positive numbers, for bodies that are not alike", bodies_);
  box_ = box_in(config, dimension_);
  if (config.side == Side::low) {
    add_parameter("inverse_mass", {alike_ ? 1 : bodies_}, init::zeros());
    return;
  }
  if (!alike_) add_parameter("charge", {bodies_}, init::constant(1));
  add_part("f", curve_);
  if (powers_) {
    add_parameter("power.a", {first_powers.size()}, init::zeros(), Role::output);
    add_parameter("power.k", {first_powers.size()}, init::constant(1));
  }
  if (density_) {
    add_part("density", curve_);
    add_part("embedding", curve_);
  }
  if (powers_ || density_) add_parameter("nearest", {1}, init::zeros());
  if (box_.empty()) return;
  // The setting "cutoff" keeps that of a smaller box, in which the weights were learned.
  longest_cutoff_ = std::min(std::ranges::min(box_) / 2, config.settings.get("cutoff", INFINITY));
  add_parameter("cutoff", {1}, init::constant(0.98 * longest_cutoff_));
}

Var PairsModule::squared_distances(const Var& rows) const {
  std::vector<Var> squares;
  for (std::size_t k = 1; k < bodies_; ++k) {
    Var gaps = slice(rows, k, bodies_) - slice(rows, 0, bodies_ - k);
    if (!box_.empty()) {
      const Var sides = rows.tape().constant(make_array({dimension_}, box_));
      gaps -= sides * floor(gaps / sides + 0.5);
    }
    squares.push_back(sum(square(gaps), 1));
  }
  return concat(squares);
}

Var PairsModule::products(const Var& charges) const {
  std::vector<Var> parts;
  for (std::size_t k = 1; k < bodies_; ++k)
    parts.push_back(slice(charges, k, bodies_) * slice(charges, 0, bodies_ - k));
  return concat(parts);
}

// Σ F(log ρᵢ), with ρᵢ = Σⱼ φ(sᵢⱼ).
Var PairsModule::embedding_energy(const Weights& w, const Var& s, const Var& fade) const {
  constexpr double least_density = 0.01;
  const Var shares = fade * exp(curve_(w.scope("density"), s) - 2 * s);
  Var density = s.tape().constant(least_density);
  for (std::size_t k = 1, first = 0; k < bodies_; first += bodies_ - k++) {
    const Var own = slice(shares, first, first + bodies_ - k);
    density = density + pad(own, k, 0) + pad(own, 0, k);
  }
  return sum(curve_(w.scope("embedding"), log(density)));
}

Var PairsModule::potential(const Weights& w, const Var& x) const {
  Tape& tape = x.tape();
  const Var rows = reshape(x, {bodies_, dimension_});
  const Var mass = mass_.size() > 0 ? tape.constant(mass_) : tape.constant(1);
  if (config().side == Side::low) return 0.5 * sum(w["inverse_mass"] / mass * sum(square(rows), 1));

  const Var squares = squared_distances(rows);
  Var s = log(squares), fade = tape.constant(1);
  if (powers_ || density_) s -= w["nearest"];
  if (!box_.empty()) {
    const Var cutoff = minimum(abs(w["cutoff"]), longest_cutoff_);
    const Var left = maximum(1 - square(squares / square(cutoff)), 0);
    fade = square(left) * left;
  }
  Var f = curve_(w.scope("f"), s);
  for (std::size_t j = 0; powers_ && j < first_powers.size(); ++j)
    f += w["power.a"][j] * exp(first_powers(j) * w["power.k"][j] * s);
  const Var energy = alike_ ? sum(fade * f) : dot(products(mass * w["charge"]), fade * f);
  return density_ ? energy + embedding_energy(w, s, fade) : energy;
}

// Distances count from that of near neighbours, so the curves start where the data are.
void PairsModule::start_from(const Pairs& pairs, Parameters& own) const {
  if (config().side == Side::low || !(powers_ || density_)) return;
  constexpr std::size_t most_states = 32;
  const std::size_t count = pairs.steps.size();
  double sum = 0, states = 0;
  for (std::size_t n = 0; n < count; n += 1 + count / most_states, ++states) {
    Tape tape;
    const Var rows = tape.constant(make_array({bodies_, dimension_}, {&pairs.before(n, d()), d()}));
    sum += std::log(min(squared_distances(rows)).item());
  }
  if (std::isfinite(sum)) own.set("nearest", Array{sum / states});
}

std::vector<Symmetry> PairsModule::symmetries() const {
  std::vector<Symmetry> all = box_.empty() ? rotations(dimension_, true) : std::vector<Symmetry>();
  all.push_back(translation(dimension_));
  return all;
}

}  // namespace sympnet::detail
