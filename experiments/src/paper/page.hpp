#pragma once

#include "paper/study.hpp"

namespace sympnet::paper {

/// Writes index.html, tables/ and figures/ into the study's folder.
void write_page(const Study& study);

}  // namespace sympnet::paper
