#include "fit/chart_candidates.hpp"

#include <algorithm>
#include <sympnet/symplectic/detail/type_names.hpp>

#include "data/turns.hpp"
#include "fit/constant_tensor.hpp"

namespace sympnet::detail {
namespace {

/// Which entries pair up, and whether positive ones go by their logarithm.
std::vector<Frame> chart_choices(const Dataset& data) {
  const std::size_t n = data.state_size();
  std::vector<std::size_t> positive;
  for (std::size_t e = 0; e < n; ++e) {
    const bool angle = std::ranges::count(data.dynamics.angles, e, &Angle::entry) > 0;
    if (!angle && column_range(data, e).first > 0) positive.push_back(e);
  }
  std::vector<Frame> frames;
  for (std::size_t variant = 0; variant < 3; ++variant) {
    Frame frame{.order = chart_order(data, variant)};
    if (std::ranges::count(frames, frame.order, &Frame::order) > 0) continue;
    frames.push_back(frame);
    frame.logarithms = positive;
    if (positive.size() == n) frames.push_back(frame);
  }
  return frames;
}

/// Exact for an H that adds up functions of single linear forms, one for each column, as those of
/// Lotka and Volterra do in logarithms. The spare ridge leads out of local minima.
Architecture ridge_flow(const Dataset& data) {
  return {.model = "polynomial-ridge",
          .depth = data.state_size() + 1,
          .degree = 8,
          .order = 4,
          .settings = {{"affine", 1}}};
}

bool is_of_type(const Design& design, const char* type) {
  return means_ours(design.architecture.model, type);
}

/// The functions in the chart's layers are polynomials of `degree`, or nets if that is 0.
Design in_chart(Design design, Frame frame, std::size_t layers, std::size_t degree) {
  design.frame = std::move(frame);
  design.frame.layers = layers;
  design.frame.chart_degree = layers > 0 ? degree : 0;
  return design;
}

/// About the right axis, a rigid body or a spin is a pendulum, quadratic in the radius.
Design in_polar_chart(Design polynomial_flow, Frame frame, std::size_t layers) {
  polynomial_flow.architecture.degree = 2;
  frame.polar = true;
  frame.degree = 2;
  return in_chart(std::move(polynomial_flow), std::move(frame), layers, 1);
}

}  // namespace

std::vector<Design> with_charts(const Dataset& data, std::span<const Design> designs, bool open) {
  const Design& first = designs.front();
  const std::size_t n = data.state_size(), casimirs = n % 2, layers = first.frame.layers;
  const bool polynomial_flow = is_of_type(first, "polynomial");
  const bool polynomial_charts = (polynomial_flow || is_of_type(first, "generating")) && n <= 6;
  const std::size_t cubic = polynomial_charts ? 3 : 0, linear = polynomial_charts ? 1 : 0;
  const bool both_flows =
      polynomial_flow && designs.size() > 1 && is_of_type(designs[1], "generating");
  const std::span leaders = designs.first(both_flows ? 2 : 1),
                  others = designs.subspan(leaders.size());

  // The leaders are small, so they can try every chart.
  const std::vector<Frame> frames = chart_choices(data);
  std::vector<Design> result;
  for (const Frame& frame : frames) {
    const bool logarithms = !frame.logarithms.empty();
    if (casimirs > 0 || logarithms) result.push_back(in_chart(first, frame, casimirs, cubic));
    for (const Design& leader : leaders)
      result.push_back(in_chart(leader, frame, layers + 2 * casimirs, cubic));
    if (polynomial_flow && n == 3 && !logarithms && data.dynamics.angles.empty())
      result.push_back(in_polar_chart(first, frame, layers));
  }

  // The others take one chart each, or all that of a constant tensor.
  const std::optional<Frame> mixed = frame_of_constant_tensor(data, frames.back().logarithms);
  for (std::size_t k = 0; k < std::min<std::size_t>(others.size(), 6); ++k) {
    const Frame& own = frames[frames.size() - 1 - k % frames.size()];
    result.push_back(in_chart(others[k], mixed.value_or(own), layers, 0));
  }
  if (mixed) result.push_back(in_chart(leaders.back(), *mixed, layers, linear));
  if (mixed && open)
    result.emplace_back(in_chart(first, *mixed, layers, 1)).architecture = ridge_flow(data);
  return result;
}

}  // namespace sympnet::detail
