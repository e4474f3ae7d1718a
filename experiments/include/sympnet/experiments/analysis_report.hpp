#pragma once

#include <sympnet/symplectic/analysis.hpp>

namespace sympnet {

/// Creates `folder`. Throws if the report cannot be written there, or would replace files that are
/// not an earlier report's.
void require_writable_report(const std::filesystem::path& folder);

/// Writes index.html and its figures into `folder`, which it creates. `analysis` is that of `model`
/// on `data`; without a formula in it, the page has no contours. Returns a message for the user if
/// gnuplot is missing or fails.
[[nodiscard]] std::optional<std::string> write_analysis_report(const std::filesystem::path& folder,
                                                               const Model& model,
                                                               const Dataset& data,
                                                               const Analysis& analysis);

}  // namespace sympnet
