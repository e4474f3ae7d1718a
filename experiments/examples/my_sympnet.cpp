#include <sympnet/experiments/program.hpp>

#include "henon_heiles_system.hpp"
#include "sine_shear.hpp"
#include "snake_activation.hpp"
#include "spring_module.hpp"

int main(int argc, char** argv) { return sympnet::run_program(argc, argv); }
