#pragma once

#include <filesystem>
#include <string_view>
#include <sympnet/symplectic/model.hpp>

namespace sympnet {

/// Writes versioned JSON from which every number reads back exactly. It replaces no file but a
/// model, and a failure leaves that intact.
void save_model(const std::filesystem::path& path, const Model& model);
/// Throws if a module or an activation of your own no longer has the formula that it was saved
/// with.
Model load_model(const std::filesystem::path& path);

namespace detail {

std::string model_text(const Model& model);

/// `name` stands for the text in errors.
Model parse_model(std::string_view text, const std::string& name);

}  // namespace detail
}  // namespace sympnet
