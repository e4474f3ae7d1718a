#pragma once

#include <filesystem>
#include <sympnet/symplectic/fit.hpp>

namespace sympnet::cli {

/// Every file that write_plots may put into `folder`.
std::vector<std::filesystem::path> plot_files(const std::filesystem::path& folder);

/// Draws the loss and, unless `dataset` is null, the prediction against the data and its error.
/// Those two show the held-out rows if there are any.
void write_plots(const std::filesystem::path& folder, const FitResult& result,
                 const Dataset* dataset);

}  // namespace sympnet::cli
