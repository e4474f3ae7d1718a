#include "trials.hpp"

#include <cmath>

#include "orbits.hpp"

namespace sympnet::accuracy {
namespace {

/// Entry e is uniform within ±sizes[e].
std::vector<Point> scattered(std::size_t count, const Point& sizes) {
  Random random(count);
  std::vector points(count, sizes);
  for (Point& point : points) {
    for (double& entry : point) entry *= random.uniform(-1, 1);
  }
  return points;
}

/// Each entry is within a share of the centre's.
std::vector<Point> around(const Point& center, std::size_t count, double share) {
  std::vector<Point> points = scattered(count, Point(center.size(), share));
  for (Point& x : points) {
    for (std::size_t i = 0; i < x.size(); ++i) x[i] = center[i] * (1 + x[i]);
  }
  return points;
}

std::vector<Trajectory> uneven_pairs(const Field& field, const std::vector<Point>& starts) {
  Random random(1);
  std::vector<Trajectory> pairs;
  pairs.reserve(starts.size());
  for (const Point& start : starts)
    pairs.push_back(flows(field, {start}, random.uniform(0.05, 0.3), 1)[0]);
  return pairs;
}

Trial small_swing() {
  const Field field = [](const Point& x, double) { return Point{-std::sin(x[1]), x[0]}; };
  return {"pendulum", "", make_dataset(flows(field, {{0, 2}}, 0.3, 300)),
          flows(field, {{0, 2}}, 0.3, 1000)};
}

Trial kepler() {
  const Field field = [](const Point& x, double) {
    const double pull = -1 / std::pow(std::hypot(x[2], x[3]), 3);
    return Point{pull * x[2], pull * x[3], x[0], x[1]};
  };
  // The period is 10.996 steps, so the data visit only a few phases of the orbit.
  const Point start{0, 1.1, 0.9, 0};
  const double step = turn * std::pow(2 / 0.9 - 1.21, -1.5) / 10.996;
  return {"kepler", "", make_dataset(flows(field, {start}, step, 400)),
          flows(field, {start}, step, 1400)};
}

/// One inclined orbit, faintly pulled by two planets on circles that the data do not show.
Trial planet() {
  const Field field = [](const Point& x, double time) {
    const double pull = -1 / std::pow(std::hypot(x[3], x[4], x[5]), 3);
    Point rate{pull * x[3], pull * x[4], pull * x[5], x[0], x[1], x[2]};
    for (const auto& [radius, mass] : {std::pair(2.0, 3e-6), std::pair(9.0, 6e-4)}) {
      const double phase = radius + time * std::pow(radius, -1.5);
      const Point there{radius * std::cos(phase), radius * std::sin(phase), 0};
      const double gap = std::hypot(there[0] - x[3], there[1] - x[4], x[5]);
      for (std::size_t i = 0; i < 3; ++i) {  // The sun is pulled too.
        rate[i] +=
            mass * ((there[i] - x[3 + i]) / std::pow(gap, 3) - there[i] / std::pow(radius, 3));
      }
    }
    return rate;
  };
  const double speed = std::sqrt(1.5), step = turn / 11.03;
  const Point start{0, 0.96 * speed, 0.28 * speed, 0.8, 0, 0};
  return {"planet", "", make_dataset(flows(field, {start}, step, 400)),
          flows(field, {start}, step, 1400)};
}

/// H = (1 + p²)·(1 + q²)/2 is not separable.
Trial uneven_steps() {
  const Field field = [](const Point& x, double) {
    return Point{-x[1] * (1 + x[0] * x[0]), x[0] * (1 + x[1] * x[1])};
  };
  return {"uneven", "", make_dataset(uneven_pairs(field, scattered(400, {1, 1}))),
          flows(field, {{0, 0.5}, {0.8, 0}}, 0.2, 300)};
}

/// Three orbits of H = (1 + p²)·(1 + q²)/2 + p·q³/5, and then those between them.
Trial skewed_well() {
  const Field field = [](const Point& x, double) {
    const double p = x[0], q = x[1];
    return Point{-q * (1 + p * p) - 0.6 * p * q * q, p * (1 + q * q) + 0.2 * q * q * q};
  };
  return {"skewed-well", "", make_dataset(flows(field, {{0, 0.3}, {0, 0.8}, {0, 1.2}}, 0.1, 40)),
          flows(field, {{0, 0.55}, {0, 1}}, 0.1, 500)};
}

/// Three coupled modes, of which one has a mass that depends on another.
Trial three_modes() {
  const Field field = [](const Point& x, double) {
    return Point{-x[3] * (1 + 0.4 * x[1] * x[1]) - 0.3 * x[4] * x[5],
                 -x[4] * (1.5 + 0.3 * x[2]) - 0.3 * x[3] * x[5],
                 -2.2 * x[5] - 0.3 * x[3] * x[4],
                 x[0],
                 x[1] * (1 + 0.4 * x[3] * x[3]),
                 x[2] + 0.15 * x[4] * x[4]};
  };
  return {"three-modes", "", make_dataset(flows(field, scattered(6, Point(6, 0.6)), 0.2, 100)),
          flows(field, scattered(2, Point(6, 0.4)), 0.2, 300)};
}

/// A double pendulum in its momenta.
Point linked_rods(const Point& x, double) {
  const double c = std::cos(x[2] - x[3]), s = std::sin(x[2] - x[3]);
  const double u = (x[0] - c * x[1]) / (1 + s * s), v = (2 * x[1] - c * x[0]) / (1 + s * s);
  return {-s * u * v - 2 * std::sin(x[2]), s * u * v - std::sin(x[3]), u, v};
}

/// Both rods go over the top, and the motion is chaotic.
Trial tumbling() {
  return {"tumbling", "",
          make_dataset(flows(linked_rods, scattered(40, {1.5, 1.5, 3.2, 3.2}), 0.1, 30)),
          flows(linked_rods, scattered(3, {1, 1, 2.5, 2.5}), 0.1, 50)};
}

/// The fast mode turns by a quarter in each step.
Trial long_steps() {
  const Point start{0, 0, 0.9, 0.3};
  return {"long-steps", "", make_dataset(flows(linked_rods, {start}, 0.8, 250)),
          flows(linked_rods, {start}, 0.8, 500)};
}

/// Each of six masses is tied to the ground and to every other, by springs that saturate.
Trial spring_network() {
  constexpr std::size_t d = 6;
  const Field field = [](const Point& x, double) {
    Point rate(2 * d);
    for (std::size_t i = 0; i < d; ++i) {
      rate[i] = -x[d + i];
      for (std::size_t j = 0; j < d; ++j)
        rate[i] -= std::atan(x[d + i] - x[d + j]) / static_cast<double>(2 + i + j);
      rate[d + i] = x[i] / (1 + 0.2 * static_cast<double>(i));
    }
    return rate;
  };
  return {"network", "", make_dataset(flows(field, scattered(50, Point(2 * d, 0.6)), 0.3, 20)),
          flows(field, scattered(1, Point(2 * d, 0.4)), 0.3, 200)};
}

/// A constant torque tilts the potential, which is then not periodic, though its force is.
Trial tilted_rotor() {
  const Field field = [](const Point& x, double) { return Point{0.1 - std::sin(x[1]), x[0]}; };
  return {"tilted-rotor", "", make_dataset(flows(field, scattered(16, {2.5, 3}), 0.2, 60)),
          flows(field, {{1, 0}, {0.3, 1}}, 0.2, 300)};
}

/// A lattice in a weak trap, whose position looks like an angle but is none.
Trial trapped_lattice() {
  const Field field = [](const Point& x, double) {
    return Point{-std::sin(x[1]) - 0.01 * x[1], x[0]};
  };
  return {"lattice", "", make_dataset(flows(field, scattered(30, {2.2, 7}), 0.2, 30)),
          flows(field, {{1, 0}, {0.5, 6}}, 0.2, 300)};
}

/// Uneven steps of a rotor whose inertia depends on its angle.
Trial uneven_rotor() {
  const Field field = [](const Point& x, double) {
    return Point{(0.15 * x[0] * x[0] - 1) * std::sin(x[1]), x[0] * (1 + 0.3 * std::cos(x[1]))};
  };
  return {
      "uneven-rotor", "--angles q",
      make_dataset(uneven_pairs(field, scattered(400, {2.5, 3.2})), {}, {.angles = {{1, turn}}}),
      flows(field, {{1, 0}, {2.1, 0}}, 0.2, 300)};
}

/// A charge in a trap and a magnetic field that varies across it.
Trial magnetic_trap() {
  const Field field = [](const Point& x, double) {
    const double b = 1 + 0.5 * x[2];
    return Point{b * x[1] - x[2], -b * x[0] - 2 * x[3], x[0], x[1]};
  };
  return {"magnetic-trap", "--velocities",
          make_dataset(flows(field, scattered(20, Point(4, 0.6)), 0.1, 40), {},
                       {.coordinates = Coordinates::velocities}),
          flows(field, scattered(1, Point(4, 0.4)), 0.1, 300)};
}

Trial wrapped_rotor() {
  const Field field = [](const Point& x, double) {
    return Point{-15 * std::sin(x[1]) - 4 * std::sin(2 * x[1] + 0.4), x[0] / 0.3};
  };
  const auto wrapped = [](std::vector<Trajectory> motions) {
    for (Trajectory& motion : motions) {
      for (std::size_t k = 0; k < motion.times.size(); ++k)
        motion.states(k, 1) = std::remainder(motion.states(k, 1), turn);
    }
    return motions;
  };
  return {"rotor", "", make_dataset(wrapped(flows(field, scattered(16, {6, 1}), 0.04, 60))),
          wrapped(flows(field, {{4.8, 0}, {2.2, 0}}, 0.04, 500))};
}

Trial standard_map() {
  const auto kick = [](Point& x, double) {
    x[0] += 0.5 * std::sin(x[1]);
    x[1] = std::remainder(x[1] + x[0], turn);
  };
  return {"standard-map", "", make_dataset(orbits(kick, scattered(30, {5, 3}), 0, 30)),
          orbits(kick, {{2, 1}, {3.9, 2}}, 0, 200)};
}

Trial driven_duffing() {
  const Field field = [](const Point& x, double t) {
    return Point{-x[1] - 0.5 * std::pow(x[1], 3) - 0.1 * x[0] + 0.4 * std::cos(2.3 * t + 1), x[0]};
  };
  return {"duffing", "--damping --period T",
          make_dataset(flows(field, scattered(8, {1.5, 1.5}), 0.2, 120), {},
                       {.damping = true, .period = turn / 2.3}),
          flows(field, {{0.5, 0.9}}, 0.2, 300)};
}

Trial masses() {
  const Field field = [](const Point& x, double) {
    return Point{-3 * x[1] - std::pow(x[1], 3), x[0] / x[2], 0};
  };
  std::vector<Point> starts;
  for (int m = 0; m < 7; ++m) {
    for (const double q : {0.4, 0.8, 1.2, 1.6}) starts.push_back({0, q, 0.5 + m / 3.0});
  }
  return {"masses", "--condition m",
          make_dataset(flows(field, starts, 0.15, 50), {}, {.conditions = {"m"}}),
          flows(field, {{0, 1, 0.65}, {0, 1, 1.9}}, 0.15, 200)};
}

/// Two equal masses on rods of 1 and 0.8, in their angular velocities and with friction.
Point swinging_rods(const Point& x, double) {
  const double c = 0.8 * std::cos(x[2] - x[3]), s = 0.8 * std::sin(x[2] - x[3]);
  const double a = -s * x[1] * x[1] - 19.6 * std::sin(x[2]),
               b = s * x[0] * x[0] - 7.84 * std::sin(x[3]);
  const double determinant = 2 * 0.64 - c * c;
  return {(0.64 * a - c * b) / determinant - 0.05 * x[0],
          (2 * b - c * a) / determinant - 0.05 * x[1], x[0], x[1]};
}

const Dynamics damped_velocities{.damping = true, .coordinates = Coordinates::velocities};

Trial double_pendulum() {
  return {"double-pendulum", "--velocities --damping",
          make_dataset(flows(swinging_rods, scattered(20, {0, 0, 0.9, 0.9}), 0.05, 100), {},
                       damped_velocities),
          flows(swinging_rods, {{0, 0, 0.5, -0.3}}, 0.05, 200)};
}

/// The same through encoders of 16,384 counts, whose velocities are differences over 0.01.
Trial encoded_pendulum() {
  constexpr std::size_t stride = 5;
  const auto counted = [](double angle) { return turn / 16384 * std::round(angle * 16384 / turn); };
  const auto measured = [&](const std::vector<Point>& starts, std::size_t every,
                            std::size_t steps) {
    std::vector<Trajectory> result;
    for (const Trajectory& exact : flows(swinging_rods, starts, 0.01, every * steps + 1)) {
      Trajectory& seen = result.emplace_back(Trajectory{zeros({steps + 1, 4})});
      for (std::size_t k = 0; k <= steps; ++k) {
        seen.times.push_back(exact.times[every * k]);
        for (const std::size_t i : {0, 1}) {
          const double angle = seen.states(k, 2 + i) = counted(exact.states(every * k + 1, 2 + i));
          seen.states(k, i) = (angle - counted(exact.states(every * k, 2 + i))) / 0.01;
        }
      }
    }
    return result;
  };
  return {"encoders", "--velocities --damping --stride 5",
          make_dataset(measured(scattered(14, {0, 0, 0.9, 0.9}), 1, 500), {}, damped_velocities,
                       stride),
          measured(scattered(4, {0, 0, 0.6, 0.6}), stride, 100)};
}

Trial predators() {
  const Field field = [](const Point& x, double) {
    return Point{x[0] * (2 - 0.01 * x[1]), x[1] * (3e-4 * x[0] - 0.7)};
  };
  return {"predator-prey", "--state prey,predators",
          make_dataset(flows(field, {{3000, 200}, {4000, 200}, {5500, 200}}, 0.1, 100),
                       {.state = {"prey", "predators"}}, {.coordinates = Coordinates::general}),
          flows(field, {{4600, 200}}, 0.1, 1000)};
}

/// Euler's equations of a free rigid body.
Point spinning(const Point& x, double) {
  return {-0.5 * x[1] * x[2], 2 * x[0] * x[2], -1.5 * x[0] * x[1]};
}

Trial rigid_body() {
  const std::vector<Point> starts{{0.3, 0, 1}, {0.5, 0, 0.9}, {0.2, 0.3, 1.2}};
  return {
      "rigid-body", "--state a,b,c",
      make_dataset(flows(spinning, starts, 0.1, 100), {}, {.coordinates = Coordinates::general}),
      flows(spinning, starts, 0.1, 1000)};
}

/// The same body on many orbits, each with a Casimir of its own, and then on a new one.
Trial tops() {
  std::vector<Point> starts = scattered(20, {0.5, 0.4, 0.2});
  for (Point& start : starts) start[2] += 1.1;
  return {"tops", "--state a,b,c",
          make_dataset(flows(spinning, starts, 0.1, 50), {}, {.coordinates = Coordinates::general}),
          flows(spinning, {{0.3, 0.1, 1.1}}, 0.1, 1000)};
}

/// A body that tumbles about either stable axis, in a frame that is turned against its own.
Trial tumbler() {
  const Field field = [](const Point& x, double) {
    const Point w{x[0] + 0.2 * x[1] - 0.3 * x[2], 0.2 * x[0] + 1.8 * x[1] + 0.4 * x[2],
                  -0.3 * x[0] + 0.4 * x[1] + 2.9 * x[2]};
    return Point{x[1] * w[2] - x[2] * w[1], x[2] * w[0] - x[0] * w[2], x[0] * w[1] - x[1] * w[0]};
  };
  return {"tumbler", "--state a,b,c",
          make_dataset(flows(field, scattered(30, {1, 1, 1}), 0.1, 40), {},
                       {.coordinates = Coordinates::general}),
          flows(field, scattered(3, {0.8, 0.8, 0.8}), 0.1, 500)};
}

/// A body that carries a spinning wheel. Its data are three orbits, none of them whole. The test
/// goes on along those, and along a fourth between them.
Trial gyrostat() {
  const Field field = [](const Point& x, double) {
    const Point w{x[0] - 0.3, 2.5 * x[1] + 0.2, 3 * x[2] - 0.4};
    return Point{x[1] * w[2] - x[2] * w[1], x[2] * w[0] - x[0] * w[2], x[0] * w[1] - x[1] * w[0]};
  };
  std::vector<Point> starts{{0.3, 0, 1}, {0.4, 0.2, 0.9}, {0.2, 0.5, 1.1}};
  const Dataset data =
      make_dataset(flows(field, starts, 0.08, 60), {}, {.coordinates = Coordinates::general});
  starts.push_back({0.3, 0.2, 1});
  return {"gyrostat", "--state a,b,c", data, flows(field, starts, 0.08, 1000)};
}

/// Each species eats the next, and the last eats the first.
Trial three_species() {
  const Field field = [](const Point& x, double) {
    return Point{x[0] * (x[1] - 2 * x[2]), x[1] * (0.7 * x[2] - x[0]),
                 x[2] * (2 * x[0] - 0.7 * x[1])};
  };
  std::vector<Point> starts = scattered(11, {0.3, 0.6, 0.4});
  for (Point& x : starts) x = {0.7 + x[0], 2 + x[1], 1 + x[2]};
  return {"three-species", "--state a,b,c",
          make_dataset(flows(field, starts, 0.1, 50), {}, {.coordinates = Coordinates::general}),
          flows(field, {{0.8, 1.7, 1.2}}, 0.1, 500)};
}

/// The same with five species at equal rates: Volterra's lattice.
Trial five_species() {
  const Field field = [](const Point& x, double) {
    Point rate(5);
    for (std::size_t i = 0; i < 5; ++i) rate[i] = x[i] * (x[(i + 1) % 5] - x[(i + 4) % 5]);
    return rate;
  };
  const Point rest(5, 1);
  return {"five-species", "--state a,b,c,d,e",
          make_dataset(flows(field, around(rest, 20, 0.3), 0.1, 50), {},
                       {.coordinates = Coordinates::general}),
          flows(field, around(rest, 1, 0.2), 0.1, 300)};
}

/// Six species that all feed on each other at random rates: ẋᵢ = xᵢ·Σ Aᵢⱼ·(xⱼ − restⱼ), Aᵀ = −A.
Trial food_web() {
  constexpr std::size_t n = 6;
  Random random(600);
  std::vector rates(n, Point(n));
  Point rest(n);
  for (std::size_t i = 0; i < n; ++i) {
    rest[i] = random.uniform(0.7, 2);
    for (std::size_t j = 0; j < i; ++j) {
      rates[i][j] = random.uniform(-1, 1);
      rates[j][i] = -rates[i][j];
    }
  }
  const Field field = [&](const Point& x, double) {
    Point rate(n);
    for (std::size_t i = 0; i < n; ++i) {
      for (std::size_t j = 0; j < n; ++j) rate[i] += x[i] * rates[i][j] * (x[j] - rest[j]);
    }
    return rate;
  };
  return {"food-web", "--state a,b,c,d,e,f",
          make_dataset(flows(field, around(rest, 16, 0.45), 0.15, 60), {},
                       {.coordinates = Coordinates::general}),
          flows(field, around(rest, 1, 0.3), 0.15, 300)};
}

/// Two sites of the Ablowitz–Ladik lattice, as real and imaginary parts.
Trial dimer() {
  const Field field = [](const Point& x, double) {
    const double a = 1 + x[0] * x[0] + x[2] * x[2], b = 1 + x[1] * x[1] + x[3] * x[3];
    return Point{2 * x[2] - a * x[3], 2 * x[3] - b * x[2], a * x[1] - 2 * x[0],
                 b * x[0] - 2 * x[1]};
  };
  return {"dimer", "--state u1,u2,v1,v2",
          make_dataset(flows(field, scattered(24, Point(4, 0.5)), 0.1, 40), {},
                       {.coordinates = Coordinates::general}),
          flows(field, scattered(1, Point(4, 0.35)), 0.1, 300)};
}

/// The place of a pendulum's bob and its angular velocity, as it swings or goes over the top.
Trial bob() {
  const Field field = [](const Point& x, double) {
    return Point{-x[1] * x[2], x[0] * x[2], -x[1] / std::hypot(x[0], x[1])};
  };
  const auto hung = [](std::vector<Point> starts) {
    for (Point& x : starts) x = {std::cos(x[0]), std::sin(x[0]), x[1]};
    return starts;
  };
  return {"bob", "--state x,y,omega",
          make_dataset(flows(field, hung(scattered(16, {3, 2.2})), 0.2, 50), {},
                       {.coordinates = Coordinates::general}),
          flows(field, hung({{0, 1}, {1, 2.1}}), 0.2, 500)};
}

/// A pendulum, seen through coordinates that no chart of ours undoes exactly.
Trial warped() {
  const Field field = [](const Point& x, double) { return Point{-std::sin(x[1]), x[0]}; };
  const auto seen = [&](const std::vector<Point>& starts, std::size_t steps) {
    std::vector<Trajectory> motions = flows(field, starts, 0.2, steps);
    for (Trajectory& motion : motions) {
      for (std::size_t k = 0; k <= steps; ++k) {
        const double p = motion.states(k, 0), q = motion.states(k, 1);
        motion.states(k, 0) = p + 0.3 * std::sin(p + q);
        motion.states(k, 1) = q + 0.2 * std::tanh(q - p) + 0.1 * p * p;
      }
    }
    return motions;
  };
  return {
      "warped", "--state u,v",
      make_dataset(seen(scattered(12, {1, 1.4}), 50), {}, {.coordinates = Coordinates::general}),
      seen({{0, 1}}, 300)};
}

/// A relativistic particle in a well with a sharp bottom, which polynomials fit badly.
Trial vee() {
  const Field field = [](const Point& x, double) {
    return Point{-std::tanh(4 * x[1]) - 0.1 * x[1], x[0] / std::hypot(1, x[0])};
  };
  return {"vee", "", make_dataset(flows(field, scattered(10, {2, 2}), 0.2, 60)),
          flows(field, {{0, 1}, {0, 1.6}}, 0.2, 300)};
}

Trial noisy_spring() {
  const Field field = [](const Point& x, double) {
    return Point{-4 * x[1] - 2 * std::pow(x[1], 3), x[0]};
  };
  std::vector<Trajectory> measured = flows(field, scattered(10, {2, 1.3}), 0.1, 100);
  Random random(0);
  for (Trajectory& motion : measured) {
    for (std::size_t i = 0; i < motion.states.size(); ++i)
      motion.states.data()[i] += (i % 2 == 0 ? 0.1 : 0.04) * random.normal();
  }
  return {"noisy-spring", "", make_dataset(measured), flows(field, {{0, 1}, {0, 0.6}}, 0.1, 500)};
}

Trial galaxy() {
  const Field field = [](const Point& x, double) {
    const double pull = -1 / (1 + x[2] * x[2] + 1.5 * x[3] * x[3]);
    return Point{pull * x[2], 1.5 * pull * x[3], x[0], x[1]};
  };
  return {"galaxy", "", make_dataset(flows(field, scattered(200, Point(4, 0.35)), 0.5, 20)),
          flows(field, scattered(2, Point(4, 0.25)), 0.5, 1000)};
}

/// Four cells, each a rotation of both planes and then a sextupole's kick.
void one_turn(Point& x, double) {
  for (int cell = 0; cell < 4; ++cell) {
    for (const std::size_t i : {0, 1}) {
      const double phase = turn * (i == 0 ? 0.3275 : 0.2925), p = x[i], q = x[2 + i];
      x[i] = p * std::cos(phase) - q * std::sin(phase);
      x[2 + i] = q * std::cos(phase) + p * std::sin(phase);
    }
    const double strength = cell % 2 == 0 ? 1 : -0.6;
    x[0] += strength * (x[2] * x[2] - x[3] * x[3]);
    x[1] -= strength * 2 * x[2] * x[3];
  }
}

Trial storage_ring() {
  return {"ring", "", make_dataset(orbits(one_turn, scattered(200, Point(4, 0.1)), 0, 20)),
          orbits(one_turn, scattered(2, Point(4, 0.07)), 0, 1000)};
}

/// The same ring from a few particles, which fill no region.
Trial few_particles() {
  const std::vector<Point> starts = scattered(3, Point(4, 0.12));
  return {"few-particles", "", make_dataset(orbits(one_turn, starts, 0, 150)),
          orbits(one_turn, starts, 0, 1000)};
}

Trial toda_chain() {
  constexpr std::size_t d = 24;
  const Field field = [](const Point& x, double) {
    Point rate(2 * d);
    for (std::size_t i = 0; i < d; ++i) {
      const double tension = 1 - std::exp(x[d + i] - x[d + (i + 1) % d]);
      rate[i] += tension;
      rate[(i + 1) % d] -= tension;
      rate[d + i] = x[i];
    }
    return rate;
  };
  return {"toda-chain",
          "--model chain --set periodic=1",
          make_dataset(flows(field, scattered(20, Point(2 * d, 0.5)), 0.2, 30)),
          flows(field, scattered(1, Point(2 * d, 0.4)), 0.2, 200),
          {.model = "chain", .settings = {{"periodic", 1}}}};
}

}  // namespace

std::vector<Trial> simulated_trials() {
  return {small_swing(),
          kepler(),
          planet(),
          vee(),
          uneven_steps(),
          skewed_well(),
          three_modes(),
          long_steps(),
          tumbling(),
          spring_network(),
          wrapped_rotor(),
          tilted_rotor(),
          trapped_lattice(),
          uneven_rotor(),
          standard_map(),
          driven_duffing(),
          masses(),
          double_pendulum(),
          encoded_pendulum(),
          magnetic_trap(),
          predators(),
          rigid_body(),
          tops(),
          tumbler(),
          gyrostat(),
          three_species(),
          five_species(),
          food_web(),
          dimer(),
          bob(),
          warped(),
          noisy_spring(),
          galaxy(),
          storage_ring(),
          few_particles(),
          toda_chain()};
}

}  // namespace sympnet::accuracy
