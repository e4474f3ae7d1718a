#include "cli/data_flags.hpp"

#include <fmt/format.h>
#include <sympnet/symplectic/analysis.hpp>
#include <sympnet/symplectic/limits.hpp>

#include "cli/console.hpp"

namespace sympnet::cli {

FlagGroup column_flags() {
  return {
      "Columns, by name or by number from 1",
      {{"time",
        {Kind::column, "COLUMN"},
        "the time (default: t or time; without one the data are a map)"},
       {"trajectory",
        {Kind::column, "COLUMN"},
        "what separates trajectories (default: trajectory)"},
       {"p", list_of(Kind::column, "A,B,..."), "the momenta (default: names such as p1, px or xp)"},
       {"q", list_of(Kind::column, "A,B,..."),
        "the positions (default: names such as q1, x or theta); they may stand alone"},
       {"end", list_of(Kind::column, "A,B,..."),
        "each row is a pair, and these hold its end state, momenta first"},
       {"end-file",
        {Kind::path, "FILE"},
        "each row starts a pair, which ends in the matching row of FILE"},
       {"duration",
        {Kind::column, "COLUMN"},
        "the time that such a pair spans (default: h, dt or duration)"}}};
}

FlagGroup dynamics_flags() {
  return {
      "Dynamics",
      {{"angles", list_of(Kind::angle, "A,B,..."),
        "these positions are angles; A=360 also states the full turn"},
       {"damping", "", "there is friction, of the simplest law that the data call for"},
       {"friction", "rate|linear|nonlinear",
        "fixes that law: one rate, a constant matrix, or a function of the state"},
       {"input", list_of(Kind::column, "A,B,..."),
        "these columns are measured inputs, such as a force or a voltage"},
       {"signals", list_of(Kind::column, "A,B,..."),
        "in place of --p and --q: readings of a hidden state"},
       {"modes", {Kind::count, "D"}, "the degrees of freedom of that state (default: found)"},
       {"condition", list_of(Kind::column, "A,B,..."),
        "these columns are parameters, constant along a trajectory"},
       {"period", {Kind::number, "T"}, "the system is driven with period T"},
       {"velocities", "", "the --p columns are velocities"},
       {"state", list_of(Kind::column, "A,B,..."),
        "in place of --p and --q: coordinates that are not canonical"},
       {"box", list_of(Kind::number, "L[,LY,LZ]"),
        "the bodies are in a periodic box, with these sides"},
       {"volume", "", "with --state: the map keeps volume, and need have no Hamiltonian"},
       {"reduce", {Kind::count, "R"}, "step in R degrees of freedom, by a symplectic reduction"},
       {"stride", {Kind::count, "K"}, "a step is K rows (default: 1)"}}};
}

ReadOptions read_options(const Args& args) {
  return {.time = args.text("time").value_or(""),
          .trajectory = args.text("trajectory").value_or(""),
          .p = args.list("p"),
          .q = args.list("q"),
          .dp = args.list("dp"),
          .dq = args.list("dq"),
          .state = args.list("state"),
          .conditions = args.list("condition"),
          .angles = args.list("angles"),
          .stride = args.count("stride", 1).value_or(1),
          .period = args.positive("period").value_or(0),
          .damping = args.has("damping"),
          .velocities = args.has("velocities"),
          .any_columns = args.has("discover"),
          .end = args.list("end"),
          .end_file = args.text("end-file").value_or(""),
          .duration = args.text("duration").value_or(""),
          .friction = args.has("friction")
                          ? std::optional(parse_friction(args.required("friction")))
                          : std::nullopt,
          .inputs = args.list("input"),
          .signals = args.list("signals"),
          .modes = args.count("modes", 1, limits::measured_dimension).value_or(0),
          .box = args.has("box") ? args.numbers("box") : std::vector<double>(),
          .volume = args.has("volume"),
          .reduce = args.count("reduce", 1, limits::dimension).value_or(0)};
}

std::vector<std::string> data_flag_names() {
  std::vector<std::string> names;
  for (const FlagGroup& group : {column_flags(), dynamics_flags()}) {
    for (const Flag& flag : group.flags) names.push_back(flag.name);
  }
  return names;
}

DataSources data_operands(const Args& args) {
  DataSources sources;
  if (!args.has("DATA")) return sources;
  for (const std::string& file : args.operands("DATA")) sources.push_back({file});
  return sources;
}

DataSources test_sources(const Args& args) {
  return args.has("test") ? DataSources{{args.required("test")}} : DataSources();
}

Dataset read_like(const Dataset& training, const DataSources& sources, const ReadOptions& reading) {
  const char* type = training.dynamics.volume ? "volume" : "polynomial";
  const Model like =
      make_model({.model = type, .depth = 1, .degree = 1, .built_in = true}, training);
  return detail::read_sources_for(like, sources, reading);
}

Dataset read_data(const Args& args, const DataSources& sources, const Model* model) {
  Dataset dataset = model != nullptr ? detail::read_sources_for(*model, sources, read_options(args))
                                     : detail::read_dataset_sources(sources, read_options(args));
  say(fmt::format("read {}: {}",
                  sources.size() == 1 ? sources[0].name
                                      : fmt::format("{} {}", sources.size(),
                                                    sources[0].content ? "parts" : "files"),
                  describe(dataset)));
  for (const std::string& note : dataset.notes) warn(note);
  return dataset;
}

}  // namespace sympnet::cli
