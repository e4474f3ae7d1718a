#include "paper/problems.hpp"

#include <algorithm>
#include <array>
#include <boost/math/special_functions/ellint_1.hpp>
#include <boost/math/special_functions/jacobi_elliptic.hpp>
#include <numbers>
#include <sympnet/autodiff/detail/fail.hpp>
#include <sympnet/nn/random.hpp>
#include <sympnet/symplectic/integrate.hpp>
#include <sympnet/symplectic/metrics.hpp>
#include <sympnet/symplectic/predict.hpp>

#include "jobs/folder.hpp"
#include "paper/three_body.hpp"

namespace sympnet::paper {
namespace {

using std::numbers::pi;

constexpr std::uint64_t data_seed = 0;
constexpr const char* authors_mark = ", with the authors' three-body starts";

/// sin(q/2) = k·sn(t + K) and p = 2k·cn(t + K), where k = sin(amplitude/2). The period is 4K.
class Swing {
 public:
  explicit Swing(double amplitude)
      : k_(std::sin(amplitude / 2)), quarter_(boost::math::ellint_1(k_, InDouble())) {}

  double period() const { return 4 * quarter_; }

  std::array<double, 2> at(double time) const {
    double cn = 0, dn = 0;
    const double phase = std::fmod(time, period()) + quarter_;
    const double sn = boost::math::jacobi_elliptic(k_, phase, &cn, &dn, InDouble());
    return {2 * k_ * cn, 2 * std::asin(k_ * sn)};
  }

  Trajectory sample(double start, double step, std::size_t steps) const {
    Trajectory trajectory{zeros({steps + 1, 2})};
    for (std::size_t i = 0; i <= steps; ++i) {
      trajectory.times.push_back(start + static_cast<double>(i) * step);
      std::ranges::copy(at(trajectory.times[i]), trajectory.states.data() + 2 * i);
    }
    return trajectory;
  }

 private:
  using InDouble = boost::math::policies::policy<boost::math::policies::promote_double<false>>;

