#pragma once

#include "cli/command.hpp"

namespace sympnet::cli {

// Each is defined in a file of its name, and listed in the table in program.cpp.
Command simulate_command();
Command train_command();
Command predict_command();
Command evaluate_command();
Command check_command();
Command analyze_command();
Command export_command();
Command factorize_command();
Command reproduce_command();
Command sweep_command();

}  // namespace sympnet::cli
