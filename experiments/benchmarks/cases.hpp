#pragma once

#include <filesystem>
#include <sympnet/symplectic/fit.hpp>

namespace sympnet::benchmarks {

/// A fresh model with its training data.
struct Case {
  Architecture architecture;
  Model model;
  Dataset data;

  /// The multiplications and additions in the matrix products of one Adam step.
  double step_flops() const;
};

inline const std::vector<std::string> problems{"pendulum", "pendulum-irregular", "double-pendulum",
                                               "three-body"};
inline const std::vector<std::string> models{"la", "g", "hnn"};

Case paper_case(const std::string& problem, const std::string& model);

/// On one trajectory of random states.
Case random_case(const Architecture& architecture, std::size_t d, std::size_t pairs);

/// Writes each of the paper's cases as PROBLEM-MODEL.json, for the peers to compute the same.
void export_cases(const std::filesystem::path& folder);

}  // namespace sympnet::benchmarks
