// What is done with a model: predictions, its analysis and its export.

#include <sympnet/symplectic/detail/track_batches.hpp>
#include <sympnet/symplectic/export.hpp>
#include <sympnet/symplectic/predict_many.hpp>

#include <sympnet/symplectic/detail/verdict_json.hpp>
#include <sympnet/symplectic/forecast.hpp>
#include "analyze/summary.hpp"
#include "binding.hpp"
#include "cli/outputs.hpp"
#include "commands/analyze.hpp"
#include "commands/evaluate.hpp"
#include "request.hpp"

namespace sympnet::python {
namespace {

Array array_of_counts(std::span<const std::size_t> counts) {
  Array array = zeros({counts.size()});
  std::ranges::copy(counts, array.data());
  return array;
}

/// `conditions` is starts × `names`. A start that never leaves the data's region gets −1.
std::tuple<Array, Array, Array, Array> follow_array(const Model& model, const Array& states,
                                                    const std::optional<Array>& times,
                                                    const std::vector<std::string>& names,
                                                    const Array& conditions, std::size_t steps,
                                                    ManyOptions options, const StopFlag& stop,
                                                    const Listener& listener) {
  options.stop = &stop;
  detail::Starts starts = detail::starts_in(model, states);
  if (times) starts.times.assign(times->begin(), times->end());
  starts.condition_names = names;
  starts.conditions.assign(conditions.begin(), conditions.end());
  Tracks tracks = detail::follow_starts(model, std::move(starts), steps, options,
                                        {[&](const std::string& line) { listener(line, true); }});
  Array left = zeros({tracks.left_data_at.size()});
  std::ranges::transform(tracks.left_data_at, left.data(), [](std::optional<std::size_t> step) {
    return step ? static_cast<double>(*step) : -1;
  });
  return {std::move(tracks.states), array_of_counts(tracks.steps),
          array_of_counts(tracks.blew_up_at), std::move(left)};
}

Array follow_file(const Model& model, const std::string& starts, std::size_t steps,
                  const std::string& output, ManyOptions options, const StopFlag& stop,
                  const Listener& listener) {
  cli::require_distinct(output, "the output", starts, "the file of starts");
  options.stop = &stop;
  std::vector<std::size_t> all;
  predict_file(model, starts, steps, output, options,
               {[&](const std::string& line) { listener(line, true); },
                [&](std::span<const std::size_t> next) {
                  all.insert(all.end(), next.begin(), next.end());
                }});
  return array_of_counts(all);
}

/// As JSON and as text.
std::pair<std::string, std::string> analyze_sources(const Model& model, const Keywords& keywords,
                                                    const cli::DataSources& sources,
                                                    const Listener& listener) {
  const Request request(keywords, sources, listener);
  const Analysis analysis = cli::analysis_of(request.args, model, sources);
  return {json_for_python(cli::analysis_json(model, analysis)),
          cli::printable(cli::analysis_text(model, analysis))};
}

std::string evaluate_sources(const Model& model, const Keywords& keywords,
                             const cli::DataSources& sources, const Listener& listener) {
  const Request request(keywords, sources, listener);
  return json_for_python(
      detail::verdict_json(cli::evaluate_sources(model, request.args, sources).verdict));
}

auto forecast_sources(const Model& model, const detail::DataSource& history,
                      const std::optional<detail::DataSource>& future, std::size_t steps,
                      std::optional<double> band, std::map<std::string, double> conditions) {
  const Forecast found = forecast(model, detail::read_rows_for(model, history, true),
                                  future ? detail::read_rows_for(model, *future, false) : Rows(),
                                  {steps, band, std::move(conditions)});
  return std::tuple(found.times, found.readings, found.low, found.high, found.state,
                    found.left_data_at, found.blew_up_at, found.warnings);
}

}  // namespace

void bind_uses(nb::module_& core) {
  nb::class_<StopFlag>(core, "StopFlag")
      .def(nb::init<>())
      .def("set", [](StopFlag& flag) { flag = true; })
      .def("is_set", [](const StopFlag& flag) { return flag.load(); });
  nb::class_<ManyOptions>(core, "ManyOptions")
      .def(nb::init<PredictOptions, std::size_t, std::map<std::string, double>, std::size_t>())
      .def_rw("extrapolate", &ManyOptions::extrapolate)
      .def_rw("device", &ManyOptions::device);
  core.def("predict_many", follow_array, WithoutGil());
  core.def("predict_file", follow_file, WithoutGil());
  core.def("blow_up_text", [](const Model& model, std::size_t step, const Array& before) {
    return detail::blow_up_text(model, step, before.storage());
  });
  core.def("forecast", forecast_sources, WithoutGil());
  core.def("analyze", analyze_sources, WithoutGil());
  core.def("evaluate", evaluate_sources, WithoutGil());
  core.def(
      "export",
      [](const Model& model, const std::string& path, const std::string& name) {
        export_model(path, model, name);
      },
      WithoutGil());
}

}  // namespace sympnet::python
