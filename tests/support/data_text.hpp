#pragma once

#include <sympnet/symplectic/data_files.hpp>

#include "support/refusal.hpp"
#include "support/temp_dir.hpp"

namespace sympnet::testing_support {

/// Reads `bytes` from a file named data.csv.
inline Dataset dataset_from(std::string_view bytes, const ReadOptions& options = {}) {
  return read_dataset(TempDir().write("data.csv", bytes), options);
}

inline Array matrix_from(std::string_view bytes) {
  return read_matrix(TempDir().write("data.csv", bytes));
}

inline std::string dataset_refusal(std::string_view bytes, const ReadOptions& options = {}) {
  return refusal_of([&] { dataset_from(bytes, options); });
}

inline std::vector<double> entries_of(const Array& array) {
  return {array.data(), array.data() + array.size()};
}

}  // namespace sympnet::testing_support
