#pragma once

#include <sympnet/symplectic/checks.hpp>

namespace sympnet::detail {

/// Where and in what units a map is checked. All but `scaling` is in the map's own units.
struct Probe {
  /// For a map without scaling.
  Probe(std::size_t d, const CheckOptions& options);

  /// Near the model's sample states, with steps of `step`. The conditions and the drive's phase
  /// change from point to point.
  Probe(const Model& model, const CheckOptions& options, double step);

  /// A fault of `module` that shows on the way from point n. Its message names both.
  Fault fault(const std::string& module, const std::string& type, std::size_t n,
              const std::string& what) const;

  /// Such as "q2".
  std::string entry_name(std::size_t entry) const;

  /// M, which is [[0, I], [−I, 0]] in the user's units unless another was given, with the other
  /// sign for a reversed pair.
  Array structure() const;

  std::size_t size;  ///< Of a state.
  Scaling scaling;   ///< From the map's units to the user's.
  std::vector<Array> points;
  std::vector<Array> controls;  ///< For a model, one for each point; see StepMap.
  std::vector<double> units;    ///< The typical size of each entry.
  std::optional<Array> given_structure;
  std::optional<double> tolerance;
  Structure demanded;

 private:
  Probe(std::size_t entries, const CheckOptions& options, const Model* model);
  void add_controls(const Model& model, double step, std::uint64_t seed);
  void draw_to_convergence(const Model& model);

  std::vector<Array> origins_;  // What each point was drawn near.
  std::vector<std::string> names_, contexts_;
};

/// |x|, and infinity for NaN, so that comparisons and maxima cannot overlook it.
double magnitude(double x);

}  // namespace sympnet::detail
