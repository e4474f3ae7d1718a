#pragma once

#include <memory>
#include <optional>
#include <sympnet/symplectic/data_files.hpp>
#include <variant>

namespace sympnet::detail {

struct NamedArray {
  std::string name;  ///< Empty for a lone array, whose columns have no names.
  Array array;
};

/// A column of a data frame. Text is read as the cells of a table are, so it may hold dates.
struct NamedColumn {
  std::string name;
  std::variant<std::vector<double>, std::vector<std::string>> cells;
};

/// The bytes of a file, arrays as an .npy or .npz file holds them, or the columns of a table.
using DataContent = std::variant<std::string, std::vector<NamedArray>, std::vector<NamedColumn>>;

/// A data file, or data in memory.
struct DataSource {
  std::string name;                            ///< The path, or what messages call the content.
  std::shared_ptr<const DataContent> content;  ///< Null for a file.
  double step = 0;  ///< If not 0, the time between rows, which then must have no times.

  DataContent read() const;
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
