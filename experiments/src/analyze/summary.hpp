#pragma once

#include <nlohmann/json_fwd.hpp>
#include <sympnet/symplectic/analysis.hpp>

#include "figures/table.hpp"

namespace sympnet::cli {

/// One part of an analysis in words, for the terminal and the page alike.
struct Finding {
  std::string title, text;
  figures::Table table;
};

std::vector<Finding> findings_of(const Model& model, const Analysis& analysis);
std::string analysis_text(const Model& model, const Analysis& analysis);
nlohmann::ordered_json analysis_json(const Model& model, const Analysis& analysis);

/// What a tune counts the turns in: "step", or "period" under a drive.
std::string tune_interval(const Model& model, const Analysis& analysis);

}  // namespace sympnet::cli
