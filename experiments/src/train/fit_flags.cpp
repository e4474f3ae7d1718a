#include "train/fit_flags.hpp"
#include "train/structure_flags.hpp"

#include <algorithm>
#include <sympnet/autodiff/detail/fail.hpp>
#include <sympnet/nn/detail/trainer.hpp>
#include <sympnet/symplectic/limits.hpp>
#include <sympnet/symplectic/model_file.hpp>

#include <sympnet/symplectic/data_files.hpp>
#include <sympnet/symplectic/detail/observed_use.hpp>
#include "cli/common_flags.hpp"
#include "cli/console.hpp"

namespace sympnet::cli {
namespace {

constexpr std::size_t descent_epochs = 10000, lbfgs_epochs = 2000, lm_epochs = 200;
constexpr double descent_rate = 0.003;
constexpr std::size_t warmup_epochs = 2000;
constexpr double warmup_rate = 0.01;

std::vector<std::string> given_flags(const Args& args, const FlagGroup& group) {
  std::vector<std::string> names;
  for (const Flag& flag : group.flags) {
    if (args.has(flag.name)) names.push_back(flag.name);
  }
  return names;
}

void warn_if_given(const Args& args, const std::vector<std::string>& names,
                   const std::string& subject) {
  for (const std::string& name : names) {
    if (args.has(name)) warn(fmt::format("{} has no effect on {}", args.spelled(name), subject));
  }
}

/// Such as "chain: masses, periodic, sites; pairs: dimension".
std::string settings_by_type() {
  std::vector<std::string> lists;
  for (const std::string& model : model_names()) {
    std::vector<std::string> names;
    for (const SettingInfo& setting : model_info({model}).settings) names.push_back(setting.name);
    if (!names.empty()) lists.push_back(fmt::format("{}: {}", model, fmt::join(names, ", ")));
  }
  return fmt::format("{}", fmt::join(lists, "; "));
}

Architecture checked_architecture(const Args& args) {
  std::vector<std::string> given = given_flags(args, architecture_flags());
  if (args.text("symmetry") == "none") std::erase(given, "symmetry");
  if (given.empty() && (!args.has("box") || args.has("from"))) return {};
  Architecture architecture = architecture_of(args);
  if (args.has("candidates")) return architecture;
  const Architecture read = detail::without_unread_sizes(with_defaults(architecture));
  for (const auto& [flag, unread] : {std::pair{"width", read.width == 0},
                                     {"sublayers", read.sublayers == 0},
                                     {"degree", read.degree == 0},
                                     {"activation", read.activation.empty()}}) {
    if (unread) warn_if_given(args, {flag}, "the model " + architecture.model);
  }
  return architecture;
}

RateSchedule schedule_of(const Args& args) {
  const auto name = args.choice("schedule", {"constant", "cosine", "exponential"});
  if (name == "cosine") return schedule::cosine();
  return name == "exponential" ? schedule::exponential() : schedule::constant();
}

Stage main_stage(const Args& args) {
  return {.train = train_options_of(args),
          .rollout = args.count("rollout", 1).value_or(1),
          .samples = args.count("samples", 1).value_or(0),
          .reversible = args.has("reversible"),
          .loss = args.text("loss").value_or(Stage().loss)};
}

std::vector<Stage> stages_of(const Args& args) {
  const std::vector<std::string> given = given_flags(args, optimizer_flags());
  if (given.empty()) return {};
  const Stage stage = main_stage(args);
  const Optimizer optimizer = stage.train.optimizer;
  const std::string name = to_string(optimizer);
  if (!args.has("optimizer")) {
    say(fmt::format("{} turns the automatic stages off: using --optimizer adam --epochs {}",
                    args.spelled(given.front()), stage.train.epochs));
  }
  if (optimizer != Optimizer::sgd) warn_if_given(args, {"momentum"}, name);
  if (optimizer == Optimizer::lm) warn_if_given(args, {"reversible"}, name);
  const std::size_t warmup = args.count("warmup").value_or(args.has("from") ? 0 : warmup_epochs);
  if (optimizer == Optimizer::adam || optimizer == Optimizer::sgd) {
    warn_if_given(args, {"warmup"}, name);
    return {stage};
  }
  warn_if_given(args, {"lr", "schedule"}, name);
  if (warmup == 0) return {stage};
  return {{.train = {.epochs = warmup, .rate = warmup_rate, .precision = stage.train.precision},
           .samples = stage.samples,
           .loss = stage.loss},
          stage};
}

}  // namespace

FlagGroup architecture_flags() {
  return {
      "Architecture (with none of these, train chooses it)",
      {{"model",
        {Kind::model, "NAME"},
        fmt::format("{}; or module types joined by + (default: g)",
                    fmt::join(model_names(), ", "))},
       {"depth", {Kind::count, "L"}, "layers; for la the linear modules, for hnn the dense layers"},
       {"width", {Kind::count, "W"}, "hidden units in a layer"},
       {"sublayers", {Kind::count, "K"}, "unit triangular factors in a linear module"},
       {"degree", {Kind::count, "D"}, "of a polynomial"},
       {"activation",
        {Kind::activation, "NAME"},
        fmt::format("{}", fmt::join(activation_names(), ", "))},
       {"spread", {Kind::number, "X"}, "the deviation of the first weights inside an activation"},
       {"time-symmetric", "", "make the step of -h the exact inverse of the step of h"},
       {"substeps", {Kind::count, "M"}, "apply the same layers M times, each for 1/M of the step"},
       {"order",
        {Kind::count, "2|4|6"},
        "compose time-symmetric steps to this order, as an integrator does"},
       {"linear-start", "", "begin with the best linear symplectic map"},
       {"set",
        {Kind::settings, "NAME=X,..."},
        fmt::format("settings of the modules, such as periodic=1, or edges=@FILE for an array ({})",
                    settings_by_type())},
       {"symmetry", "axial|spherical|none",
        "rotations of one body about the last axis, or all (default: looked for)"},
       {"grid", list_of(Kind::count, "NX,NY"),
        "a field lies on this plane, row by row (default: on a line)"},
       {"candidates", list_of(Kind::candidate, "A,B,..."),
        fmt::format("what the search tries: default, module types, or the families {}",
                    fmt::join(family_names(), ", "))}}};
}

Options architecture_options(const Args& args) {
  return args.among(given_flags(args, architecture_flags()));
}

std::optional<Array> array_setting(const Value& value) {
  if (const auto* array = value.as<Array>()) return *array;
  const auto* text = value.as<std::string>();
  if (text == nullptr || !text->starts_with('@')) return std::nullopt;
  Array matrix = read_matrix(text->substr(1));
  if (matrix.shape(1) == 1) matrix.reshape({matrix.size()});
  return matrix;
}

Settings settings_of(const Args& args) {
  Settings settings;
  for (const auto& [name, value] : args.entries("set")) {
    if (std::optional<Array> array = array_setting(value)) {
      settings.arrays[name] = std::move(*array);
    } else {
      settings[name] = number_of(value, args.spelled("set"));
    }
  }
  return settings;
}

Architecture architecture_of(const Args& args) {
  Architecture architecture{.model = args.text("model").value_or(""),
                            .depth = args.count("depth", 1, limits::depth).value_or(0),
                            .width = args.count("width", 1, limits::width).value_or(0),
                            .sublayers = args.count("sublayers", 1, limits::sublayers).value_or(0),
                            .degree = args.count("degree", 1, limits::degree).value_or(0),
                            .activation = args.text("activation").value_or(""),
                            .time_symmetric = args.has("time-symmetric"),
                            .spread = args.positive("spread").value_or(0),
                            .substeps = args.count("substeps", 1, limits::sublayers).value_or(1),
                            .order = args.count("order", 1).value_or(0),
                            .linear_start = args.has("linear-start"),
                            .settings = settings_of(args)};
  add_structure(args, architecture);
  if (architecture.model.empty() && !args.has("candidates"))
    architecture.model = args.has("volume") ? "volume" : "g";
  return architecture;
}

TrainOptions train_options_of(const Args& args) {
  TrainOptions train;
  train.optimizer = parse_optimizer(args.text("optimizer").value_or("adam"));
  const std::size_t usual_epochs = train.optimizer == Optimizer::lm      ? lm_epochs
                                   : train.optimizer == Optimizer::lbfgs ? lbfgs_epochs
                                                                         : descent_epochs;
  train.epochs = args.count("epochs").value_or(usual_epochs);
  train.rate = args.positive("lr").value_or(descent_rate);
  train.schedule = schedule_of(args);
  train.batch = args.count("batch", 1).value_or(0);
  train.momentum = args.number("momentum").value_or(train.momentum);
  train.weight_decay = args.non_negative("weight-decay").value_or(0);
  train.check_every = args.count("check-every", 1).value_or(train.check_every);
  train.precision = parse_precision(args.text("precision").value_or("f64"));
  detail::validate(train);
  return train;
}

FlagGroup train_option_flags() {
  return {"Optimiser",
          {{"optimizer", "NAME", "adam, sgd, lbfgs or lm (default: adam)"},
           {"epochs",
            {Kind::count, "N"},
            fmt::format("passes over the data (default: {}; lbfgs {}; lm {})", descent_epochs,
                        lbfgs_epochs, lm_epochs)},
           {"lr",
            {Kind::number, "R"},
            fmt::format("the learning rate of adam and sgd (default: {})", descent_rate)},
           {"schedule", "NAME", "of that rate: constant (default), cosine or exponential"},
           {"batch", {Kind::count, "B"}, "samples in a step of adam or sgd (default: all)"},
           {"momentum",
            {Kind::number, "M"},
            fmt::format("of sgd (default: {})", TrainOptions().momentum)},
           {"weight-decay",
            {Kind::number, "X"},
            "add X times the sum of the squared weights to the loss"},
           {"precision", "f32|f64", "of training (default: f64)"},
           {"check-every",
            {Kind::count, "N"},
            "only every Nth iterate may be kept as the best (default: 1)"}}};
}

FlagGroup optimizer_flags() {
  FlagGroup group = train_option_flags();
  group.title += " (with none of these, train chooses the stages and holds out rows to judge by)";
  group.flags.insert(
      group.flags.end(),
      {{"loss",
        {Kind::loss, "NAME"},
        fmt::format("of scaled states: {} (default: mse)", fmt::join(loss_names(), ", "))},
       {"warmup",
        {Kind::count, "N"},
        fmt::format("adam steps at {} before lbfgs or lm (default: {}; 0 with --from)", warmup_rate,
                    warmup_epochs)},
       {"rollout",
        {Kind::count, "K"},
        "recurrent training: the loss follows K steps from each state"},
       {"samples", {Kind::count, "N"}, "train on at most N starts, spread over the data"},
       {"reversible", "", "recompute states in the backward pass, to save memory"}});
  return group;
}

FitOptions fit_options_of(const Args& args, const Model* start) {
  FitOptions options;
  if (args.has("from")) {
    args.refuse(given_flags(args, architecture_flags()),
                "cannot go with --from, which keeps its model's architecture");
    args.refuse({"no-rescale"}, "cannot go with --from, which keeps its model's scaling");
    options.start = start != nullptr ? *start : load_model(args.required("from"));
  }
  options.architecture = checked_architecture(args);
  options.candidates = args.list("candidates");
  if (args.text("symmetry") == "none") options.without.insert("rotational");
  options.stages = stages_of(args);
  options.effort = args.positive("effort").value_or(1);
  options.discover = args.has("discover");
  options.rescale = !args.has("no-rescale");
  options.seed = args.count("seed").value_or(0);
  options.threads = threads_of(args);
  options.device = device_of(args);
  return options;
}

void warn_of_unused_spread(const Architecture& architecture, std::size_t d) {
  if (architecture.spread > 0 && !architecture.model.empty() &&
      !detail::spread_matters(architecture, d)) {
    warn("--spread has no effect on the model " + architecture.model);
  }
}

}  // namespace sympnet::cli
