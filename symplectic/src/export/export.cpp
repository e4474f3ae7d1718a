#include <algorithm>
#include <sympnet/autodiff/detail/fail.hpp>
#include <sympnet/symplectic/detail/default_names.hpp>
#include <sympnet/symplectic/detail/files.hpp>
#include <sympnet/symplectic/export.hpp>
#include <sympnet/symplectic/forecast.hpp>

#include "export/step_code.hpp"
#include "model/forces.hpp"
#include "model/stepper.hpp"
#include "table/table.hpp"

namespace sympnet {
namespace {

using detail::c_number;

bool is_c_name(std::string_view name) {
  const auto letter = [](char c) { return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z'); };
  return !name.empty() && letter(name[0]) && std::ranges::all_of(name, [&](char c) {
    return letter(c) || detail::is_digit(c) || c == '_';
  });
}

/// As a C string that can neither end a comment nor start one, nor form a trigraph. Two-byte
/// letters, such as Greek ones, stay readable.
std::string quoted_for_c(std::string_view text) {
  std::string out = "\"";
  for (std::size_t i = 0; i < text.size(); ++i) {
    const auto byte = static_cast<unsigned char>(text[i]);
    const char next = i + 1 < text.size() ? text[i + 1] : ' ';
    if (byte >= 0xC3 && byte <= 0xD4 && (next & 0xC0) == 0x80) {
      out += text.substr(i++, 2);
    } else if (byte < ' ' || byte > '~' || byte == '"' || byte == '\\' ||
               (byte == '*' && next == '/') || (byte == '/' && next == '*') ||
               (byte == '?' && next == '?')) {
      out += fmt::format("\\{:03o}", byte);
    } else {
      out += text[i];
    }
  }
  return out + '"';
}

std::string context_arguments(const Model& model) {
  return fmt::format("{}{}", model.dynamics.conditions.empty() ? "" : ", const double *conditions",
                     model.dynamics.inputs.empty() ? "" : ", const double *inputs");
}

std::string c_arguments(const Model& model) {
  return fmt::format("(double *x{}{}{})",
                     model.sampling == Sampling::variable_step ? ", double h" : "",
                     model.dynamics.period > 0 ? ", double t" : "", context_arguments(model));
}

std::string input_notes(const Model& model) {
  const std::vector<std::string>& names = model.dynamics.inputs;
  std::string text;
  for (std::size_t i = 0; i < detail::input_samples(model.frame) * names.size(); ++i) {
    const auto row = static_cast<long>(i / names.size()) - static_cast<long>(model.frame.taps);
    text +=
        fmt::format(" *   inputs[{}]  {} in row k{}\n", i, quoted_for_c(names[i % names.size()]),
                    row == 0 ? "" : fmt::format("{:+}", row));
  }
  return text.empty()
             ? ""
             : text +
                   " *         where the step, in both directions, lies between rows k and k+1\n";
}

std::string observation_notes(const Model& model, const std::string& name) {
  std::string text =
      fmt::format(" *\n * {}_observe writes what is measured of the state x in row k.\n *\n", name);
  std::size_t c = 0;
  for (const std::string& column : observed_names(model))
    text += fmt::format(" *   y[{}]  {}\n", c++, quoted_for_c(column));
  return text;
}

/// The lines of the opening comment that say what each argument holds.
std::string argument_notes(const Model& model) {
  const std::vector<std::string> names = detail::column_names(model).state;
  std::string text;
  for (std::size_t e = 0; e < names.size(); ++e) {
    text += fmt::format(" *   x[{}]  {}", e, quoted_for_c(names[e]));
    for (const Angle& angle : model.dynamics.angles) {
      if (angle.entry != e) continue;
      text += fmt::format(", an angle whose turn is {}", angle.turn);
      if (angle.low) text += fmt::format(", wrapped from {} on", *angle.low);
    }
    text += '\n';
  }
  if (model.sampling == Sampling::variable_step) {
    text += fmt::format(
        " *   h     the step, positive in both directions; about {:g} in the data\n", model.step);
  }
  if (model.dynamics.period > 0) {
    text += fmt::format(" *   t     the time of x before the call; the drive's period is {}\n",
                        model.dynamics.period);
  }
  for (std::size_t c = 0; c < model.dynamics.conditions.size(); ++c) {
    text += fmt::format(" *   conditions[{}]  {}, from {:g} to {:g} in the data\n", c,
                        quoted_for_c(model.dynamics.conditions[c]), model.frame.ranges[c].low,
                        model.frame.ranges[c].high);
  }
  return text + input_notes(model);
}

/// The body of a step in the user's units.
std::string c_step_body(const Model& model, bool backward, detail::CSource& source) {
  const std::size_t size = model.state_size();
  const Scaling scaling = detail::spelled_out(model.scaling, size);
  const Array center = make_array({size}, scaling.center),
              scale = make_array({size}, scaling.scale);
  const std::string enter = source.function({size}, [&](const std::vector<Var>& x) {
    return (x[0] - x[0].tape().constant(center)) / x[0].tape().constant(scale);
  });
  const std::string leave = source.function({size}, [&](const std::vector<Var>& z) {
    return z[0] * z[0].tape().constant(scale) + z[0].tape().constant(center);
  });
  const detail::StepCode code = detail::step_code(model, backward, source);
  std::string body = model.sampling == Sampling::variable_step
                         ? ""
                         : fmt::format("  const double h = {};\n", c_number(model.step));
  body += fmt::format(
      "  double z[2][{}];\n  int finite_entries = 0;\n  {}(x, z[0]);\n{}  {}(z[{}], x);\n", size,
      enter, code.statements, leave, code.result);
  for (const Angle& angle : model.dynamics.angles) {
    if (!angle.low) continue;
    body += fmt::format("  x[{0}] -= {1} * floor((x[{0}] - {2}) / {1});\n", angle.entry,
                        c_number(angle.turn), c_number(*angle.low));
  }
  return body + fmt::format(
                    "  for (int i = 0; i < {0}; ++i) finite_entries += isfinite(x[i]) ? 1 : 0;\n"
                    "  for (int i = 0; finite_entries < {0} && i < {0}; ++i) x[i] = NAN;\n",
                    size);
}

}  // namespace

std::string c_header(const Model& model, const std::string& name) {
  constexpr std::size_t most_stack_kib = 6144;  // Threads on Linux have 8192.
  validate(model);
  if (!is_c_name(name)) {
    detail::fail(
        "{} cannot name C functions; give --name letters, digits and '_', with a letter first",
        detail::excerpt(name));
  }
  detail::CSource source(name);
  const std::string forward = c_step_body(model, false, source);
  const std::string back = c_step_body(model, true, source);
  std::string notes = argument_notes(model), observation;
  if (model.dynamics.observed != Observed::state) {
    notes += observation_notes(model, name);
    observation = fmt::format(
        "{0}_API void {0}_observe(const double *x, double *y{1});\n{0}_API void {0}_observe(const "
        "double *x, double *y{1}) {{\n{2}}}\n\n",
        name, context_arguments(model), detail::observation_code(model, source));
  }
  const std::size_t stack_kib = (source.stack_bytes() + 24 * model.state_size()) / 1024 + 1;
  if (stack_kib > most_stack_kib) {
    detail::fail("a step of this model would need {} KiB of stack, above the limit of {}",
                 stack_kib, most_stack_kib);
  }
  return fmt::format(
      R"(/* A model that sympnet learned, in C99. Format 1.
 *
 * {name}_step advances x in place by {how_far}, in the data's units.
 * {name}_step_back undoes that.
 *
{notes} *
 * If the state blows up, or an implicit step does not converge, all of x becomes NaN. There is no
 * state, and a call keeps up to {stack} KiB of arrays on the stack.
 *
 * C, C++ and CUDA include this file. For Fortran, or any other caller that links by name, compile it
 * on its own:  cc -O2 -x c -c FILE.h -D{name}_API=extern
 * Fortran needs the name as it is spelled here:  bind(c, name="{name}_step")
 */
#ifndef {name}_INCLUDED
#define {name}_INCLUDED

#include <math.h>

#if defined(__FAST_MATH__) || defined(_M_FP_FAST) || (defined(__FINITE_MATH_ONLY__) && __FINITE_MATH_ONLY__)
#error "{name}_step reports a failure as NaN, which -ffast-math hides; compile this file without it"
#endif

#define {name}_SIZE {size}

#ifdef __CUDACC__
#define {name}_LOCAL static inline __host__ __device__
#else
#define {name}_LOCAL static inline
#endif

#ifndef {name}_API
#if defined(__INCLUDE_LEVEL__) && __INCLUDE_LEVEL__ == 0
#define {name}_API extern
#else
#define {name}_API {name}_LOCAL
#endif
#endif

{name}_API void {name}_step{arguments};
{name}_API void {name}_step_back{arguments};

{parts}{name}_API void {name}_step{arguments} {{
{forward}}}

{name}_API void {name}_step_back{arguments} {{
{back}}}

{observation}#endif
)",
      fmt::arg("name", name),
      fmt::arg("how_far", model.sampling == Sampling::map ? "one step of the map"
                          : model.sampling == Sampling::fixed_step
                              ? fmt::format("the time {}", model.step)
                              : "the time h"),
      fmt::arg("notes", notes), fmt::arg("observation", observation), fmt::arg("stack", stack_kib),
      fmt::arg("size", model.state_size()), fmt::arg("arguments", c_arguments(model)),
      fmt::arg("parts", source.text()), fmt::arg("forward", forward), fmt::arg("back", back));
}

void export_model(const std::filesystem::path& path, const Model& model, std::string name) {
  if (name.empty()) name = path.stem().string();
  detail::write_atomically(
      path, c_header(model, name),
      detail::marked_kind("an exported model", "/* A model that sympnet learned"));
}

}  // namespace sympnet
