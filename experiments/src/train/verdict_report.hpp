#pragma once

#include <sympnet/symplectic/model.hpp>

namespace sympnet::cli {

/// A label and its text, as the lines of a report have them.
std::string report_line(std::string_view label, std::string_view text);

/// The lines of a verdict on `rows`, such as "40 held-out pairs". They leave out its warnings.
std::string verdict_lines(const Verdict& verdict, const Model& model, const std::string& rows);

/// The verdict on other data, with their name, as `evaluate` and `train --test` give it.
struct Evaluation {
  Verdict verdict;
  std::string rows;
};
Evaluation evaluation_of(const Model& model, const Dataset& data, const std::string& name);

}  // namespace sympnet::cli