  double k_, quarter_;
};

Dataset evenly_spaced(std::vector<Trajectory> trajectories, double step) {
  Dataset dataset = make_dataset(std::move(trajectories));
  dataset.dynamics = {};  // The paper's models know nothing of angles.
  dataset.step = step;    // Exactly, and not as the differences of the times give it.
  return dataset;
}

/// `steps` steps from state `first` of a flat list of states, with times from `start`.
Trajectory excerpt(const Array& states, std::size_t first, std::size_t steps, double step,
                   double start = 0) {
  const std::size_t size = states.shape().back();
  Trajectory part{
      make_array({steps + 1, size}, {states.data() + first * size, (steps + 1) * size})};
  for (std::size_t i = 0; i <= steps; ++i) {
    part.times.push_back(start + static_cast<double>(i) * step);
  }
  return part;
}

void add_pendulum_flow(Problem& problem, double step, std::size_t test_steps) {
  problem.training = evenly_spaced({Swing(1).sample(0, step, 40)}, step);
  problem.test = evenly_spaced({Swing(1).sample(40 * step, step, test_steps)}, step);
}

void add_irregular_pendulum(Problem& problem, std::size_t test_steps) {
  Random random(data_seed, 1);
  std::vector<Trajectory> pairs;
  while (pairs.size() < 40) {
    const std::array start{random.uniform(-std::sqrt(2), std::sqrt(2)),
                           random.uniform(-pi / 2, pi / 2)};
    pairs.push_back(simulate(problem.system, make_array({2}, start), random.uniform(0.2, 0.5), 1));
  }
  problem.training = make_dataset(std::move(pairs));
  problem.training.dynamics = {};
  problem.test = evenly_spaced({Swing(1).sample(0, 0.1, test_steps)}, 0.1);
}

void add_double_pendulum(Problem& problem, std::size_t pairs, std::size_t test_steps) {
  constexpr double step = 0.75;
  const std::array start{0.0, 0.0, 3 * pi / 7, 3 * pi / 8};
  const Array states = integrate(problem.system, make_array({4}, start), step, pairs + test_steps);
  problem.training = evenly_spaced({excerpt(states, 0, pairs, step)}, step);
  problem.test = evenly_spaced(
      {excerpt(states, pairs, test_steps, step, static_cast<double>(pairs) * step)}, step);
}

bool takes_authors_starts(const ProblemOptions& options) {
  return options.draw == ThreeBodyDraw::authors && !options.varied_velocities;
}

void add_three_body(Problem& problem, const ProblemOptions& options) {
  constexpr double step = 0.5;
  const std::size_t steps = options.small ? small_three_body_steps : 10;
  const std::size_t count = options.small ? 5 : three_body_trajectories;
  const Array starts = takes_authors_starts(options)
                           ? authors_starts(count)
                           : own_starts(count, data_seed, options.varied_velocities);
  const Array states = integrate(problem.system, starts, step, steps);
  std::vector<Trajectory> training, test;
  for (std::size_t n = 0; n < count; ++n) {
    (n < count / 5 * 4 ? training : test).push_back(excerpt(states, n * (steps + 1), steps, step));
  }
  problem.training = evenly_spaced(std::move(training), step);
  problem.test = evenly_spaced(std::move(test), step);
}

Predictor test_predictor(const Problem& problem, const Model& model) {
  const std::size_t size = 2 * problem.system.d;
  Array starts = zeros({problem.test.trajectories.size(), size});
  double* out = starts.data();
  for (const Trajectory& truth : problem.test.trajectories) {
    out = std::copy_n(truth.states.data(), size, out);
  }
  return {model, starts, {.step = problem.test.step}};
}

void score_valid_time(const Problem& problem, const Model& model, RunResult& result) {
  if (const std::optional<ValidTime> valid = valid_time(problem, model)) {
    result.valid_time = valid->time;
    result.valid_to_end = valid->to_end;
  }
}

}  // namespace

const std::vector<std::string>& problem_names() {
  static const std::vector<std::string> names{"pendulum-h0.1", "pendulum-h3", "pendulum-irregular",
                                              "double-pendulum", "three-body"};
  return names;
}

void require_problem(const std::string& name) {
  if (std::ranges::count(problem_names(), name) == 0) {
    detail::fail("unknown problem '{}'; choose from {}", name, fmt::join(problem_names(), ", "));
  }
}

System system_of(const std::string& name) {
  require_problem(name);
  return find_system(name.starts_with("pendulum") ? "pendulum" : name);
}

Problem make_problem(const std::string& name, const ProblemOptions& options) {
  Problem problem{name, system_of(name)};
  if (name.starts_with("pendulum")) {
    problem.valid_time_steps = options.small ? 1000 : 1'000'000;
    problem.own_scores = score_valid_time;
  }
  const std::size_t steps = options.small ? 5 : 100;
  if (name == "pendulum-h0.1") add_pendulum_flow(problem, 0.1, steps);
  if (name == "pendulum-h3") add_pendulum_flow(problem, 3, steps);
  if (name == "pendulum-irregular") add_irregular_pendulum(problem, steps);
  if (name == "double-pendulum") add_double_pendulum(problem, options.small ? 16 : 200, steps);
  if (name == "three-body") add_three_body(problem, options);
  return problem;
}

std::string data_description(const ProblemOptions& options) {
  return fmt::format("the paper's, from data seed {}{}{}{}", data_seed,
                     takes_authors_starts(options) ? authors_mark : "",
                     options.varied_velocities ? ", with varied velocities" : "",
                     options.small ? ", cut down" : "");
}

ThreeBodyDraw draw_in(const std::filesystem::path& folder) {
  std::optional<jobs::Folder::Settings> settings = jobs::Folder::stored_settings(folder);
  const bool unmarked = settings && (*settings)["data"].find(authors_mark) == std::string::npos;
  return unmarked ? ThreeBodyDraw::harder : ThreeBodyDraw::authors;
}

Array pendulum_states(double amplitude, double start, double step, std::size_t steps) {
  return Swing(amplitude).sample(start, step, steps).states;
}

Array test_rollouts(const Problem& problem, const Model& model) {
  return test_predictor(problem, model).rollout(problem.test.trajectories[0].times.size() - 1);
}

double test_mse(const Problem& problem, const Model& model) {
  return assess(model, problem.test).rollout_mse;
}

double test_mse_ten_points(const Problem& problem, const Model& model) {
  const std::size_t points = problem.test.trajectories[0].times.size() - 1;
  const Array predicted = test_predictor(problem, model).rollout(points - 1);
  Array truth = predicted;
  double* out = truth.data();
  for (const Trajectory& path : problem.test.trajectories) {
    out = std::copy_n(path.states.data(), points * path.states.shape(1), out);
  }
  return mean_squared_error(predicted, truth);
}

std::optional<ValidTime> valid_time(const Problem& problem, const Model& model) {
  if (problem.valid_time_steps == 0) return std::nullopt;
  const Swing swing(1);
  // The deviation over one period is that over all time.
  const std::vector<double> scales = deviations(swing.sample(0, swing.period() / 256, 255).states);
  const double start = problem.test.trajectories[0].times[0];
  Predictor predictor = test_predictor(problem, model);
  ValidTime valid;
  for (std::size_t k = 1; k <= problem.valid_time_steps; ++k) {
    const double time = static_cast<double>(k) * problem.test.step;
    const Array& state = predictor.advance();
    if (normalized_error(state.storage(), swing.at(start + time), scales) > valid_error) {
      return valid;
    }
    valid.time = time;
  }
  valid.to_end = true;
  return valid;
}

}  // namespace sympnet::paper
