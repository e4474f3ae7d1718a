#pragma once

// --symmetry, --box and --grid, which stand for module types and their settings.

#include <sympnet/symplectic/model.hpp>

#include "cli/args.hpp"

namespace sympnet::cli {

void add_structure(const Args& args, Architecture& architecture);

/// Throws unless --grid has d points.
void require_fitting_grid(const Args& args, std::size_t d);

/// `model` on the grid or in the box that the flags give.
Model at_asked_size(const Args& args, Model model);

}  // namespace sympnet::cli
