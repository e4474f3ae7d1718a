#include "train/suggestion.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <sympnet/autodiff/error.hpp>
#include <sympnet/symplectic/forecast.hpp>
#include <sympnet/symplectic/limits.hpp>

#include "cli/data_flags.hpp"
#include "train/fit_flags.hpp"

namespace sympnet::cli {
namespace {

using Words = std::vector<std::string>;

/// As a POSIX shell reads it back.
std::string shell_word(const std::string& word) {
  const auto harmless = [](unsigned char c) {
    return std::isalnum(c) != 0 ||
           std::string_view("_-+=,./:@%").find(static_cast<char>(c)) != std::string_view::npos;
  };
  if (!word.empty() && std::ranges::all_of(word, harmless)) return word;
  std::string result = "'";
  for (const char c : word) result += c == '\'' ? "'\\''" : std::string(1, c);
  return result + "'";
}

std::string shell_line(Words words) {
  std::ranges::transform(words, words.begin(), shell_word);
  return fmt::format("{}", fmt::join(words, " "));
}

void drop(Options& options, const std::string& name) {
  std::erase_if(options, [&](const auto& option) { return option.first == name; });
}

/// The options that say how to read the data, and with `architecture` those that pick the model.
Options repeated_options(const Args& args, bool architecture) {
  Options options = args.among(data_flag_names());
  if (architecture) std::ranges::copy(architecture_options(args), std::back_inserter(options));
  return options;
}

/// The columns of the state for --state: as the flags gave them, or by name if the file has names.
Value::List state_columns(const Args& args, const detail::DataSource& source,
                          const Dataset& dataset) {
  Value::List columns;
  if (args.has("p") && args.has("q")) {
    for (const char* half : {"p", "q"})
      std::ranges::copy(args.items(half), std::back_inserter(columns));
    return columns;
  }
  for (const std::string& name : dataset.names.state) columns.push_back({name});
  ReadOptions options = read_options(args);
  options.p.clear();
  options.q.clear();
  options.state = dataset.names.state;
  try {
    if (source.content || std::filesystem::is_regular_file(source.name))
      detail::read_dataset_sources({source}, options);
  } catch (const Error&) {
    for (std::size_t e = 0; e < columns.size(); ++e) columns[e] = {e + 1};
  }
  return columns;
}

Options remedy_options(const Args& args, const detail::DataSource& source, const Dataset& dataset,
                       const Remedy& remedy) {
  Options options = repeated_options(args, false);
  const auto set = [&](const char* name, Value value) {
    drop(options, name);
    options.emplace_back(name, std::move(value));
  };
  const Dynamics &given = dataset.dynamics, &found = remedy.dynamics;
  if (found.coordinates == Coordinates::general && !args.has("state")) {
    for (const char* half : {"p", "q"}) drop(options, half);
    set("state", {state_columns(args, source, dataset)});
  }
  if (found.coordinates == Coordinates::velocities && given.coordinates != found.coordinates)
    set("velocities", {true});
  if (found.volume && !given.volume) set("volume", {true});
  if (found.damping && !given.damping) set("damping", {true});
  if (found.period != given.period)
    set("period", {number_of({fmt::format("{:.10g}", found.period)}, "the period")});
  if (remedy.stride != dataset.stride) set("stride", {remedy.stride});
  const Options architecture = architecture_options(args);
  if (args.has("discover") && !architecture.empty() &&
      (!args.has("candidates") || remedy.architecture.model.empty())) {
    options.insert(options.end(), architecture.begin(), architecture.end());
    return options;
  }
  if (!remedy.architecture.model.empty()) set("model", {remedy.architecture.model});
  Value::Entries settings;
  for (const auto& [name, value] : remedy.architecture.settings)
    settings.push_back({name, Value{value}});
  if (!settings.empty()) set("set", {settings});
  return options;
}

/// The first unused column that explains much of the motion as one more input.
std::optional<std::string> missing_input(const Args& args, const detail::DataSource& source,
                                         const Dataset& dataset) {
  constexpr std::size_t most_tried = 16;
  if (!source.content && !std::filesystem::is_regular_file(source.name)) return {};
  for (std::size_t c = 0; c < std::min(dataset.unused.size(), most_tried); ++c) {
    ReadOptions options = read_options(args);
    options.inputs.push_back(dataset.unused[c]);
    try {
      if (last_input_matters(detail::read_dataset_sources({source}, options)))
        return dataset.unused[c];
    } catch (const Error&) {
      continue;  // It cannot be an input, as a constant cannot.
    }
  }
  return {};
}

/// A larger reduction, if the projection is what limits this one.
std::optional<std::size_t> more_modes(const Dataset& dataset, const FitResult& result) {
  if (!result.reduction || result.reduction->projection <= result.reduction->dynamics) return {};
  const std::size_t modes =
      std::min({2 * dataset.dynamics.reduce, dataset.d() - 1, limits::dimension});
  if (modes <= dataset.dynamics.reduce) return {};
  return modes;
}

}  // namespace

Suggestion suggestion_for(const Args& args, const detail::DataSource& source,
                          const Dataset& dataset, const FitResult& result) {
  Suggestion suggestion;
  std::string& reason = suggestion.reason;
  if (result.remedy && result.discovered)
    suggestion.discovered = remedy_options(args, source, dataset, *result.remedy);
  if (const auto input = result.poor() ? missing_input(args, source, dataset) : std::nullopt) {
    Value::List inputs = args.has("input") ? args.items("input") : Value::List();
    inputs.push_back({*input});
    suggestion.flags = repeated_options(args, false);
    drop(suggestion.flags, "input");
    suggestion.flags.emplace_back("input", Value{inputs});
    if (!dataset.dynamics.damping) suggestion.flags.emplace_back("damping", Value{true});
    reason = fmt::format("The column {} explains much of the motion, as a force would", *input);
  } else if (result.remedy && result.discovered) {
    suggestion.text = "Discovered, and used: " + shell_line(command_words(suggestion.discovered));
    return suggestion;
  } else if (result.remedy) {
    suggestion.flags = remedy_options(args, source, dataset, *result.remedy);
    reason = fmt::format("A short trial of this command reached a held-out rollout error of {:.2g}",
                         result.remedy->error);
  } else if (const auto modes = result.poor() ? more_modes(dataset, result) : std::nullopt) {
    suggestion.flags = repeated_options(args, true);
    drop(suggestion.flags, "reduce");
    suggestion.flags.emplace_back("reduce", Value{*modes});
    reason = "The reduction loses more than the dynamics do, so it needs more degrees of freedom";
  } else if (result.poor() && !result.limit && !args.has("discover")) {
    suggestion.flags = repeated_options(args, false);
    suggestion.flags.emplace_back("discover", Value{true});
    reason = "This command chooses the model and its training, and looks for what the data need";
  } else if (result.poor() && result.limit == Limit::effort) {
    suggestion.flags = repeated_options(args, true);
    suggestion.flags.emplace_back("effort",
                                  Value{std::min(1e4, 10 * args.positive("effort").value_or(1))});
    reason = "No structure that was tried does clearly better, but the error was still falling";
  } else {
    if (result.poor() && result.limit) {
      suggestion.text = reason =
          result.limit == Limit::model
              ? "The model is the limit: no structure that was tried does clearly better, nor "
                "would more training or more data. A module or a family with the structure of this "
                "system may, through --candidates."
              : "No structure that was tried does clearly better, nor does more training. The "
                "model overfits, so more data may, or one with the structure of this system.";
    }
    return suggestion;
  }
  Words command{"sympnet", "train"};
  for (const detail::DataSource& file : data_operands(args)) command.push_back(file.name);
  command.insert(command.end(), {"-o", args.text("output").value_or("MODEL")});
  std::ranges::copy(command_words(suggestion.flags), std::back_inserter(command));
  suggestion.text = fmt::format("{}:\n  {}", reason, shell_line(command));
  return suggestion;
}

}  // namespace sympnet::cli
