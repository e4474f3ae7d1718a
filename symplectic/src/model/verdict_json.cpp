#include <sympnet/autodiff/detail/fail.hpp>
#include <sympnet/symplectic/detail/verdict_json.hpp>

namespace sympnet::detail {
namespace {

constexpr std::pair<const char*, double Verdict::*> verdict_numbers[] = {
    {"one_step_error", &Verdict::one_step_error}, {"resting_error", &Verdict::resting_error},
    {"rollout_error", &Verdict::rollout_error},   {"worst_error", &Verdict::worst_error},
    {"rollout_mse", &Verdict::rollout_mse},       {"valid_time", &Verdict::valid_time}};

constexpr std::pair<const char*, bool Verdict::*> verdict_flags[] = {
    {"valid_to_end", &Verdict::valid_to_end},
    {"poor", &Verdict::poor},
    {"outdone", &Verdict::outdone},
    {"no_better_than_rest", &Verdict::no_better_than_rest}};

}  // namespace

Json verdict_json(const Verdict& verdict) {
  Json json{{"rollout_steps", verdict.rollout_steps},
            {"baselines", verdict.baselines},
            {"warnings", verdict.warnings}};
  for (const auto& [key, field] : verdict_numbers) json[key] = verdict.*field;
  for (const auto& [key, field] : verdict_flags) json[key] = verdict.*field;
  return json;
}

Verdict read_verdict(const Json& json) {
  Verdict verdict;
  verdict.rollout_steps = json_count(json, "rollout_steps");
  for (const auto& [key, field] : verdict_numbers) verdict.*field = json_number(json, key);
  for (const auto& [key, field] : verdict_flags) verdict.*field = json_bool(json, key);
  const Json& baselines = json_object(json, "baselines");
  for (const auto& item : baselines.items())
    verdict.baselines[item.key()] = json_number(baselines, item.key());
  for (const Json& warning : json_list(json, "warnings")) {
    if (!warning.is_string()) fail("\"warnings\" must be a list of strings");
    verdict.warnings.push_back(warning.get<std::string>());
  }
  return verdict;
}

}  // namespace sympnet::detail
