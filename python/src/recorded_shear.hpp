#pragma once

// The module types that are written in Python.

#include <sympnet/symplectic/model.hpp>

#include "trace.hpp"

namespace sympnet::python {

/// A trace, whether it is a potential or else a shear, and the three ScalingNeeds in their order.
using Definition = std::tuple<Trace, bool, bool, bool, bool>;

/// Those of a model's modules with their types' names, in the order of its file.
using Definitions = std::vector<std::pair<std::string, Definition>>;

/// Gives the definition of the type `name` for some sizes and settings.
using Definer = std::function<Definition(const std::string& name, const ModuleConfig& config)>;

/// Registers a type whose modules `define` describes. Doing so again changes nothing.
void add_recorded_type(const std::string& name, const Definer& define);

Definitions definitions_of(const Model& model);

/// Reads a model file's text, with `definitions` in place of asking for them.
Model parse_defined_model(const std::string& text, const Definitions& definitions);

}  // namespace sympnet::python
