#include "families/chart_choices.hpp"

#include <algorithm>

#include "families/constant_tensor.hpp"
#include "train/setup.hpp"

namespace sympnet::detail {
namespace {

/// Which entries pair up, and whether positive ones go by their logarithm.
std::vector<GeneralChart> chart_variants(const SearchProblem& problem) {
  const std::vector<std::size_t> positive = all_if_positive(problem.data);
  std::vector<GeneralChart> charts;
  for (std::size_t variant = 0; variant < 3; ++variant) {
    GeneralChart chart = general_chart(problem.data, variant);
    if (std::ranges::count(charts, chart.order, &GeneralChart::order) > 0) continue;
    charts.push_back(chart);
    chart.logarithms = positive;
    if (!positive.empty() && problem.rescaled) charts.push_back(chart);
  }
  return charts;
}

bool is_polynomial_flow(const Design& design) {
  const ModuleInfo info = model_info(design.architecture);
  return design.architecture.order != 0 && info.degree != 0 && !info.needs_warm_up;
}

}  // namespace

std::vector<Proposal> in_charts(const std::vector<Proposal>& proposals,
                                const SearchProblem& problem, bool seeks_tensor) {
  constexpr std::size_t most_polynomial_entries = 6;
  const GeneralChart usual = general_chart(problem.data);
  const std::size_t n = problem.data.state_size(), casimirs = n % 2;
  std::vector<Proposal> result, leaders, others;
  for (const Proposal& proposal : proposals) {
    const Design& design = proposal.design;
    const bool leads =
        leaders.empty() ||
        (is_polynomial_flow(design) && design.architecture != leaders.back().design.architecture);
    (design.frame.chart != usual.links() ? result : leads ? leaders : others).push_back(proposal);
  }
  // A polynomial flow gets a polynomial chart of that degree, and any other a chart of nets.
  const auto add = [&](const Proposal& proposal, GeneralChart chart, std::size_t depth,
                       std::size_t degree) {
    chart.depth = depth;
    chart.width = usual.width;
    chart.degree = is_polynomial_flow(proposal.design) && n <= most_polynomial_entries && depth > 0
                       ? degree
                       : 0;
    result.emplace_back(proposal).design.frame.chart = chart.links();
  };
  if (leaders.empty()) return result;

  const std::optional<GeneralChart> mixed =
      seeks_tensor && problem.rescaled ? chart_of_constant_tensor(problem.data) : std::nullopt;
  std::vector<GeneralChart> charts = chart_variants(problem);
  // A mixing pairs the entries up, so other orders would only take time from it.
  if (mixed) std::erase_if(charts, [&](const GeneralChart& c) { return c.order != usual.order; });
  for (const GeneralChart& chart : charts) {
    add(leaders[0], chart, casimirs, 3);  // The columns may be canonical as they are.
    for (const Proposal& leader : leaders) add(leader, chart, usual.depth + 2 * casimirs, 3);
  }

  if (mixed) add(leaders.back(), *mixed, usual.depth, 1);
  for (std::size_t k = 0; k < others.size(); ++k)
    add(others[k], mixed.value_or(charts[charts.size() - 1 - k % charts.size()]), usual.depth, 0);
  return result;
}

}  // namespace sympnet::detail
