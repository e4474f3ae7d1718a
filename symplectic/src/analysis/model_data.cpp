#include <algorithm>
#include <cmath>
#include <sympnet/autodiff/detail/fail.hpp>
#include <sympnet/symplectic/analysis.hpp>
#include <sympnet/symplectic/detail/data_source.hpp>
#include <sympnet/symplectic/detail/default_names.hpp>

namespace sympnet {
namespace {

/// The ways to read a file, from the one that takes most from the model to the one that takes
/// least.
std::vector<ReadOptions> readings_for(const Model& model, ReadOptions plain) {
  const ColumnNames names = detail::column_names(model);
  const bool general = model.dynamics.coordinates == Coordinates::general;
  plain.velocities |= model.dynamics.coordinates == Coordinates::velocities;
  plain.any_columns |= general;
  std::vector<ReadOptions> all{plain};
  const auto prefer = [&](auto change) {
    std::vector<ReadOptions> changed = all;
    std::ranges::for_each(changed, change);
    all.insert(all.begin(), changed.begin(), changed.end());
  };
  if (plain.conditions.empty() && !model.dynamics.conditions.empty()) {
    prefer([&](ReadOptions& options) { options.conditions = model.dynamics.conditions; });
  }
  if (plain.time.empty() && model.sampling != Sampling::map && names.time != "t") {
    prefer([&](ReadOptions& options) { options.time = names.time; });
  }
  if (plain.p.empty() && plain.q.empty() && plain.state.empty()) {
    prefer([&](ReadOptions& options) {
      const auto middle = names.state.begin() + model.d();
      if (general) options.state = names.state;
      if (!general) options.p.assign(names.state.begin(), middle);
      if (!general) options.q.assign(middle, names.state.end());
    });
  }
  return all;
}

}  // namespace

Dataset read_dataset_for(const Model& model, const std::filesystem::path& path,
                         const ReadOptions& options) {
  return detail::read_sources_for(model, {{path.string()}}, options);
}

Dataset detail::read_sources_for(const Model& model, std::vector<DataSource> sources,
                                 const ReadOptions& options) {
  validate(model);
  for (DataSource& source : sources) {  // A pipe can be read only once.
    if (!source.bytes) source.bytes = std::make_shared<const std::string>(source.read());
  }
  std::vector<ReadOptions> readings = readings_for(model, options);
  for (std::size_t i = 0;; ++i) {
    Dataset data;
    try {
      data = detail::read_dataset_sources(sources, readings[i]);
    } catch (const Error&) {
      if (i + 1 == readings.size()) throw;
      continue;
    }
    if (data.state_size() != model.state_size()) {
      detail::fail("the model takes the state {}, but {} holds {}",
                   fmt::join(detail::column_names(model).state, ", "), sources[0].name,
                   fmt::join(data.names.state, ", "));
    }
    const double stride = std::round(model.step / data.step);
    const bool even =
        model.sampling == Sampling::fixed_step && data.sampling == Sampling::fixed_step;
    if (even && options.stride == 1 && stride > 1 &&
        stride < static_cast<double>(data.pair_count()) &&
        std::abs(stride * data.step / model.step - 1) < 1e-3) {
      readings[i].stride = static_cast<std::size_t>(stride);
      data = detail::read_dataset_sources(sources, readings[i]);
    }
    if (data.dynamics.conditions.size() == model.dynamics.conditions.size()) {
      data.dynamics.conditions = model.dynamics.conditions;
    }
    return data;
  }
}

}  // namespace sympnet
