#pragma once

#include "c_source/routine.hpp"
#include "c_source/unit.hpp"

namespace sympnet::detail {

/// Defines a finished routine as a C function, and returns its name.
std::string print_routine(const CRoutine& routine, CUnit& unit);

}  // namespace sympnet::detail
