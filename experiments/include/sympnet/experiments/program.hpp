#pragma once

namespace sympnet {

/// The `sympnet` program. Call it from a main of your own, and its commands know by name every
/// module, activation and system that you have registered. Returns the exit status.
int run_program(int argc, char** argv);

}  // namespace sympnet
