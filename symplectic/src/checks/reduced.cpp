#include "checks/reduced.hpp"

#include <cmath>
#include <sympnet/autodiff/derivatives.hpp>
#include <sympnet/autodiff/detail/fail.hpp>
#include <sympnet/autodiff/detail/graph_tools.hpp>

#include "checks/compare_forms.hpp"
#include "model/reduction.hpp"

namespace sympnet::detail {
namespace {

/// For random directions u and v at y: ω(Ju, Jv) − ω(u, v) and the size of its terms, and then the
/// largest error of decoding and encoding, and the size of y.
Var decoder_errors(const Reduction& reduction, const Var& y_u_v) {
  const std::size_t size = y_u_v.size() / 3;
  const Var y = fresh(slice(y_u_v, 0, size)), u = slice(y_u_v, size, 2 * size),
            v = slice(y_u_v, 2 * size, 3 * size);
  const auto form = [](const Var& a, const Var& b) {
    return dot(split(a).p, split(b).q) - dot(split(a).q, split(b).p);
  };
  const Var x = record_decoder(reduction, y), along_u = jvp(x, {y}, {u}),
            along_v = jvp(x, {y}, {v});
  return stack({form(along_u, along_v) - form(u, v), norm(along_u) * norm(along_v),
                max(abs(record_encoder(reduction, size / 2, x) - y)), 1 + norm(x)});
}

ModuleCheck check_decoder(const Reduction& reduction, const Probe& probe, std::uint64_t seed) {
  const std::size_t size = probe.size, count = probe.points.size();
  Random random(seed);
  Array rows = init::normal(1 / std::sqrt(static_cast<double>(size)))({count, 3 * size}, random);
  for (std::size_t n = 0; n < count; ++n) {
    for (std::size_t e = 0; e < size; ++e)
      rows(n, e) = probe.scaling.center[e] + probe.scaling.scale[e] * probe.points[n](e);
  }
  const Array errors =
      map_rows(rows, [&](const Var& row) { return decoder_errors(reduction, row); });
  const double tolerance = probe.tolerance.value_or(tape_tolerance);
  ModuleCheck row{{}, "decoder", reduction.degree == 0 ? "linear" : "curved"};
  for (std::size_t n = 0; n < count; ++n) {
    const double form = magnitude(errors(n, 0)), relative = magnitude(form / errors(n, 1)),
                 trip = magnitude(errors(n, 2));
    row.symplectic_residual = std::max(row.symplectic_residual, form);
    row.relative_residual = std::max(row.relative_residual, relative);
    row.inverse_error = std::max(row.inverse_error, trip);
    const auto fault = [&](const char* what, double value) {
      Fault found = probe.fault(row.name, row.type, n, fmt::format("{} {:.3g}", what, value));
      found.value = value;
      return found;
    };
    if (relative > tolerance && !row.symplectic_fault)
      row.symplectic_fault = fault("is not symplectic: it changes an area by", form);
    if (magnitude(trip / errors(n, 3)) > tolerance && !row.inverse_fault)
      row.inverse_fault = fault("is not undone by the encoder, which is off by", trip);
  }
  row.passed = !row.symplectic_fault && !row.inverse_fault;
  return row;
}

}  // namespace

CheckReport check_reduced(const Model& model, const CheckOptions& options) {
  if (options.structure || !options.scales.empty())
    fail(
        "a reduced model is checked in its own coordinates, so it takes no structure and no "
        "scales");
  const Model core = reduced_core(model);
  CheckOptions inner = options;
  if (options.points) inner.points = encode(model, *options.points);
  CheckReport report = check_model(core, inner);
  const ModuleCheck& decoder = report.modules.emplace_back(
      check_decoder(*model.reduction, Probe(core, inner, core.step), options.seed));
  report.structure += fmt::format(", in {} reduced degrees of freedom", core.d());
  report.symplectic_residual = std::max(report.symplectic_residual, decoder.symplectic_residual);
  report.relative_residual = std::max(report.relative_residual, decoder.relative_residual);
  report.inverse_error = std::max(report.inverse_error, decoder.inverse_error);
  for (const auto kind : {&CheckResult::symplectic_fault, &CheckResult::inverse_fault}) {
    const std::optional<Fault>& fault = decoder.*kind;
    if (!fault) continue;
    if (!(report.*kind)) report.*kind = fault;
    report.passed = false;
    report.message += (report.message.empty() ? "" : "\n") + fault->message;
  }
  return report;
}

}  // namespace sympnet::detail
