#pragma once

#include "model/stepper.hpp"

namespace sympnet::detail {

/// The stepper of a model with a chart, friction or a context.
std::unique_ptr<Stepper> make_framed_stepper(const Model& model, std::size_t count,
                                             const PredictOptions& options);

}  // namespace sympnet::detail
