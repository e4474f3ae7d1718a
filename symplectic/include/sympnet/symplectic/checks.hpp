#pragma once

// Checks that a map keeps its structure, that its inverse undoes it, and that its gradients are
// right. docs/checks.md says how they are judged.

#include <optional>
#include <sympnet/symplectic/model.hpp>
#include <sympnet/symplectic/system.hpp>

namespace sympnet {

struct CheckOptions {
  /// One state or n × 2d, in the user's units. Default: a model's sample states, and `samples`
  /// seeded points near them, or else around the origin.
  std::optional<Array> points;
  std::size_t samples = 16;
  std::uint64_t seed = 0;
  /// The typical size of each entry of a state. Default: a model's scaling, or else the largest
  /// |p| and the largest |q| of the given points, or else 1.
  std::vector<double> scales;
  /// Default: a model's own, 1 for a net, and 0.7 with perturbed weights.
  std::optional<double> step;
  /// A constant 2d × 2d matrix M to keep in the user's coordinates, whatever a model claims.
  /// Default: the model's claim, with M = [[0, I], [−I, 0]].
  std::optional<Array> structure;
  /// On each entry's error, relative to the terms that make it up. Default: 1e-9 through the tape,
  /// and 1e-6 with finite differences.
  std::optional<double> tolerance;
  /// The deviation of noise that is added to a copy of a SympNet's weights. Default: 1 for a bare
  /// module and in the matchers, otherwise 0.
  std::optional<double> perturbation;
  /// What must hold for the check to pass. Default: what a Model claims, and else symplectic.
  std::optional<Structure> preserves;
};

/// Where a check failed.
struct Fault {
  std::string module;  ///< The first at fault, such as "2" or, in a wrapper, "0.3"; or empty.
  std::vector<double> point;  ///< Where the whole map started.
  std::size_t row = 0, column = 0;
  double value = 0;  ///< The error in that entry.
  std::string message;
};

/// The largest errors over the points, in the user's units. One that is not finite is infinite.
struct CheckResult {
  bool passed = true;
  double symplectic_residual = 0;  ///< The largest entry of |JᵀMJ − M|, or of what is claimed.
  double relative_residual = 0;    ///< The same over ‖J‖², in the Frobenius norm.
  /// The largest entry of |backward(forward(x)) − x|. NaN for a module that gives no inverse.
  double inverse_error = 0;
  std::optional<Fault> symplectic_fault, inverse_fault;
  /// How far |det J| is from 1, or relatively from what friction leaves. Only where volume must
  /// hold.
  std::optional<double> volume_error;
  std::optional<Fault> volume_fault;
};

/// One module, at the states that reach it.
struct ModuleCheck : CheckResult {
  std::string name;  ///< As in Fault::module.
  std::string type;  ///< Its registered name, or "unregistered".
};

struct CheckReport : CheckResult {
  std::size_t points = 0;
  std::vector<ModuleCheck> modules;  ///< In the order applied, with wrappers opened.
  std::string message;               ///< The faults, a line each.
  /// The identity that was checked: "symplectic" (JᵀMJ = M), "Poisson" (J·B(x)·Jᵀ = B(Φ(x)) for the
  /// tensor of a chart), or either after "conformally ", with a factor exp(−γh) on the right;
  /// "volume"; or "none". Under a law of friction it begins with "dissipative", and the identity is
  /// that of the step without friction.
  std::string structure = "symplectic";
  double periodic_error = 0;  ///< The largest entry of |Φ(x + turn) − Φ(x) − turn| over the angles.
  std::optional<Fault> periodic_fault;
  /// Under a law of friction: the largest work that it does, over |v|·|Δp|. It must not be
  /// positive.
  std::optional<double> energy_gain;
  std::optional<Fault> energy_fault;    ///< Also for one negative rate, which fails no check.
  std::vector<std::string> symmetries;  ///< The names of those that were checked.
  double symmetry_error = 0;            ///< The largest entry of |Φ(g(x)) − g(Φ(x))| over them.
  std::optional<Fault> symmetry_fault;

  explicit operator bool() const { return passed; }
};

/// Checks what the model claims, at conditions and phases that change from point to point.
CheckReport check_model(const Model& model, const CheckOptions& options = {});
CheckReport check_net(const SympNet& net, const CheckOptions& options = {});
CheckReport check_module(const SymplecticModule& module, const CheckOptions& options = {});

/// Maps of one state of 2d entries. The first kind is differentiated by the tape, and the second
/// by finite differences.
using TapeMap = std::function<Var(const Var&)>;
using ArrayMap = std::function<Array(const Array&)>;

/// The inverse is checked if it is given.
CheckReport check_map(const TapeMap& map, std::size_t d, const CheckOptions& options = {},
                      const TapeMap& inverse = {});
CheckReport check_map(const ArrayMap& map, std::size_t d, const CheckOptions& options = {},
                      const ArrayMap& inverse = {});

/// The same for a map that is known by its 2d × 2d Jacobian at each state.
CheckReport check_jacobian(const ArrayMap& jacobian, std::size_t d,
                           const CheckOptions& options = {});

struct GradientReport {
  bool passed = true;
  double worst_error = 0;  ///< Relative to the larger of the derivative, the output and its scale.
  /// Its column counts through the state, the step and the module's parameters in turn.
  std::optional<Fault> fault;

  explicit operator bool() const { return passed; }
};

/// Compares the tape's derivatives of each module and of its inverse, by the state, the step and
/// the parameters, with finite differences.
GradientReport check_gradients(const SympNet& net, const CheckOptions& options = {});
GradientReport check_gradients(const SymplecticModule& module, const CheckOptions& options = {});
GradientReport check_gradients(const TapeMap& map, std::size_t d, const CheckOptions& options = {});

namespace detail {

/// The first module that is not the identity at h = 0, and the first that claims affine() wrongly.
struct ContractFaults {
  std::optional<Fault> step, affine;
};
ContractFaults check_contract(const Model& model, const CheckOptions& options);
ContractFaults check_contract(const SympNet& net, const CheckOptions& options);
ContractFaults check_contract(const SymplecticModule& module, const CheckOptions& options);

}  // namespace detail

struct EnergyDrift {
  double largest = 0;    ///< Of |H(xₖ) − H(x₀)|; infinite for a blow-up.
  double relative = 0;   ///< The same over |H(x₀)|.
  std::size_t step = 0;  ///< The first k at which it is reached.
};

/// Along `states`, which is (steps + 1) × 2d, as rollout() and integrate() give.
EnergyDrift energy_drift(const System& system, const Array& states);

/// Along `steps` steps of `map` from x0. A SympNet is such a map.
EnergyDrift energy_drift(const System& system, const ArrayMap& map, const Array& x0,
                         std::size_t steps);

}  // namespace sympnet
