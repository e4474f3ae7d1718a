// The tables of options, and data in memory.

#include <sympnet/symplectic/limits.hpp>

#include "cli/common_flags.hpp"
#include "commands/commands.hpp"
#include "request.hpp"
#include "train/fit_flags.hpp"

namespace sympnet::python {
namespace {

constexpr std::array kind_names{"toggle", "text",   "path",     "count",     "number",
                                "column", "angle",  "model",    "candidate", "activation",
                                "loss",   "values", "settings", "data"};

std::vector<cli::FlagGroup> groups_of(const std::string& call) {
  const cli::Flag seed{
      "seed", {cli::Kind::count, "S"}, "of the first weights and the batches (default: 0)"};
  if (call == "model")
    return {{"Architecture", cli::architecture_flags().flags}, {"Weights", {seed}}};
  if (call == "train")
    return {cli::train_option_flags(),
            {"Run", {seed, cli::threads_flag(), cli::device_flag("adam and sgd run")}}};
  const std::map<std::string, cli::Command (*)()> commands{{"fit", cli::train_command},
                                                           {"sweep", cli::sweep_command},
                                                           {"evaluate", cli::evaluate_command},
                                                           {"analyze", cli::analyze_command}};
  return commands.at(call)().groups;
}

/// The group, name and kind of each option, whether it takes a list, its placeholder and its help.
auto option_rows(const std::string& call) {
  std::vector<std::tuple<std::string, std::string, std::string, bool, std::string, std::string>>
      rows;
  for (const cli::FlagGroup& group : groups_of(call)) {
    for (const auto& [name, takes, help] : group.flags) {
      rows.emplace_back(group.title, name.substr(0, name.find(',')),
                        kind_names.at(static_cast<std::size_t>(takes.kind)), takes.list,
                        takes.placeholder, help);
    }
  }
  return rows;
}

using Cells = std::variant<Array, std::vector<std::string>>;

detail::DataSource arrays_source(std::string name, std::vector<std::pair<std::string, Array>> given,
                                 double step) {
  std::vector<detail::NamedArray> arrays;
  arrays.reserve(given.size());
  for (auto& [title, array] : given) arrays.push_back({std::move(title), std::move(array)});
  return {std::move(name), std::make_shared<const detail::DataContent>(std::move(arrays)), step};
}

detail::DataSource columns_source(std::string name,
                                  std::vector<std::pair<std::string, Cells>> given, double step) {
  std::vector<detail::NamedColumn> columns;
  columns.reserve(given.size());
  for (auto& [title, cells] : given) {
    if (const Array* numbers = std::get_if<Array>(&cells)) {
      columns.push_back({std::move(title), std::vector(numbers->begin(), numbers->end())});
    } else {
      columns.push_back({std::move(title), std::get<1>(std::move(cells))});
    }
  }
  return {std::move(name), std::make_shared<const detail::DataContent>(std::move(columns)), step};
}

}  // namespace

void bind_options(nb::module_& core) {
  core.attr("most_parameters") = limits::parameters;
  core.def("options", option_rows);
  nb::class_<detail::DataSource>(core, "Source")
      .def_rw("step", &detail::DataSource::step)
      .def_static("file",
                  [](std::string path, double step) {
                    return detail::DataSource{std::move(path), nullptr, step};
                  })
      .def_static("arrays", arrays_source)
      .def_static("columns", columns_source);
  core.def("time_and_labels", [](const std::vector<std::string>& names, const Keywords& keywords) {
    return detail::time_and_labels(names, cli::read_options(args_of(keywords)));
  });
}

}  // namespace sympnet::python
