#pragma once

#include <sympnet/nn/initializers.hpp>
#include <sympnet/nn/parameters.hpp>

namespace sympnet {

/// What a parameter does. When a search grows a module, its new outputs start at zero. Conditions
/// and drives act on biases and outputs, and on any parameter of at most one axis.
enum class Role { inner, bias, output };

struct ParameterSpec {
  std::string name;
  Shape shape;
  Initializer initializer;
  Role role = Role::inner;
};

/// Declares named parameters, which its forward function reads from Weights. It holds no values,
/// so one module can serve many nets and threads.
class Module {
 public:
  virtual ~Module() = default;

  const std::vector<ParameterSpec>& parameter_specs() const { return specs_; }
  std::size_t parameter_count() const;

  /// Draws fresh values.
  Parameters initialize(std::uint64_t seed) const;

 protected:
  void add_parameter(std::string name, Shape shape, Initializer initializer,
                     Role role = Role::inner);

  /// Declares the parameters of `part`, to be passed to it as weights.scope(name).
  void add_part(const std::string& name, const Module& part);

 private:
  std::vector<ParameterSpec> specs_;
};

namespace detail {

/// Asks a constructor for parameters of zero, when they are about to be overwritten. Drawing
/// orthogonal ones can take seconds.
struct Blank {
  explicit Blank() = default;
};
Parameters blank_parameters(const Module& module);

}  // namespace detail

}  // namespace sympnet
