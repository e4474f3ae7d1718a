// The sympnet program with one more system.

#include <sympnet/experiments/program.hpp>
#include <sympnet/sympnet.hpp>

int main(int argc, char** argv) {
  const auto energy = [](const sympnet::Var& p, const sympnet::Var& q) {
    return (dot(p, p) + dot(q, q)) / 2;
  };
  sympnet::register_system("spring", {.d = 1, .hamiltonian = energy, .separable = true});
  return sympnet::run_program(argc, argv);
}
