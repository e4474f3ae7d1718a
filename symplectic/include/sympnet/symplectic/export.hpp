#pragma once

#include <filesystem>
#include <sympnet/symplectic/model.hpp>

namespace sympnet {

/// The model as a C99 header that needs only math.h. It defines NAME_step and NAME_step_back, which
/// docs/using.md describes. Throws unless `name` is a C identifier, and for a user's own kernel op.
std::string c_header(const Model& model, const std::string& name);

/// Writes that header. Without a `name`, the file's own is used. A failure leaves an earlier file
/// intact.
void export_model(const std::filesystem::path& path, const Model& model, std::string name = {});

}  // namespace sympnet
