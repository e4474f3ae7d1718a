#include <sympnet/experiments/program.hpp>

int main(int argc, char** argv) { return sympnet::run_program(argc, argv); }
