#include <cmath>
#include <sympnet/autodiff/detail/fail.hpp>
#include <sympnet/symplectic/analysis.hpp>
#include <sympnet/symplectic/detail/data_source.hpp>
#include <sympnet/symplectic/detail/default_names.hpp>

#include "analysis/observed_data.hpp"
#include "model/model_names.hpp"

namespace sympnet {
namespace {

/// The rows of `data` that make one step of the model.
std::size_t rows_in_step(const Model& model, const Dataset& data) {
  if (model.sampling == Sampling::variable_step || data.sampling != model.sampling) return 1;
  const double rows = model.sampling == Sampling::map && model.step == 1
                          ? static_cast<double>(model.stride)
                          : model.step / data.step;
  const double whole = std::round(rows);
  const bool fits = whole > 1 && whole < static_cast<double>(data.pair_count()) &&
                    std::abs(whole / rows - 1) < 1e-3;
  return fits ? static_cast<std::size_t>(whole) : 1;
}

}  // namespace

Dataset read_dataset_for(const Model& model, const std::filesystem::path& path,
                         const ReadOptions& options) {
  return detail::read_sources_for(model, {{path.string()}}, options);
}

Dataset detail::read_sources_for(const Model& model, std::vector<DataSource> sources,
                                 ReadOptions options) {
  validate(model);
  if (needs_records(model.dynamics)) return read_observed(model, sources, options);
  for (DataSource& source : sources) {  // A pipe can be read only once.
    if (!source.content) source.content = std::make_shared<const DataContent>(source.read());
  }
  const ModelColumns columns = columns_of(model);
  Dataset data = read_dataset_sources(sources, options, &columns);
  if (data.state_size() != model.state_size()) {
    fail("the model takes the state {}, but {} holds {}", fmt::join(columns.names.state, ", "),
         sources[0].name, fmt::join(data.names.state, ", "));
  }
  if (const std::size_t rows = options.stride == 1 ? rows_in_step(model, data) : 1; rows > 1) {
    options.stride = rows;
    data = read_dataset_sources(sources, options, &columns);
  }
  return in_model_order(model, std::move(data));
}

}  // namespace sympnet
