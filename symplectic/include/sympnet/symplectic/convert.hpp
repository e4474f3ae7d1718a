#pragma once

#include <sympnet/symplectic/factorize.hpp>
#include <sympnet/symplectic/sympnet.hpp>

namespace sympnet {

/// One linear module with A = S/2 and no bias, which applies `factors` in order.
SympNet linear_net(const std::vector<Factor>& factors);

/// x ↦ matrix·x + offset.
struct AffineMap {
  Array matrix, offset;
};

/// What a net of linear or other affine modules computes at the step h.
AffineMap affine_map(const SympNet& net, double h = 1);

/// The LA-SympNet that equals a G-SympNet at h = 1, by the construction in the paper's appendix.
/// K may have any width and rank. For states of order one the two agree up to rounding, which a
/// row k of K magnifies by about max(‖k‖, 1/‖k‖). A row so short that this would cost more than
/// replacing σ by its tangent is replaced in that way.
SympNet to_la(const SympNet& g);

}  // namespace sympnet
