#include "diagnose/readings.hpp"

#include <fmt/ranges.h>

#include "data/sampling.hpp"
#include "diagnose/reversed_pairs.hpp"
#include "families/proposals.hpp"

namespace sympnet::detail {
namespace {

struct Reading {
  Dataset data;
  std::string note;  // For when it is taken.
};

std::optional<Reading> as_even_samples(const Dataset& data, const FitOptions&) {
  std::optional<Dataset> even = on_even_grid(data);
  if (!even) return std::nullopt;
  const std::string note = fmt::format(
      "the times are taken as jittered stamps of an even step of {:g}, which fits far better",
      even->step);
  return Reading{std::move(*even), note};
}

std::optional<Reading> as_velocities(const Dataset& data, const FitOptions&) {
  if (!data.dynamics.named_velocities || data.dynamics.coordinates != Coordinates::canonical)
    return std::nullopt;
  Reading reading{data,
                  "the masses of the velocities are learned, as with --velocities, since that fits "
                  "far better than unit masses"};
  reading.data.dynamics.coordinates = Coordinates::velocities;
  return reading;
}

std::optional<Reading> with_reversed_pairs(const Dataset& data, const FitOptions& options) {
  if (!options.rescale) return std::nullopt;  // The scaling holds the sign.
  const std::vector<std::size_t> momenta = find_reversed_pairs(data);
  if (momenta.empty()) return std::nullopt;
  std::vector<std::string> pairs;
  pairs.reserve(momenta.size());
  for (const std::size_t e : momenta)
    pairs.push_back(fmt::format("({}, {})", data.names.state[e], data.names.state[data.d() + e]));
  Reading reading{
      data,
      fmt::format(
          "the sign of {} is reversed against that of the other pairs, and the model keeps it so",
          fmt::join(pairs, " and "))};
  reading.data.reversed = momenta;
  return reading;
}

struct OtherReading {
  const char* name;
  std::optional<Reading> (*of)(const Dataset&, const FitOptions&);
  bool looks_like_noise;  // To miss it does, so a fit at the level of the noise does not rule it
                          // out.
};

constexpr std::array other_readings{OtherReading{"an even step", as_even_samples, true},
                                    OtherReading{"velocities", as_velocities, false},
                                    OtherReading{"a reversed pair", with_reversed_pairs, true}};

}  // namespace

std::optional<Dataset> try_other_readings(const Dataset& data, const FitOptions& options,
                                          Supervisor& supervisor, FitResult& result) {
  constexpr double exact_step = 1e-7;
  std::optional<Dataset> taken;
  for (const auto& [name, of, looks_like_noise] : other_readings) {
    const Dataset& current = taken ? *taken : data;
    const bool noisy = !result.noise.empty();
    const Split split(current, options.search.validation);
    const std::unique_ptr<Criterion> criterion = make_criterion(split, options, noisy);
    if (supervisor.stopped() || split.step_error(result.model, split.validation()) < exact_step)
      break;
    std::optional<Reading> reading = of(current, options);
    if (!reading || (noisy && !looks_like_noise &&
                     excess_over_noise(split, result.model, result.noise) < explained_by_noise))
      continue;
    try {
      supervisor.begin_phase(fmt::format("trying {}", name),
                             search_seconds(reading->data, options, false));
      FitResult other =
          search_for_model(reading->data, options, supervisor, fmt::format("{}, entrant", name));
      const Split other_split(reading->data, options.search.validation);
      if (other.status != TrainStatus::finished ||
          !(make_criterion(other_split, options, noisy)->score(other.model) <
            criterion->score(result.model) - criterion->clear_gain())) {
        continue;
      }
      result = std::move(other);
    } catch (const std::exception& error) {
      supervisor.note(
          fmt::format("the trial of {} failed, and is left out: {}", name, cause_of(error)));
      continue;
    }
    supervisor.note(reading->note);
    taken = std::move(reading->data);
  }
  return taken;
}

}  // namespace sympnet::detail
