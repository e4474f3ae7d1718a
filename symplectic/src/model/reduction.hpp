#pragma once

#include <sympnet/symplectic/model.hpp>

namespace sympnet::detail {

/// Throws unless the model has a reduction just if it says so, and its parts fit.
void validate_reduction(const Model& model);

/// The 2·`modes` reduced coordinates of a scaled state, and back.
Var record_encoder(const Reduction& reduction, std::size_t modes, const Var& x);
Var record_decoder(const Reduction& reduction, const Var& y);

/// A curve at the reduced momenta or positions `at`.
Var record_curve(const Array& curve, std::size_t degree, const Var& at);

/// f of each row of a matrix.
Array map_rows(const Array& rows, const std::function<Var(const Var&)>& f);

}  // namespace sympnet::detail
