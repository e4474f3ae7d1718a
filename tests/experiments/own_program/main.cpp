// A researcher's own program, with a system and a module that is not symplectic.

#include <sympnet/experiments/program.hpp>
#include <sympnet/nn/initializers.hpp>
#include <sympnet/symplectic/registry.hpp>
#include <sympnet/symplectic/system.hpp>

namespace sympnet {
namespace {

/// f(x) = A·x, which is a gradient only if A is symmetric.
class Unsymmetric : public Shear {
 public:
  explicit Unsymmetric(const ModuleConfig& config) : Shear(config) {
    add_parameter("A", {d(), d()}, init::normal(1));
  }
  Var shear(const Weights& w, const Var& x) const override { return matmul(w["A"], x); }
};

Var springs(const Var& p, const Var& q) { return 0.5 * sum(p * p + q * q); }

const bool registered =
    register_module<Unsymmetric>("unsymmetric") && register_system("springs", {2, springs, true});

}  // namespace
}  // namespace sympnet

int main(int argc, char** argv) { return sympnet::run_program(argc, argv); }
