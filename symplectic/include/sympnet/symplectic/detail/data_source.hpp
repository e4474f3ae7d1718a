#pragma once

#include <memory>
#include <sympnet/symplectic/data_files.hpp>

namespace sympnet::detail {

/// A data file, or the bytes of one in memory.
struct DataSource {
  std::string name;                          ///< The path, or what messages call the bytes.
  std::shared_ptr<const std::string> bytes;  ///< Null for a file.
  double step = 0;  ///< If not 0, the time between rows, which then must have no times.

  std::string read() const;
};

/// As read_dataset_files and read_derivatives.
Dataset read_dataset_sources(const std::vector<DataSource>& sources, const ReadOptions& options);
DerivativeData read_derivative_source(const DataSource& source, const ReadOptions& options);

}  // namespace sympnet::detail
