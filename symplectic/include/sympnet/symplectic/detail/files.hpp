#pragma once

#include <cstddef>
#include <filesystem>
#include <string>
#include <string_view>
#include <sympnet/autodiff/error.hpp>

namespace sympnet::detail {

/// The system refused to read or write a file.
struct FileError : Error {
  FileError(const std::string& message, int error) : Error(message), number(error) {}
  int number;  ///< The errno.
};

/// Replaces a file in one step, so that a crash or a full disk leaves the earlier one intact.
/// Follows symbolic links and keeps permissions. Devices and pipes are written in place.
void write_atomically(const std::filesystem::path& path, std::string_view contents);

/// Throws now what write_atomically would throw for a bad path. Leaves nothing behind.
void require_writable(const std::filesystem::path& path);

/// The bytes of a file or a pipe of at most `max_bytes`.
std::string read_file(const std::filesystem::path& path, std::size_t max_bytes);

/// `text` as one CSV cell. An apostrophe goes before what a spreadsheet would run as a formula.
std::string csv_cell(std::string_view text);

}  // namespace sympnet::detail
