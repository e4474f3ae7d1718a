#include "modules/field.hpp"

#include <cmath>
#include <numbers>
#include <sympnet/symplectic/limits.hpp>

#include "require.hpp"

namespace sympnet::detail {
namespace {

/// With the axes, these give six directions, which span all polynomials up to degree 5.
constexpr std::array mixing_sixths{1, 2, 4, 5};

/// Σ a[k]·(x/4)ᵏ. A field's peaks lie several deviations out.
Var power_series(const Var& a, const Var& x) {
  const Var z = 0.25 * x;
  Var sum = a[a.size() - 1];
  for (std::size_t k = a.size() - 1; k-- > 0;) sum = sum * z + a[k];
  return sum;
}

std::size_t whole_setting(const Settings& settings, const char* name, std::size_t otherwise) {
  const double value = settings.get(name, static_cast<double>(otherwise));
  if (!(value >= 1 && value <= limits::large_dimension) || value != std::floor(value))
    fail("the setting '{}' must be a whole number from 1, not {}", name, value);
  return static_cast<std::size_t>(value);
}

}  // namespace

ModuleInfo FieldModule::info() {
  return {.depth = 1,
          .degree = 4,
          .largest_degree = 24,
          .settings = {{"bonds", "1 makes the energy between nearest points a polynomial too"},
                       {"mixing", "1 lets H mix p and q, and read the neighbours of p"},
                       {"periodic", "1 joins the ends, beyond which the field is else 0"},
                       {"reach", "the points on each side that a point feels"},
                       {"rows", "of a plane, which the state holds row by row"}},
          .time_symmetric = true,
          .needs_warm_up = false};
}

bool FieldModule::fits(std::size_t d, const Settings& settings) {
  const std::size_t rows = whole_setting(settings, "rows", 1),
                    reach = whole_setting(settings, "reach", 1);
  return d % rows == 0 && 2 * reach < d / rows && (rows == 1 || 2 * reach < rows);
}

FieldModule::FieldModule(const ModuleConfig& config)
    : SymplecticModule(config),
      rows_(whole_setting(config.settings, "rows", 1)),
      columns_(d() / rows_),
      reach_(whole_setting(config.settings, "reach", 1)),
      periodic_(config.settings.flag("periodic")),
      mixing_(config.settings.flag("mixing")),
      bonds_(config.settings.flag("bonds")) {
  if (!fits(d(), config.settings))
    fail("{} points do not make a grid of {} rows with room for a reach of {}", d(), rows_, reach_);
  const auto reach =
      static_cast<std::ptrdiff_t>(in_range("the reach", reach_, 1, rows_ > 1 ? 8 : 64));
  for (std::ptrdiff_t ring = 1; ring <= reach; ++ring) {
    offsets_.push_back({ring, 0});
    if (rows_ == 1) continue;
    offsets_.push_back({0, ring});
    for (std::ptrdiff_t other = 1; other <= ring; ++other) {
      offsets_.insert(offsets_.end(), {{ring, other}, {-ring, other}});
      if (other < ring) offsets_.insert(offsets_.end(), {{other, ring}, {-other, ring}});
    }
  }
  const std::size_t degree = in_range("degree", config.degree, 2, limits::degree);
  const auto add = [&](const char* name, const Shape& shape) {
    add_parameter(name, shape, init::zeros(), Role::output);
  };
  add("q.site", {degree});
  add("q.stencil", {offsets_.size()});
  if (bonds_ && degree > 2) add("q.bond", {degree - 2});
  add("p.site", {mixing_ ? degree : 2});
  if (!mixing_) return;
  add("p.stencil", {offsets_.size()});
  add("mixed", {mixing_sixths.size(), degree});
}

Var FieldModule::padded(const Var& grid, std::size_t axis) const {
  const std::size_t size = grid.shape()[axis];
  if (!periodic_) return pad(grid, reach_, reach_, axis);
  return concat({slice(grid, size - reach_, size, axis), grid, slice(grid, 0, reach_, axis)}, axis);
}

Var FieldModule::slope(const Weights& own, const Var& x, bool with_bonds) const {
  const Var grid = reshape(x, {rows_, columns_});
  const Var wide = rows_ > 1 ? padded(padded(grid, 1), 0) : padded(grid, 1);
  const auto gap = [&](std::ptrdiff_t across, std::ptrdiff_t down) {
    const std::size_t left = reach_ + across, top = rows_ > 1 ? reach_ + down : 0;
    return grid - slice(slice(wide, top, top + rows_), left, left + columns_, 1);
  };
  Var total = power_series(own["site"], grid);
  for (std::size_t k = 0; k < offsets_.size(); ++k) {
    const auto [across, down] = offsets_[k];
    const Var ahead = gap(across, down), behind = gap(-across, -down);
    total += own["stencil"][k] * (ahead + behind);
    if (!with_bonds || std::abs(across) + down > 1) continue;
    const auto tension = [&](const Var& stretch) {
      return square(stretch) * power_series(own["bond"], stretch);
    };
    total += tension(behind) - tension(-ahead);
  }
  return reshape(total, {d()});
}

State FieldModule::forward(const Weights& w, const State& x, const Var& h) const {
  Var p = x.p, q = x.q;
  const Var half = 0.5 * h;
  const auto kick = [&] { p -= half * slope(w.scope("q"), q, bonds_ && config().degree > 2); };
  const auto mix = [&](std::size_t k) {
    const double angle = std::numbers::pi / 6 * mixing_sixths.at(k), c = std::cos(angle),
                 s = std::sin(angle);
    const Var move = half * power_series(w["mixed"][k], c * p + s * q);
    p -= s * move;
    q += c * move;
  };
  kick();
  for (std::size_t k = 0; mixing_ && k < mixing_sixths.size(); ++k) mix(k);
  q += h * (mixing_ ? slope(w.scope("p"), p, false) : power_series(w["p.site"], p));
  for (std::size_t k = mixing_sixths.size(); mixing_ && k-- > 0;) mix(k);
  kick();
  return {p, q};
}

std::vector<Symmetry> FieldModule::symmetries() const {
  if (!periodic_) return {};
  return {{"shifts of the grid", [rows = rows_, columns = columns_](const Array& x) {
             Array y = x;
             for (std::size_t e = 0; e < x.size(); ++e) {
               const std::size_t i = e % (rows * columns);
               y(e) = x(e - i + (i / columns + 1) % rows * columns + (i + 1) % columns);
             }
             return y;
           }}};
}

}  // namespace sympnet::detail
