#pragma once

#include <sympnet/symplectic/model.hpp>

namespace sympnet::detail {

/// The end of an architecture's text in checkpoints and result folders. A field appears only when
/// it is set, so that adding one leaves stored texts as they are.
std::string later_fields_text(const Architecture& architecture);

/// Whether `model` may be given an activation. A type of the user's always may, so that commands
/// and stored names do not depend on what it does with it.
bool takes_activation(const std::string& model);

/// The same for a setting.
bool takes_setting(const std::string& model, const std::string& name);

/// Whether the architecture's spread has any effect.
bool spread_matters(Architecture architecture, std::size_t d);

}  // namespace sympnet::detail
