#pragma once

#include <memory>
#include <optional>
#include <sympnet/symplectic/data_files.hpp>

namespace sympnet::detail {

/// A data file, or the bytes of one in memory.
struct DataSource {
  std::string name;                          ///< The path, or what messages call the bytes.
  std::shared_ptr<const std::string> bytes;  ///< Null for a file.
  double step = 0;  ///< If not 0, the time between rows, which then must have no times.

  std::string read() const;
};

struct ModelColumns;

/// As read_dataset_files and read_derivatives. The columns go by the names of `model`, if given.
Dataset read_dataset_sources(const std::vector<DataSource>& sources, const ReadOptions& options,
                             const ModelColumns* model = nullptr);

/// The places among `names` of the time and of the trajectories' labels, as the reader finds them.
std::pair<std::optional<std::size_t>, std::optional<std::size_t>> time_and_labels(
    const std::vector<std::string>& names, const ReadOptions& options);
DerivativeData read_derivative_source(const DataSource& source, const ReadOptions& options);

}  // namespace sympnet::detail
