#include "reproduce/comparison.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <sympnet/symplectic/model_file.hpp>
#include <sympnet/symplectic/predict.hpp>

namespace sympnet::paper {

using figures::Panel;

std::vector<double> column_of(const Array& states, std::size_t column) {
  std::vector<double> values;
  for (std::size_t i = column; i < states.size(); i += states.shape().back()) {
    values.push_back(states.data()[i]);
  }
  return values;
}

figures::Series truth_series(std::vector<double> x, std::vector<double> y) {
  return {figures::Mark::line, "ground truth", "#bbbbbb", std::move(x), std::move(y), {}, {}, 2.6};
}

std::vector<Champion> champions_of(const Study& study, const std::string& problem,
                                   figures::Palette& palette) {
  std::vector<Champion> champions;
  for (const Entry& entry : study.entries) {
    if (entry.row.problem != problem) continue;
    const auto best = std::ranges::min_element(entry.results, {}, [](const RunResult& result) {
      return std::pair(result.status == RunStatus::diverged, result.test_mse);
    });
    if (best->status == RunStatus::diverged) continue;
    const jobs::Run& run = entry.runs[best - entry.results.begin()];
    champions.push_back({figures::model_title(entry.row.model), palette(entry.row.model),
                         load_model(run.folder->model_path(run.id()))});
  }
  return champions;
}

Comparison::Comparison(const std::vector<Champion>& champions, System system, Array truth,
                       double step)
    : champions_(champions), system_(std::move(system)), truth_(std::move(truth)), step_(step) {
  const Array start = make_array({truth_.shape(1)}, {truth_.data(), truth_.shape(1)});
  for (const Champion& champion : champions) {
    predictions_.push_back(rollout(champion.model, start, truth_.shape(0) - 1, {.step = step}));
  }
}

std::vector<double> Comparison::distances(std::size_t champion) const {
  std::vector<double> values(truth_.shape(0));
  for (std::size_t i = 0; i < truth_.size(); ++i) {
    double& distance = values[i / truth_.shape(1)];
    distance = std::hypot(distance, predictions_[champion].data()[i] - truth_.data()[i]);
  }
  return values;
}

std::size_t Comparison::parting_step(double distance) const {
  const std::size_t last = truth_.shape(0) - 1;
  std::vector<std::size_t> steps;
  for (std::size_t c = 0; c < champions_.size(); ++c) {
    const std::vector<double> values = distances(c);
    const auto far = std::ranges::find_if_not(values, [&](double x) { return x < distance; });
    steps.push_back(std::min<std::size_t>(far - values.begin(), last));
  }
  std::ranges::sort(steps, std::greater<>());
  return steps.size() < 2 ? last : steps[1];
}

void Comparison::add_curve(Panel& panel, const Champion* champion,
                           const std::vector<double>& values, std::size_t first,
                           std::size_t last) const {
  std::vector<double> x, y;
  for (std::size_t k = first; k <= last && k < values.size(); ++k) {
    x.push_back(static_cast<double>(k) * step_);
    y.push_back(values[k]);
  }
  if (champion == nullptr) return panel.series.push_back(truth_series(x, y));
  panel.series.push_back(
      {figures::Mark::line, champion->title, champion->color, x, y, {}, {}, 0.85});
}

Panel Comparison::positions(std::size_t column, const std::string& label, std::size_t last,
                            std::size_t steps) const {
  last = std::min(std::max(last, steps), truth_.shape(0) - 1);
  const std::size_t first = last - std::min(last, steps);
  const std::vector<double> truth = column_of(truth_, column);
  const auto [low, high] = std::ranges::minmax(truth);
  Panel panel{.x = {"time"}, .y = {label, false, low - (high - low) / 5, high + (high - low) / 5}};
  add_curve(panel, nullptr, truth, first, last);
  for (std::size_t c = 0; c < champions_.size(); ++c) {
    add_curve(panel, &champions_[c], column_of(predictions_[c], column), first, last);
  }
  return panel;
}

Panel Comparison::errors() const {
  constexpr double most_shown = 1e3;
  Panel panel{.title = "Global error", .x = {"time"}, .y = {"distance from the true state", true}};
  for (std::size_t c = 0; c < champions_.size(); ++c) {
    const std::vector<double> values = distances(c);
    add_curve(panel, &champions_[c], values, 1, values.size());
    if (std::ranges::any_of(values, [](double x) { return x > most_shown; })) {
      panel.y.max = most_shown;
    }
  }
  return panel;
}

Panel Comparison::energy(std::size_t steps) const {
  const std::size_t size = truth_.shape(1), rows = std::min(steps + 1, truth_.shape(0));
  const double exact = energies(system_, truth_)[0];
  Panel panel{.title = "Total energy", .x = {"time"}, .y = {"H"}};
  add_curve(panel, nullptr, std::vector(rows, exact), 0, steps);
  std::vector<std::string> lost;
  for (std::size_t c = 0; c < champions_.size(); ++c) {
    const std::span states(predictions_[c].data(), rows * size);
    const auto near = [&](double h) { return std::abs(h - exact) < std::abs(exact) / 2; };
    std::vector<double> values{INFINITY};
    if (std::ranges::all_of(states, [](double x) { return std::isfinite(x); })) {
      values = energies(system_, make_array({rows, size}, states));
    }
    if (std::ranges::all_of(values, near)) {
      add_curve(panel, &champions_[c], values, 0, steps);
    } else {
      lost.push_back(champions_[c].title);
    }
  }
  if (lost.size() == 1) panel.title += fmt::format(" ({} off scale)", lost[0]);
  if (lost.size() > 1) panel.title += fmt::format(" ({} models off scale)", lost.size());
  return panel;
}

}  // namespace sympnet::paper
