#include <sympnet/symplectic/modules/henon.hpp>

namespace sympnet {

HenonModule::HenonModule(const ModuleConfig& config) : SymplecticModule(config), gradient_(config) {
  add_parameter("eta", {d()}, init::zeros());
  add_part("V", gradient_);
}

State HenonModule::forward(const Weights& w, const State& x, const Var& h) const {
  State y = x;
  for (int turn = 0; turn < 4; ++turn) {
    y = {y.q + h * w["eta"], h * gradient_.shear(w.scope("V"), y.q) - y.p};
  }
  return y;
}

State HenonModule::inverse(const Weights& w, const State& x, const Var& h) const {
  State y = x;
  for (int turn = 0; turn < 4; ++turn) {
    const Var q = y.p - h * w["eta"];
    y = {h * gradient_.shear(w.scope("V"), q) - y.q, q};
  }
  return y;
}

}  // namespace sympnet
