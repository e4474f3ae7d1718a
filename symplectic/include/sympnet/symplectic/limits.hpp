#pragma once

#include <cstddef>

/// The largest inputs that are accepted. Anything larger is refused before memory is spent on it.
namespace sympnet::limits {

inline constexpr std::size_t table_bytes = std::size_t{1} << 30;  ///< A table or an .npy file.
inline constexpr std::size_t line_bytes = std::size_t{1} << 20;   ///< One row of a table.
inline constexpr std::size_t model_bytes = std::size_t{1} << 28;
inline constexpr std::size_t checkpoint_bytes = std::size_t{1} << 31;
inline constexpr std::size_t dimension = 1024;  ///< Degrees of freedom, d.
/// Of data, and of a model that is reduced or treats all positions alike, as a field does.
inline constexpr std::size_t large_dimension = 16384;
/// The d of a factorization into five factors, which takes O(d⁵) time.
inline constexpr std::size_t five_factor_dimension = 128;
inline constexpr std::size_t conditions = 16;  ///< Parameters of a family of systems.
inline constexpr std::size_t inputs = 16, taps = 64, signals = 64;
/// Of a model with inputs or hidden entries, and of any forecast from a history.
inline constexpr std::size_t measured_dimension = 12;
inline constexpr std::size_t depth = 1024;
inline constexpr std::size_t modules = 16384;  ///< Applied in one step of a net.
inline constexpr std::size_t width = 16384;
inline constexpr std::size_t degree = 64;
inline constexpr std::size_t sublayers = 256;
inline constexpr std::size_t parameters = 2'000'000;  ///< Trainable numbers in one model.
inline constexpr std::size_t chart_links = 16;
inline constexpr std::size_t chart_depth = 64, chart_width = 256,
                             chart_degree = 16;  ///< Of one link.
inline constexpr std::size_t json_nesting = 64;
inline constexpr std::size_t model_values = 4 * parameters;  ///< Numbers and lists in a model file.
/// States × entries of a rollout that is held in memory.
inline constexpr std::size_t rollout_values = std::size_t{1} << 27;

}  // namespace sympnet::limits
