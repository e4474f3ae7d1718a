#include "random_systems.hpp"

#include <array>
#include <cmath>
#include <complex>

namespace sympnet::accuracy {
namespace {

/// Energies take complex numbers, since Im H(x + iε)/ε is then a slope to rounding.
using Number = std::complex<double>;
using Numbers = std::span<const Number>;
using Function = std::function<Number(Numbers)>;
using Energy = std::function<Number(Numbers p, Numbers q, Numbers conditions, double time)>;

std::size_t whole_between(Random& random, std::size_t least, std::size_t most) {
  return least + random.below(most - least + 1);
}

double log_uniform(Random& random, double low, double high) {
  return std::exp(random.uniform(std::log(low), std::log(high)));
}

Point uniform_point(Random& random, std::size_t size, double low, double high) {
  Point x(size);
  for (double& entry : x) entry = random.uniform(low, high);
  return x;
}

/// w·x + b, for a random unit vector w and b within ±`offset`.
Function linear_form(Random& random, std::size_t size, double offset) {
  Point w(size);
  double length = 0;
  for (double& entry : w) length = std::hypot(length, entry = random.normal());
  const double b = offset * random.uniform(-1, 1);
  return [w, length, b](Numbers x) {
    Number sum = b;
    for (std::size_t i = 0; i < w.size(); ++i) sum += w[i] / length * x[i];
    return sum;
  };
}

using Profile = Number (*)(Number);
constexpr std::array<Profile, 2> polynomial_profiles{
    [](Number s) { return s * s * s * s / 2.0; },
    [](Number s) { return s * s * s * (s + 2.0) / 3.0; }};
constexpr std::array<Profile, 5> smooth_profiles{
    [](Number s) { return -std::cos(1.5 * s); },
    [](Number s) { return std::sqrt(1.0 + 3.0 * s * s); }, [](Number s) { return std::exp(s) - s; },
    [](Number s) { return -std::exp(-s * s); }, [](Number s) { return std::log(1.0 + s * s); }};
constexpr std::array<Profile, 2> bounded_profiles{[](Number s) { return std::cos(s); },
                                                  [](Number s) { return 1.0 / (1.0 + s * s); }};

/// Σ a·f(w·x + b), with each f one of `profiles`.
Function ridge_sum(Random& random, std::size_t size, std::size_t count,
                   std::span<const Profile> profiles) {
  std::vector<std::tuple<double, Profile, Function>> terms;
  for (std::size_t k = 0; k < count; ++k) {
    const double a = random.uniform(0.15, 0.5);
    const Profile profile = profiles[random.below(profiles.size())];
    terms.emplace_back(a, profile, linear_form(random, size, 0.4));
  }
  return [terms](Numbers x) {
    Number sum;
    for (const auto& [a, profile, form] : terms) sum += a * profile(form(x));
    return sum;
  };
}

/// ½·Σ c·x², with each c between `low` and `high`.
Function squares(Random& random, std::size_t size, double low, double high) {
  return [c = uniform_point(random, size, low, high)](Numbers x) {
    Number sum;
    for (std::size_t i = 0; i < c.size(); ++i) sum += c[i] / 2 * x[i] * x[i];
    return sum;
  };
}

/// Masses on springs, under a potential that couples them.
Energy oscillators(Random& random, std::size_t d,
                   std::span<const Profile> profiles = smooth_profiles) {
  const Function kinetic = squares(random, d, 0.5, 1.5), springs = squares(random, d, 0.3, 1.5),
                 coupling = ridge_sum(random, d, d + 1, profiles);
  return
      [=](Numbers p, Numbers q, Numbers, double) { return kinetic(p) + springs(q) + coupling(q); };
}

/// The same with a kinetic energy that also depends on q.
Energy linkage(Random& random, std::size_t d) {
  const Energy base = oscillators(random, d);
  const Function momentum = linear_form(random, d, 0),
                 shape = ridge_sum(random, d, 1, bounded_profiles);
  return [=](Numbers p, Numbers q, Numbers c, double t) {
    return base(p, q, c, t) + momentum(p) * momentum(p) * (0.3 + shape(q)) / 2.0;
  };
}

/// ṗ = −∂H/∂q − γp, q̇ = ∂H/∂p.
Field field_of(const Energy& energy, std::size_t d, double friction = 0) {
  return [=](const Point& point, double time) {
    constexpr double nudge = 1e-30;
    std::vector<Number> x(point.begin(), point.end());
    const Numbers all = x;
    Point rate(point.size());
    for (std::size_t e = 0; e < 2 * d; ++e) {
      x[e].imag(nudge);
      const double slope =
          energy(all.first(d), all.subspan(d, d), all.subspan(2 * d), time).imag() / nudge;
      x[e].imag(0);
      rate[(e + d) % (2 * d)] = e < d ? slope : -slope - friction * point[e - d];
    }
    return rate;
  };
}

RandomSystem flow_of(Random& random, std::size_t d, const Energy& energy, double friction = 0) {
  const double reach = random.uniform(0.6, 1.4) / std::pow(static_cast<double>(d), 0.25);
  return {.d = d,
          .field = field_of(energy, d, friction),
          .reach = Point(2 * d, reach),
          .step = log_uniform(random, 0.1, 0.45)};
}

RandomSystem smooth_flow(Random& random, std::size_t least, std::size_t most, double friction = 0) {
  const std::size_t d = whole_between(random, least, most);
  return flow_of(random, d, oscillators(random, d), friction);
}

/// In units that span six powers of ten, and away from the origin.
RandomSystem in_odd_units(Random& random, RandomSystem system) {
  const std::size_t d = system.d;
  const double area = log_uniform(random, 1e-3, 1e3);
  Point units(2 * d);
  for (std::size_t i = 0; i < d; ++i) {
    units[d + i] = log_uniform(random, 1e-3, 1e3);
    units[i] = area / units[d + i];
  }
  system.observe = [units, d, offsets = uniform_point(random, d, -5, 5)](Point x) {
    for (std::size_t i = 0; i < d; ++i) x[d + i] += offsets[i];
    for (std::size_t e = 0; e < 2 * d; ++e) x[e] *= units[e];
    return x;
  };
  return system;
}

RandomSystem polynomial_potential(Random& random) {
  const std::size_t d = whole_between(random, 1, 4);
  return in_odd_units(random, flow_of(random, d, oscillators(random, d, polynomial_profiles)));
}

RandomSystem smooth_potential(Random& random) {
  return in_odd_units(random, smooth_flow(random, 1, 3));
}

RandomSystem varying_masses(Random& random) {
  const std::size_t d = whole_between(random, 1, 2);
  return flow_of(random, d, linkage(random, d));
}

RandomSystem mixed_terms(Random& random) {
  const std::size_t d = whole_between(random, 1, 2);
  const Energy base = oscillators(random, d);
  const Function mixed = ridge_sum(random, 2 * d, 2, smooth_profiles);
  return flow_of(random, d, [=](Numbers p, Numbers q, Numbers c, double t) {
    return base(p, q, c, t) + mixed({p.data(), 2 * d});
  });
}

/// Pendulums on a line, which go over the top. The fit has to recognise the angles.
RandomSystem rotors(Random& random) {
  const std::size_t d = whole_between(random, 1, 2);
  const Function kinetic = squares(random, d, 0.7, 1.3);
  const Point a = uniform_point(random, 3, -0.25, 0.25);
  RandomSystem system = flow_of(random, d, [=](Numbers p, Numbers q, Numbers, double) {
    Number sum = kinetic(p) + 0.3 * a[2] * std::cos(q.front() - q.back());
    for (const Number angle : q) sum += a[0] * std::cos(2.0 * angle + 4 * a[1]) - std::cos(angle);
    return sum;
  });
  std::ranges::fill(system.reach, 3);
  if (random.below(2) == 0) return system;
  system.observe = [d](Point x) {
    for (std::size_t i = d; i < 2 * d; ++i) x[i] = std::remainder(x[i], turn);
    return x;
  };
  for (std::size_t i = d; i < 2 * d; ++i) system.dynamics.angles.push_back({i, turn});
  system.flags = "--angles";
  return system;
}

RandomSystem velocities(Random& random) {
  const std::size_t d = 2;
  RandomSystem system =
      flow_of(random, d, random.below(2) == 0 ? linkage(random, d) : oscillators(random, d));
  system.observe = [field = system.field](Point x) {
    std::copy_n(field(x, 0).begin() + d, d, x.begin());
    return x;
  };
  system.dynamics.coordinates = Coordinates::velocities;
  system.flags = "--velocities";
  return system;
}

/// Each coordinate in turn is bent, and shifted by a function of the one before it.
RandomSystem warped_chart(Random& random) {
  RandomSystem system = smooth_flow(random, 1, 1);
  system.observe = [a = uniform_point(random, 4, -0.5, 0.5)](Point x) {
    for (std::size_t e = 0; e < 2; ++e)
      x[e] += a[e] * std::sin(x[e] + 1) + a[2 + e] * std::tanh(x[1 - e]);
    return x;
  };
  system.dynamics.coordinates = Coordinates::general;
  system.flags = "--state";
  return system;
}

RandomSystem friction(Random& random) {
  RandomSystem system = smooth_flow(random, 1, 2, log_uniform(random, 0.01, 0.2));
  system.dynamics.damping = true;
  system.flags = "--damping";
  return system;
}

RandomSystem drive(Random& random) {
  const Energy base = oscillators(random, 1);
  const double period = random.uniform(1.5, 3.5), force = random.uniform(0.1, 0.4),
               pump = random.uniform(0, 0.1);
  RandomSystem system = flow_of(random, 1, [=](Numbers p, Numbers q, Numbers c, double t) {
    return base(p, q, c, t) + q[0] * (force + pump * std::sin(q[0])) * std::cos(turn * t / period);
  });
  system.dynamics.period = period;
  system.flags = "--period";
  return system;
}

RandomSystem conditions(Random& random) {
  const std::size_t d = whole_between(random, 1, 2);
  const Energy base = oscillators(random, d);
  const Function extra = ridge_sum(random, d, 1, smooth_profiles);
  const double power = random.uniform(-1, 2);
  RandomSystem system = flow_of(random, d, [=](Numbers p, Numbers q, Numbers c, double t) {
    return base(p, q, c, t) + std::pow(1.5 + c[0].real(), power) * extra(q);
  });
  system.reach.push_back(0.7);
  system.dynamics.conditions = {"c"};
  system.flags = "--condition";
  return system;
}

RandomSystem noise(Random& random) {
  RandomSystem system = smooth_flow(random, 1, 2);
  system.noise = log_uniform(random, 1e-3, 5e-2);
  return system;
}

/// Thin kicks between turns of each plane, as in a storage ring.
RandomSystem kicked_map(Random& random) {
  const std::size_t d = whole_between(random, 1, 2);
  const Function potential = ridge_sum(random, d, d, bounded_profiles);
  const Field kick = field_of([=](Numbers, Numbers q, Numbers, double) { return potential(q); }, d);
  const auto advance = [=, angles = uniform_point(random, 2 * d, 0.3, 1.3)](Point& x) {
    for (std::size_t cell = 0; cell < 2; ++cell) {
      const Point rate = kick(x, 0);
      for (std::size_t i = 0; i < d; ++i) {
        const Number z =
            Number(x[i] + 0.5 * rate[i], x[d + i]) * std::polar(1.0, angles[cell * d + i]);
        std::tie(x[i], x[d + i]) = std::pair(z.real(), z.imag());
      }
    }
  };
  return {.d = d, .map = advance, .reach = Point(2 * d, 0.8)};
}

RandomSystem uneven_steps(Random& random) {
  RandomSystem system = random.below(2) == 0 ? smooth_flow(random, 1, 2) : varying_masses(random);
  system.uneven = true;
  return system;
}

RandomSystem long_steps(Random& random) {
  RandomSystem system = smooth_flow(random, 1, 2);
  system.step = random.uniform(1, 2.2);
  return system;
}

RandomSystem many_bodies(Random& random) { return smooth_flow(random, 5, 8); }

/// Friction that the fit is not told of, or a mode that the data do not show. No model can be
/// right, so these measure the verdict.
RandomSystem untold(Random& random) {
  if (random.below(2) == 0) return smooth_flow(random, 1, 2, log_uniform(random, 0.005, 0.05));
  RandomSystem system = smooth_flow(random, 2, 2);
  system.observe = [](const Point& x) { return Point{x[0], x[2]}; };
  return system;
}

RandomSystem positions(Random& random) {
  RandomSystem system = smooth_flow(random, 1, 2);
  system.observe = [d = static_cast<std::ptrdiff_t>(system.d)](const Point& x) {
    return Point(x.begin() + d, x.end());
  };
  system.noise = log_uniform(random, 1e-4, 1e-2);
  system.dynamics.observed = Observed::positions;
  return system;
}

/// Drag and smoothed dry friction on each momentum.
RandomSystem with_friction_law(Random& random, RandomSystem system) {
  system.field = [free = system.field, drag = uniform_point(random, system.d, 0.01, 0.06),
                  dry = uniform_point(random, system.d, 0, 0.004)](const Point& x, double time) {
    Point rate = free(x, time);
    for (std::size_t i = 0; i < drag.size(); ++i) {
      const double v = rate[drag.size() + i];
      rate[i] -= drag[i] * v * std::abs(v) + dry[i] * std::tanh(10 * v);
    }
    return rate;
  };
  system.dynamics.damping = true;
  system.flags += system.flags.empty() ? "--damping" : " --damping";
  return system;
}

RandomSystem drag(Random& random) { return with_friction_law(random, smooth_flow(random, 1, 2)); }

RandomSystem signals(Random& random) {
  RandomSystem system = smooth_flow(random, 1, 2, log_uniform(random, 0.005, 0.05));
  system.observe = [form = linear_form(random, 2 * system.d, 1)](const Point& x) {
    return Point{form(std::vector<Number>(x.begin(), x.end())).real()};
  };
  system.noise = log_uniform(random, 1e-4, 1e-2);
  system.dynamics = {.damping = true, .observed = Observed::signals, .signals = {"y"}};
  system.flags = "--signals --damping";
  return system;
}

RandomSystem inputs(Random& random) {
  const std::size_t d = whole_between(random, 1, 2);
  const Energy base = oscillators(random, d);
  const Function lever = linear_form(random, d, 0);
  RandomSystem system = flow_of(
      random, d,
      [=](Numbers p, Numbers q, Numbers u, double t) { return base(p, q, u, t) - u[0] * lever(q); },
      log_uniform(random, 0.05, 0.2));
  system.reach.push_back(0.8);
  system.forced = true;
  system.observe = [d](const Point& x) {
    return Point(x.begin() + static_cast<std::ptrdiff_t>(d), x.end());
  };
  system.dynamics = {.damping = true, .inputs = {"u"}, .observed = Observed::positions};
  system.flags = "--input --damping";
  return system;
}

RandomSystem dirty_log(Random& random) {
  RandomSystem system = with_friction_law(random, positions(random));
  system.dirt = random.uniform(0.02, 0.1);
  return system;
}

/// A potential of the distance from an axis and of the height along it.
RandomSystem axial(Random& random) {
  const Function shape = ridge_sum(random, 2, 3, bounded_profiles);
  return flow_of(
      random, 3,
      [=, stiffness = uniform_point(random, 2, 0.6, 1.5)](Numbers p, Numbers q, Numbers, double) {
        const Number across = q[0] * q[0] + q[1] * q[1];
        return (p[0] * p[0] + p[1] * p[1] + p[2] * p[2] + stiffness[0] * across +
                stiffness[1] * q[2] * q[2]) /
                   2.0 +
               shape(std::array{across, q[2]});
      });
}

/// Velocities in a frame that turns.
RandomSystem rotating_frame(Random& random) {
  const Function springs = squares(random, 2, 0.5, 1.5),
                 coupling = ridge_sum(random, 2, 3, smooth_profiles);
  const double spin = random.uniform(0.2, 1);
  RandomSystem system = flow_of(random, 2, [=](Numbers p, Numbers q, Numbers, double) {
    const Number u = p[0] + spin * q[1], v = p[1] - spin * q[0];
    return (u * u + v * v) / 2.0 + springs(q) + coupling(q);
  });
  system.observe = [spin](const Point& x) {
    return Point{x[0] + spin * x[3], x[1] - spin * x[2], x[2], x[3]};
  };
  system.dynamics.coordinates = Coordinates::velocities;
  system.flags = "--velocities";
  return system;
}

/// Four atoms near the corners of a tetrahedron, with Morse's bonds and a cohesion that is no sum
/// of pairs. A point holds their displacements.
RandomSystem atoms(Random& random) {
  constexpr std::size_t d = 12;
  const auto corner = [](std::size_t e) { return e / 3 == 3 || e / 3 == e % 3 ? 0.35 : -0.35; };
  const double steepness = random.uniform(1.5, 3), cohesion = random.uniform(0.1, 0.5);
  RandomSystem system = flow_of(random, d, [=](Numbers p, Numbers q, Numbers, double) {
    Number energy;
    for (std::size_t i = 0; i < d; i += 3) {
      Number density;
      for (std::size_t j = 0; j < d; j += 3) {
        if (j == i) continue;
        Number square;
        for (std::size_t k = 0; k < 3; ++k) {
          const Number gap = q[i + k] + corner(i + k) - q[j + k] - corner(j + k);
          square += gap * gap;
        }
        const Number closeness = std::exp(steepness * (1.0 - std::sqrt(square)));
        energy += 0.1 * closeness * (closeness - 2.0);
        density += closeness;
      }
      energy += (p[i] * p[i] + p[i + 1] * p[i + 1] + p[i + 2] * p[i + 2]) / 2.0 -
                0.2 * cohesion * std::sqrt(density);
    }
    return energy;
  });
  system.reach.assign(2 * d, 0.12);
  system.observe = [=](Point x) {
    for (std::size_t e = 0; e < d; ++e) x[d + e] += corner(e);
    return x;
  };
  system.architecture.model = "pairs";
  system.flags = "--model pairs";
  return system;
}

/// A ring of points, each in the same well.
RandomSystem field(Random& random) {
  const std::size_t d = whole_between(random, 8, 14);
  const Function well = ridge_sum(random, 1, 2, smooth_profiles);
  const double tension = random.uniform(0.5, 2);
  RandomSystem system = flow_of(random, d, [=](Numbers p, Numbers q, Numbers, double) {
    Number energy;
    for (std::size_t i = 0; i < d; ++i) {
      const Number stretch = q[(i + 1) % d] - q[i];
      energy += (p[i] * p[i] + 0.3 * q[i] * q[i] + tension * stretch * stretch) / 2.0 +
                well(q.subspan(i, 1));
    }
    return energy;
  });
  system.architecture = {.model = "field", .settings = {{"periodic", 1}}};
  system.flags = "--model field";
  return system;
}

/// Two modes of a string of 40 points.
RandomSystem reduced(Random& random) {
  constexpr std::size_t points = 40;
  RandomSystem system = smooth_flow(random, 2, 2);
  system.observe = [](const Point& x) {
    Point whole(2 * points);
    for (std::size_t e = 0; e < whole.size(); ++e) {
      const double phase = turn * static_cast<double>(e % points + 1) / (2 * (points + 1));
      whole[e] = x[e / points * 2] * std::sin(phase) + x[e / points * 2 + 1] * std::sin(2 * phase);
    }
    return whole;
  };
  system.dynamics.reduce = 2;
  system.flags = "--reduce 2";
  return system;
}

/// Tracers in a periodic cube, under a few waves that move at right angles to their wave vectors.
RandomSystem tracers(Random& random) {
  struct Wave {
    Point k, u;
    double phase;
  };
  std::vector<Wave> waves;
  for (std::size_t n = 0; n < 4; ++n) {
    Point k(3);
    k[n % 3] = 1;
    k[(n + 1) % 3] = static_cast<double>(random.below(3)) - 1;
    const Point a = uniform_point(random, 3, -0.3, 0.3);
    const Point u{k[1] * a[2] - k[2] * a[1], k[2] * a[0] - k[0] * a[2], k[0] * a[1] - k[1] * a[0]};
    waves.push_back({k, u, random.uniform(0, turn)});
  }
  const auto flow = [waves](const Point& x, double) {
    Point rate(3);
    for (const auto& [k, u, phase] : waves) {
      const double height = std::sin(k[0] * x[0] + k[1] * x[1] + k[2] * x[2] + phase);
      for (std::size_t e = 0; e < 3; ++e) rate[e] += u[e] * height;
    }
    return rate;
  };
  return {.field = flow,
          .reach = Point(3, turn / 2),
          .dynamics = {.angles = {{0, turn}, {1, turn}, {2, turn}},
                       .coordinates = Coordinates::general,
                       .volume = true},
          .flags = "--state --angles --volume"};
}

}  // namespace

std::span<const SystemFamily> system_families() {
  static const std::vector<SystemFamily> families{{"polynomial", polynomial_potential},
                                                  {"smooth", smooth_potential},
                                                  {"masses", varying_masses},
                                                  {"mixed", mixed_terms},
                                                  {"rotors", rotors},
                                                  {"velocities", velocities},
                                                  {"chart", warped_chart},
                                                  {"friction", friction},
                                                  {"drive", drive},
                                                  {"conditions", conditions},
                                                  {"noise", noise},
                                                  {"map", kicked_map},
                                                  {"uneven", uneven_steps},
                                                  {"long-steps", long_steps},
                                                  {"many", many_bodies},
                                                  {"untold", untold},
                                                  {"positions", positions},
                                                  {"drag", drag},
                                                  {"signals", signals},
                                                  {"inputs", inputs},
                                                  {"dirty", dirty_log},
                                                  {"axial", axial},
                                                  {"frame", rotating_frame},
                                                  {"atoms", atoms},
                                                  {"field", field},
                                                  {"reduced", reduced},
                                                  {"volume", tracers}};
  return families;
}

}  // namespace sympnet::accuracy
