#pragma once

#include "reproduce/study.hpp"

namespace sympnet::paper {

/// Writes index.html, tables/ and figures/ into the study's folder. Returns a message if gnuplot
/// is missing or fails.
[[nodiscard]] std::optional<std::string> write_page(const Study& study);

}  // namespace sympnet::paper
