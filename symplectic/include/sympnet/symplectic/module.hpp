#pragma once

#include <functional>
#include <map>
#include <memory>
#include <set>
#include <sympnet/autodiff/ops.hpp>
#include <sympnet/nn/activation.hpp>
#include <sympnet/nn/module.hpp>
#include <sympnet/symplectic/module_info.hpp>
#include <sympnet/symplectic/side.hpp>

namespace sympnet {

/// Momenta and positions, d of each.
struct State {
  Var p, q;
};
State split(const Var& x);
Var join(const State& state);

class SymplecticModule;
using ModulePtr = std::shared_ptr<const SymplecticModule>;

/// Numbers and arrays by name, for a module type to read. `--set name=value` gives them.
struct Settings : std::map<std::string, double> {
  using map::map;
  Settings() = default;
  Settings(map values) : map(std::move(values)) {}

  /// A missing one is a std::out_of_range that names it.
  const double& at(const std::string& name) const;
  double& at(const std::string& name);

  double get(const std::string& name, double otherwise) const;

  /// Whether it is 1. Throws unless it is that, 0 or missing.
  bool flag(const std::string& name) const;

  /// One of `arrays`, as at() gives a number.
  const Array& array(const std::string& name) const;

  /// Of the numbers and the arrays, each with its value in a word: for an array, its shape and a
  /// hash.
  std::map<std::string, std::string> texts() const;
  void remove(const std::string& name);

  bool operator==(const Settings&) const = default;

  std::map<std::string, Array> arrays;  ///< Such as the edges of a graph.
};

/// What a module asks of the scaling that a fit chooses, which by default centres each entry of the
/// state and scales it apart from the others.
struct ScalingNeeds {
  bool uniform = false;      ///< One scale for all momenta, and one for all positions.
  bool keep_origin = false;  ///< No centring.
  bool bounded = false;  ///< The data lie within ½ of the origin, where high powers stay small.

  bool operator==(const ScalingNeeds&) const = default;
};

/// All that it takes to build a module again, so a model file stores it. A type reads the fields
/// that it needs.
struct ModuleConfig {
  std::size_t d = 1;
  Side side = Side::up;
  std::size_t width = 0;
  std::size_t sublayers = 0;
  std::size_t degree = 0;
  std::string activation = "sigmoid";
  /// The deviation of the first K and b inside an activation. 0 gives the paper's 0.01 and 0.
  double spread = 0;
  Settings settings;
  std::vector<ModulePtr> parts;  ///< Of a wrapper, in the order applied.
  std::size_t depth = 0;         ///< Of a module that is a whole net.
};

/// A map g of states that a module commutes with: Φ(g(x)) = g(Φ(x)). It acts in the net's units.
struct Symmetry {
  std::string name;
  std::function<Array(const Array& state)> apply;
};

/// A symplectic map of (p, q) and a step h, which is the identity at h = 0. Fixed-step nets pass
/// h = 1, which costs nothing.
class SymplecticModule : public Module {
 public:
  explicit SymplecticModule(ModuleConfig config);

  virtual State forward(const Weights& w, const State& x, const Var& h) const = 0;

  /// Undoes forward() at the same h.
  virtual State inverse(const Weights& w, const State& x, const Var& h) const = 0;

  /// False if inverse() solves an equation, which may fail. Checks then leave it out.
  virtual bool has_inverse() const { return true; }

  /// True lets prediction merge the module, with affine neighbours, into one matrix.
  virtual bool affine() const { return false; }

  /// For a module whose symmetry or formula the default scaling would spoil.
  virtual ScalingNeeds scaling_needs() const { return {}; }

  /// One element of each of its groups of symmetries. A model claims those that all its modules
  /// name.
  virtual std::vector<Symmetry> symmetries() const { return {}; }

  const ModuleConfig& config() const { return config_; }
  std::size_t d() const { return config_.d; }

 private:
  ModuleConfig config_;
};

/// A module that gives only forward(). Its inverse is found by iteration, from forward() at −h.
class ForwardModule : public SymplecticModule {
 public:
  using SymplecticModule::SymplecticModule;

  State inverse(const Weights& w, const State& x, const Var& h) const override;
  bool has_inverse() const override { return false; }
};

/// The unit triangular map p += h·f(q) if `up`, or q += h·f(p) if `low`. It is symplectic when f is
/// a gradient, that is, when the Jacobian of f is symmetric.
class Shear : public SymplecticModule {
 public:
  using SymplecticModule::SymplecticModule;

  /// f(x), where x is the half of the state that stays.
  virtual Var shear(const Weights& w, const Var& x) const = 0;

  State forward(const Weights& w, const State& x, const Var& h) const final;
  State inverse(const Weights& w, const State& x, const Var& h) const final;
};

/// The shear by f = ∇V, which is symplectic for any V.
class PotentialShear : public Shear {
 public:
  using Shear::Shear;

  /// The number V(x).
  virtual Var potential(const Weights& w, const Var& x) const = 0;

  Var shear(const Weights& w, const Var& x) const final;
};

/// A second base for a module whose energy has a mass matrix. Under Coordinates::velocities the
/// chart then shares it. Velocities are dq/dh.
class HasMass {
 public:
  virtual ~HasMass() = default;
  virtual Var momentum(const Weights& w, const Var& v, const Var& q) const = 0;
  virtual Var velocity(const Weights& w, const Var& p, const Var& q) const = 0;
};

/// A second base for a module whose first weights should suit the data, unless those are in general
/// coordinates.
class StartsFromData {
 public:
  /// In the net's units.
  struct Pairs {
    Array before, after;        ///< pairs × 2d.
    std::vector<double> steps;  ///< The h that all layers together take in each.
    bool velocities = false;    ///< These stand in place of the momenta.
  };

  virtual ~StartsFromData() = default;
  virtual void start_from(const Pairs& pairs, Parameters& own) const = 0;
};

namespace detail {

/// Notes the names that this thread asks any Settings for, while it is in scope.
class SettingsWatch {
 public:
  SettingsWatch();
  SettingsWatch(const SettingsWatch&) = delete;
  SettingsWatch& operator=(const SettingsWatch&) = delete;
  ~SettingsWatch();

  std::set<std::string> names;

 private:
  std::set<std::string>* outer_;
};

}  // namespace detail

}  // namespace sympnet
