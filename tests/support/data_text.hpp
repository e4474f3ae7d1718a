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

/// Reads one of the tables in tests/data/tables.
inline Dataset sample_table(const char* name, const ReadOptions& options = {}) {
  return read_dataset(std::filesystem::path(SYMPNET_TEST_DATA) / "tables" / name, options);
}

/// `data` must hold the one orbit of clean.csv.
inline void expect_clean_orbit(const Dataset& data) {
  const Dataset clean = sample_table("clean.csv");
  ASSERT_EQ(data.trajectories.size(), 1);
  EXPECT_EQ(entries_of(data.trajectories[0].states), entries_of(clean.trajectories[0].states));
  EXPECT_EQ(data.trajectories[0].times, clean.trajectories[0].times);
}

}  // namespace sympnet::testing_support
