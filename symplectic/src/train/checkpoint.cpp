#include "train/checkpoint.hpp"

#include <fmt/ranges.h>
#include <bit>
#include <sympnet/autodiff/detail/fail.hpp>
#include <sympnet/symplectic/detail/digest.hpp>
#include <sympnet/symplectic/detail/file_kinds.hpp>
#include <sympnet/symplectic/detail/files.hpp>
#include <sympnet/symplectic/detail/json.hpp>
#include <sympnet/symplectic/detail/recorded_activation.hpp>
#include <sympnet/symplectic/detail/settings_text.hpp>
#include <sympnet/symplectic/limits.hpp>

namespace sympnet::detail {
namespace {

constexpr const char* checkpoint_format = "sympnet-checkpoint";

Json training_json(const TrainerState& state) {
  const TrainSummary& summary = state.summary;
  Json json{{"status", to_string(summary.status)},
            {"epochs", summary.epochs},
            {"first_loss", summary.first_loss},
            {"last_loss", summary.last_loss},
            {"best_loss", summary.best_loss},
            {"best_epoch", summary.best_epoch},
            {"best", state.best},
            {"optimizer", state.method}};
  for (const auto& [epoch, loss] : summary.history) {
    json["history_epochs"].push_back(epoch);
    json["history_losses"].push_back(loss);
  }
  return json;
}

TrainerState read_training(const Json& json) {
  TrainerState state{{.epochs = json_count(json, "epochs"),
                      .first_loss = json_number(json, "first_loss"),
                      .last_loss = json_number(json, "last_loss"),
                      .best_loss = json_number(json, "best_loss"),
                      .best_epoch = json_count(json, "best_epoch")},
                     json_numbers(json, "best"),
                     json_numbers(json, "optimizer")};
  for (const TrainStatus status :
       {TrainStatus::finished, TrainStatus::converged, TrainStatus::diverged}) {
    if (json_string(json, "status") == to_string(status)) state.summary.status = status;
  }
  const Json& epochs = json_list(json, "history_epochs");
  const std::vector<double> losses = json_numbers(json, "history_losses");
  for (std::size_t i = 0; i < losses.size(); ++i) {
    if (i >= epochs.size() || !epochs[i].is_number_unsigned()) fail("its history is damaged");
    state.summary.history.push_back({epochs[i].get<std::size_t>(), losses[i]});
  }
  return state;
}

/// A changed digit would still parse, and would then resume to another model unnoticed.
std::string digest_of(const Checkpoint& checkpoint) {
  Digest digest;
  for (const auto& [name, state] : checkpoint.trainings) {
    const TrainSummary& summary = state.summary;
    std::vector<double> numbers{static_cast<double>(summary.epochs), summary.best_loss};
    numbers.insert(numbers.end(), state.best.begin(), state.best.end());
    numbers.insert(numbers.end(), state.method.begin(), state.method.end());
    for (double& number : numbers) number = std::isfinite(number) ? number : 0;
    digest.add(name).add(to_string(summary.status)).add(numbers);
  }
  for (const auto& [name, model] : checkpoint.models) digest.add(name).add(model.text);
  return digest.hex();
}

}  // namespace

FileKind checkpoint_kind() {
  return marked_kind("a checkpoint", "{", fmt::format("\"{}\"", checkpoint_format),
                     limits::model_bytes);
}

void save_checkpoint(const std::filesystem::path& path, const Checkpoint& checkpoint) {
  Json json{{"format", checkpoint_format},     {"version", Checkpoint::newest_version},
            {"revision", checkpoint.revision}, {"models", Json::object()},
            {"data", checkpoint.data},         {"settings", checkpoint.settings},
            {"digest", digest_of(checkpoint)}, {"trainings", Json::object()}};
  for (const auto& [name, state] : checkpoint.trainings) {
    json["trainings"][name] = training_json(state);
  }
  for (const auto& [name, model] : checkpoint.models)
    json["models"][name] = {{"label", model.label}, {"text", model.text}};
  if (checkpoint.fingerprint) json["fingerprint"] = *checkpoint.fingerprint;
  write_atomically(path, json_text(json, 3));
}

Checkpoint load_checkpoint(const std::filesystem::path& path) {
  const std::string text = read_file(path, limits::checkpoint_bytes);
  try {
    const Json json = parse_versioned(text, checkpoint_format, Checkpoint::newest_version,
                                      limits::checkpoint_bytes / 16);
    Checkpoint checkpoint{json_string(json, "data"), json_string(json, "settings")};
    checkpoint.version = json_count(json, "version");
    if (json.contains("models")) {
      checkpoint.revision = json_string(json, "revision");
      for (const auto& item : json_object(json, "models").items())
        checkpoint.models[item.key()] = {json_string(item.value(), "label"),
                                         json_string(item.value(), "text")};
    }
    if (json.contains("fingerprint"))
      checkpoint.fingerprint = json_number_lists(json, "fingerprint");
    for (const auto& item : json_object(json, "trainings").items()) {
      checkpoint.trainings[item.key()] = read_training(item.value());
    }
    if (json_string(json, "digest") != digest_of(checkpoint)) fail("its numbers are damaged");
    return checkpoint;
  } catch (const Error& error) {
    fail("cannot resume from the checkpoint {}: {}", path.string(), error.what());
  }
}

std::string later_fields_text(const Architecture& a) {
  std::string text;
  if (a.substeps > 1) text += fmt::format(", substeps {}", a.substeps);
  if (a.order != 0) text += fmt::format(", order {}", a.order);
  if (a.linear_start) text += ", linear start";
  for (const auto& [name, value] : a.settings.texts()) text += fmt::format(", {}={}", name, value);
  return text;
}

std::string settings_text(const FitOptions& options) {
  const Architecture& a = options.architecture;
  std::string text = fmt::format(
      "seed {}, rescale {}, model '{}', depth {}, width {}, sublayers {}, degree {}, activation "
      "'{}', time-symmetric {}, spread {}",
      options.seed, options.rescale, a.model, a.depth, a.width, a.sublayers, a.degree, a.activation,
      a.time_symmetric, a.spread);
  text += later_fields_text(a);
  if (options.effort != 1) text += fmt::format(", effort {}", options.effort);
  if (options.discover) text += ", discover";
  if (!options.candidates.empty())
    text += fmt::format(", candidates {}", fmt::join(options.candidates, " "));
  if (!options.without.empty())
    text += fmt::format(", without {}", fmt::join(options.without, " "));
  if (options.start) text += ", start " + Digest().add(options.start->parameters().values()).hex();
  for (const auto& [train, rollout, samples, reversible, loss] : options.stages) {
    text += fmt::format(
        "; {} {}, epochs {}, rate {} times {:.6g} and {:.6g}, batch {}, momentum {}, decay {}, "
        "check every {}, rollout {}, samples {}, reversible {}",
        to_string(train.optimizer), to_string(train.precision), train.epochs, train.rate,
        train.schedule(0.01), train.schedule(0.7), train.batch, train.momentum, train.weight_decay,
        train.check_every, rollout, samples, reversible);
    if (loss != Stage().loss) text += ", loss " + label_of(loss);
  }
  return text;
}

std::string search_revision(const SearchOptions& options) {
  constexpr int code_revision = 4;  // Raise it with any change to the search or to a family.
  const auto words = std::bit_cast<std::array<std::uint64_t, sizeof options / 8>>(options);
  return fmt::format("{}-{}", code_revision,
                     Digest().add(fmt::format("{}", fmt::join(words, " "))).hex());
}

}  // namespace sympnet::detail
