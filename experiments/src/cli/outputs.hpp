#pragma once

#include <filesystem>
#include <string>

namespace sympnet::cli {

/// Throws if writing `output` would replace `other`, under whatever name. The roles are for the
/// message, such as "--output" and "the data file".
void require_distinct(const std::filesystem::path& output, const std::string& output_role,
                      const std::filesystem::path& other, const std::string& other_role);

/// `path` with `tag` before its extension, and `n` if that is above 1: "run.partial2.csv".
std::filesystem::path tagged_name(const std::filesystem::path& path, const std::string& tag,
                                  std::size_t n);

/// The first such name that is not taken.
std::filesystem::path unused_name(const std::filesystem::path& path, const std::string& tag);

/// Whether `path` is a device, a pipe or an open descriptor, beside which no file belongs.
bool is_stream(const std::filesystem::path& path);

}  // namespace sympnet::cli
