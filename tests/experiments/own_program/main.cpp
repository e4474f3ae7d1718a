// A researcher's own program, with a system and modules of which some are wrong.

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

/// Right, but for the faults that its settings ask for.
class Careless : public SymplecticModule {
 public:
  explicit Careless(const ModuleConfig& config) : SymplecticModule(config) {
    add_parameter("a", {d()}, init::zeros());
  }
  State forward(const Weights& w, const State& x, const Var& h) const override {
    return {errs_in("shape") ? join(x) : x.p + kick(w, x, h), x.q};
  }
  State inverse(const Weights& w, const State& x, const Var& h) const override {
    return {errs_in("inverse") ? x.p : x.p - kick(w, x, h), x.q};
  }
  bool affine() const override { return errs_in("affine"); }

 private:
  bool errs_in(const char* name) const { return config().settings.flag(name); }
  Var kick(const Weights& w, const State& x, const Var& h) const {
    return (errs_in("step") ? w["a"] : h * w["a"]) * sin(x.q);
  }
};

/// It has the name of a built-in type, and a degree that changes no shape.
class OwnChain : public Shear {
 public:
  explicit OwnChain(const ModuleConfig& config) : Shear(config), gain_(config.settings.at("gain")) {
    add_parameter("a", {d()}, init::zeros());
  }
  Var shear(const Weights& w, const Var& x) const override {
    return gain_ * w["a"] * sin(static_cast<double>(config().degree) * x);
  }

 private:
  double gain_;
};

Var springs(const Var& p, const Var& q) { return 0.5 * sum(p * p + q * q); }

const bool registered =
    register_module<Unsymmetric>("unsymmetric") && register_module<Careless>("careless") &&
    register_module<OwnChain>("chain") && register_system("springs", {2, springs, true});

}  // namespace
}  // namespace sympnet

int main(int argc, char** argv) { return sympnet::run_program(argc, argv); }
