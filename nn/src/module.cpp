#include <sympnet/autodiff/detail/fail.hpp>
#include <sympnet/nn/module.hpp>

namespace sympnet {

std::size_t Module::parameter_count() const {
  std::size_t count = 0;
  for (const ParameterSpec& spec : specs_) count += element_count(spec.shape);
  return count;
}

Parameters Module::initialize(std::uint64_t seed) const {
  Random random(seed);
  Parameters parameters;
  for (const auto& [name, shape, initializer, role] : specs_) {
    const Array value = initializer(shape, random);
    if (shape_of(value) != shape) {
      detail::fail("the initializer of '{}' gave shape {}, not {}", name,
                   to_string(shape_of(value)), to_string(shape));
    }
    parameters.add(name, value);
  }
  return parameters;
}

void Module::add_parameter(std::string name, Shape shape, Initializer initializer, Role role) {
  if (element_count(shape) == 0) {
    detail::fail("parameter '{}' has shape {}, which has no entries", name, to_string(shape));
  }
  specs_.push_back({std::move(name), std::move(shape), std::move(initializer), role});
}

void Module::add_part(const std::string& name, const Module& part) {
  for (const ParameterSpec& spec : part.specs_) {
    add_parameter(name + '.' + spec.name, spec.shape, spec.initializer, spec.role);
  }
}

Parameters detail::blank_parameters(const Module& module) {
  Parameters parameters;
  for (const ParameterSpec& spec : module.parameter_specs())
    parameters.add(spec.name, zeros(spec.shape));
  return parameters;
}

}  // namespace sympnet
