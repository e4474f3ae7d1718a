#include "orbits.hpp"

#include <boost/numeric/odeint/stepper/runge_kutta_fehlberg78.hpp>

namespace sympnet::accuracy {

void follow_field(const Field& field, Point& x, double time, double step) {
  constexpr int parts = 16;
  boost::numeric::odeint::runge_kutta_fehlberg78<Point> stepper;
  for (int i = 0; i < parts; ++i) {
    stepper.do_step([&](const Point& y, Point& rate, double t) { rate = field(y, t); }, x,
                    time + i * step / parts, step / parts);
  }
}

std::vector<Trajectory> orbits(const std::function<void(Point&, double)>& advance,
                               const std::vector<Point>& starts, double step, std::size_t steps) {
  std::vector<Trajectory> result;
  for (Point x : starts) {
    Trajectory& orbit = result.emplace_back(Trajectory{zeros({steps + 1, x.size()})});
    for (std::size_t k = 0; k <= steps; ++k) {
      std::ranges::copy(x, &orbit.states(k, 0));
      if (step > 0) orbit.times.push_back(step * static_cast<double>(k));
      advance(x, step * static_cast<double>(k));
    }
  }
  return result;
}

std::vector<Trajectory> flows(const Field& field, const std::vector<Point>& starts, double step,
                              std::size_t steps) {
  return orbits([&](Point& x, double time) { follow_field(field, x, time, step); }, starts, step,
                steps);
}

}  // namespace sympnet::accuracy
