#pragma once

#include <filesystem>
#include <sympnet/symplectic/fit.hpp>

namespace sympnet::cli {

/// Every file that write_plots may put into `folder`.
std::vector<std::filesystem::path> plot_files(const std::filesystem::path& folder);

/// Throws if they cannot be written, or would replace files of another kind.
void require_writable_plots(const std::filesystem::path& folder);

/// Draws the loss and, unless `dataset` is null, the prediction against the data and its error.
/// Those two tell the held-out rows from the others.
void write_plots(const std::filesystem::path& folder, const FitResult& result,
                 const Dataset* dataset);

}  // namespace sympnet::cli
