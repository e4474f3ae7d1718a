#include "train/suggestion.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <sympnet/autodiff/error.hpp>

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

void drop_flag_with_value(Words& words, const std::string& flag) {
  const auto found = std::ranges::find(words, flag);
  if (found != words.end()) words.erase(found, found + 2);
}

/// The columns of the state for --state: as the flags gave them, or by name if the file has names.
std::string state_columns(const Args& args, const detail::DataSource& source,
                          const Dataset& dataset) {
  if (args.has("p") && args.has("q")) return args.required("p") + "," + args.required("q");
  ReadOptions options = read_options(args);
  options.p.clear();
  options.q.clear();
  options.state = dataset.names.state;
  try {
    if (source.bytes || std::filesystem::is_regular_file(source.name))
      detail::read_dataset_sources({source}, options);
  } catch (const Error&) {
    for (std::size_t e = 0; e < options.state.size(); ++e) options.state[e] = std::to_string(e + 1);
  }
  return fmt::format("{}", fmt::join(options.state, ","));
}

Words remedy_words(const Args& args, const detail::DataSource& source, const Dataset& dataset,
                   const Remedy& remedy) {
  Words words = data_flag_words(args);
  const auto add = [&](Words more) { words.insert(words.end(), more.begin(), more.end()); };
  const Dynamics &given = dataset.dynamics, &found = remedy.dynamics;
  if (found.coordinates == Coordinates::general && !args.has("state")) {
    for (const char* flag : {"--p", "--q"}) drop_flag_with_value(words, flag);
    add({"--state", state_columns(args, source, dataset)});
  }
  if (found.coordinates == Coordinates::velocities && given.coordinates != found.coordinates)
    add({"--velocities"});
  if (found.damping && !given.damping) add({"--damping"});
  if (found.period != given.period) add({"--period", fmt::format("{:.10g}", found.period)});
  if (remedy.stride != dataset.stride) {
    drop_flag_with_value(words, "--stride");
    add({"--stride", std::to_string(remedy.stride)});
  }
  if (args.has("discover") && !architecture_flag_words(args).empty() &&
      (!args.has("candidates") || remedy.architecture.model.empty())) {
    add(architecture_flag_words(args));
    return words;
  }
  if (!remedy.architecture.model.empty()) add({"--model", remedy.architecture.model});
  for (const auto& [name, value] : remedy.architecture.settings)
    add({"--set", fmt::format("{}={}", name, value)});
  return words;
}

}  // namespace

Suggestion suggestion_for(const Args& args, const detail::DataSource& source,
                          const Dataset& dataset, const FitResult& result) {
  Suggestion suggestion;
  std::string& reason = suggestion.reason;
  if (result.remedy && result.discovered) {
    suggestion.discovered = remedy_words(args, source, dataset, *result.remedy);
    suggestion.text = "Discovered, and used: " + shell_line(suggestion.discovered);
    return suggestion;
  }
  if (result.remedy) {
    suggestion.flags = remedy_words(args, source, dataset, *result.remedy);
    reason = fmt::format("A short trial of this command reached a held-out rollout error of {:.2g}",
                         result.remedy->error);
  } else if (result.poor() && !result.limit && !args.has("discover")) {
    suggestion.flags = data_flag_words(args);
    suggestion.flags.emplace_back("--discover");
    reason = "This command chooses the model and its training, and looks for what the data need";
  } else if (result.poor() && result.limit == Limit::effort) {
    suggestion.flags = data_flag_words(args);
    for (const std::string& word : architecture_flag_words(args)) suggestion.flags.push_back(word);
    suggestion.flags.insert(
        suggestion.flags.end(),
        {"--effort", fmt::format("{:g}", std::min(1e4, 10 * args.positive("effort").value_or(1)))});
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
  command.insert(command.end(), suggestion.flags.begin(), suggestion.flags.end());
  suggestion.text = fmt::format("{}:\n  {}", reason, shell_line(command));
  return suggestion;
}

}  // namespace sympnet::cli
