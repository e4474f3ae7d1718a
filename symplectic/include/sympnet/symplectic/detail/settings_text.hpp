#pragma once

#include <sympnet/symplectic/model.hpp>

namespace sympnet::detail {

/// The end of an architecture's text in checkpoints and result folders. A field appears only when
/// it is set, so that adding one leaves stored texts as they are.
std::string later_fields_text(const Architecture& architecture);

}  // namespace sympnet::detail
