#include "export/step_code.hpp"
#include "model/observation.hpp"

#include <map>
#include <numbers>
#include <set>
#include <sympnet/autodiff/detail/fail.hpp>

#include "model/step_map.hpp"
#include "model/stepper.hpp"

namespace sympnet::detail {
namespace {

/// Writes the conditions and the inputs to the control u.
std::string context_code(const Model& model) {
  std::string code;
  std::size_t at = model.dynamics.period > 0 ? 2 : 1;
  for (std::size_t c = 0; c < model.dynamics.conditions.size(); ++c) {
    code += fmt::format("  u[{}] = conditions[{}];\n", at++, c);
  }
  const std::vector<Unit>& units = model.frame.inputs;
  for (std::size_t sample = 0; sample < input_samples(model.frame); ++sample) {
    for (std::size_t i = 0; i < units.size(); ++i) {
      code += fmt::format("  u[{}] = (inputs[{}] - {}) / {};\n", at++,
                          (model.frame.taps + sample_offset(sample)) * units.size() + i,
                          c_number(units[i].center), c_number(units[i].scale));
    }
  }
  return code;
}

/// As StepMap::write_control, with room at the end for the time and the h of a move.
std::string control_code(const Model& model, std::size_t size, bool backward) {
  std::string code =
      fmt::format("  double u[{}] = {{0}};\n  u[0] = {} / {};\n", size + 2,
                  lone_flow(model) != nullptr ? "part_h" : "h", c_number(model.scaling.time));

  if (model.dynamics.period > 0) {
    code += fmt::format("  u[1] = {0} * fmod({1}, {2}) / {2};\n", c_number(2 * std::numbers::pi),
                        backward ? "t - h" : "t", c_number(model.dynamics.period));
  }
  return code + context_code(model);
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
    const bool timed = move.kind != StepMap::Move::module || model.dynamics.period > 0;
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

/// `part`, as often as step_parts() says, for an h that is known only at run time.
StepCode in_parts(const Model& model, const StepCode& part) {
  return {fmt::format(R"(  double parts = floor({per_unit} * (fabs(h) / {time}));
  if (parts < 1) parts = 1;
  if (!(parts <= {most})) parts = 0, z[0][0] = NAN;
  const double part_h = h / parts;
  for (long part = 0; part < (long)parts; ++part) {{
{statements}  for (int i = 0; i < {size}; ++i) z[0][i] = z[{result}][i];
  }}
)",
                      fmt::arg("per_unit", flow_parts_per_unit),
                      fmt::arg("time", c_number(model.scaling.time)),
                      fmt::arg("most", most_flow_parts), fmt::arg("statements", part.statements),
                      fmt::arg("size", model.state_size()), fmt::arg("result", part.result))};
}

}  // namespace

StepCode step_code(const Model& model, bool backward, CSource& source) {
  const StepCode code = sympnet_code(model, backward, source);
  return lone_flow(model) != nullptr ? in_parts(model, code) : code;
}

std::string observation_code(const Model& model, CSource& source) {
  const StepMap map(model);
  const std::size_t size = model.state_size(), controls = map.control_size();
  const Scaling scaling = spelled_out(model.scaling, size);
  std::vector<double> centers, scales;
  for (const ObservedColumn& column : observed_columns(model)) {
    centers.push_back(column.unit.center);
    scales.push_back(column.unit.scale);
  }
  const std::string observe =
      source.function({size, controls + 2}, [&](const std::vector<Var>& in) {
        Tape& tape = in[0].tape();
        const auto constant = [&](const std::vector<double>& values) {
          return tape.constant(make_array({values.size()}, values));
        };
        const Var z = (in[0] - constant(scaling.center)) / constant(scaling.scale);
        return constant(centers) + constant(scales) * map.observe(Weights(tape, model.parameters()),
                                                                  z, slice(in[1], 0, controls));
      });
  return fmt::format("  double u[{}] = {{0}};\n{}  {}(x, u, y);\n", controls + 2,
                     context_code(model), observe);
}

}  // namespace sympnet::detail
