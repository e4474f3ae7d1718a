#include "export/step_code.hpp"

#include <map>
#include <numbers>
#include <set>
#include <sympnet/autodiff/detail/fail.hpp>

#include "dynamics/verlet.hpp"
#include "model/step_map.hpp"
#include "model/stepper.hpp"
#include "modules/flow_wrappers.hpp"

namespace sympnet::detail {
namespace {

/// As StepMap::write_control, with room at the end for the time and the h of a move.
std::string control_code(const Model& model, std::size_t size, bool backward) {
  std::string code = fmt::format("  double u[{}] = {{0}};\n  u[0] = h / {};\n", size + 2,
                                 c_number(model.scaling.time));
  const std::size_t conditions = model.dynamics.conditions.size();
  if (model.dynamics.period > 0) {
    code += fmt::format("  u[1] = {0} * fmod({1}, {2}) / {2};\n", c_number(2 * std::numbers::pi),
                        backward ? "t - h" : "t", c_number(model.dynamics.period));
  }
  for (std::size_t c = 0; c < conditions; ++c) {
    code += fmt::format("  u[{}] = conditions[{}];\n", size - conditions + c, c);
  }
  return code;
}

/// Each module is one function, however often a step applies it.
StepCode sympnet_code(const Model& model, bool backward, CSource& source) {
  const StepMap map(model);
  const std::size_t controls = map.control_size();
  std::vector<StepMap::Move> moves = map.moves();
  if (backward) std::ranges::reverse(moves);
  const auto key = [](const StepMap::Move& move) {
    return std::tuple(move.kind, move.applied.name, move.applied.inverted, move.applied.timeless);
  };
  struct Part {
    std::set<std::pair<double, double>> timings;
    std::string function;
  };
  std::map<decltype(key(moves[0])), Part> parts;
  for (const StepMap::Move& move : moves) {
    const bool timed = move.kind == StepMap::Move::friction || model.dynamics.period > 0;
    parts[key(move)].timings.insert({timed ? move.time : 0, move.applied.h});
  }

  StepCode code{control_code(model, controls, backward)};
  for (const StepMap::Move& move : moves) {
    Part& part = parts[key(move)];
    const bool varies = part.timings.size() > 1;
    const auto body = [&](const std::vector<Var>& inputs) {
      const Weights w(inputs[0].tape(), model.parameters());
      const StepMap::Point x = map.pieces(inputs[0]);
      const Var& u = inputs[1];
      return StepMap::joined(varies
                                 ? map.apply(move, w, x, u, backward, u[controls], u[controls + 1])
                                 : map.apply(move, w, x, u, backward));
    };
    try {
      if (part.function.empty()) {
        part.function = source.function({model.state_size(), controls + 2}, body);
      }
    } catch (const Error& error) {
      fail("cannot export module {} ({}): {}", move.applied.name, move.applied.type, error.what());
    }
    if (varies) {
      code.statements += fmt::format("  u[{}] = {}, u[{}] = {};\n", controls, c_number(move.time),
                                     controls + 1, c_number(move.applied.h));
    }
    code.statements +=
        fmt::format("  {}(z[{}], u, z[{}]);\n", part.function, code.result, 1 - code.result);
    code.result = 1 - code.result;
  }
  return code;
}

/// The integrator of dynamics/verlet.cpp around the net's field.
StepCode hnn_code(const Model& model, bool backward, CSource& source) {
  const Hnn& hnn = std::get<Hnn>(model.net);
  std::string field;
  try {
    field = source.function({model.state_size()}, [&](const std::vector<Var>& inputs) {
      return hnn.field(Weights(inputs[0].tape(), hnn.parameters()), inputs[0]);
    });
  } catch (const Error& error) {
    fail("cannot export the S-HNN: {}", error.what());
  }
  const std::vector<double> weights = composition_weights(4);
  return {fmt::format(
      R"(  /* Stoermer-Verlet steps, each of four pushes along the field f. The first and third are implicit. */
  double *const s = z[0], *const f = z[1], start[{d}], substeps = floor(10 * fabs(h) / {time});
  if (substeps < 1) substeps = 1;
  if (!(substeps <= {most_substeps})) substeps = 0, s[0] = NAN;
  {field}(s, f);
  for (long push = 0; push < 12 * (long)substeps; ++push) {{
    const int first = push % 4 == 1 || push % 4 == 2 ? {d} : 0;
    const double tau = (push / 4 % 3 == 1 ? {inner} : {outer}) / 2 * ({sign}h / ({time} * substeps));
    double last = INFINITY;
    for (int i = 0; i < {d}; ++i) start[i] = s[first + i], s[first + i] += tau * f[first + i];
    for (int iteration = 1; push % 2 == 0 && iteration < {iterations}; ++iteration) {{
      double change = 0, size = 1e-300;
      {field}(s, f);
      for (int i = 0; i < {d}; ++i) {{
        const double next = start[i] + tau * f[first + i];
        change = fmax(change, fabs(next - s[first + i]));
        s[first + i] = next;
      }}
      for (int i = 0; i < 2 * {d}; ++i) size = fmax(size, fabs(s[i]));
      change /= size;
      if (change <= {converged} || (change < {rounding} && change >= last)) break;
      if (iteration == {iterations} - 1 && !(change < {rounding})) substeps = 0, s[0] = NAN;
      last = change;
    }}
  }}
)",
      fmt::arg("d", model.d()), fmt::arg("time", c_number(model.scaling.time)),
      fmt::arg("most_substeps", most_hnn_substeps), fmt::arg("field", field),
      fmt::arg("inner", weights[1]), fmt::arg("outer", weights[0]),
      fmt::arg("sign", backward ? "-" : ""), fmt::arg("iterations", Verlet::most_iterations),
      fmt::arg("converged", Verlet::converged), fmt::arg("rounding", Verlet::rounding))};
}

}  // namespace

StepCode step_code(const Model& model, bool backward, CSource& source) {
  return std::holds_alternative<Hnn>(model.net) ? hnn_code(model, backward, source)
                                                : sympnet_code(model, backward, source);
}

}  // namespace sympnet::detail
