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

/// Replaces a file in one step, at commit(), so that a crash or a full disk leaves the earlier one
/// intact. Follows symbolic links and keeps permissions. Devices and pipes are written in place.
class OutputFile {
 public:
  explicit OutputFile(const std::filesystem::path& path);
  OutputFile(const OutputFile&) = delete;
  OutputFile& operator=(const OutputFile&) = delete;
  ~OutputFile();

  bool is_regular() const { return !sibling_.empty(); }
  void write(std::string_view bytes);
  void rewrite_start(std::string_view bytes);  ///< Of a regular file, as the last write.
  void close();  ///< Throws what commit() would for the contents, but replaces nothing.
  void commit();

 private:
  std::filesystem::path path_, destination_, sibling_;
  int fd_ = -1;
};

/// The same at once.
void write_atomically(const std::filesystem::path& path, std::string_view contents);

/// Throws now what write_atomically would throw for a bad path. Leaves nothing behind.
void require_writable(const std::filesystem::path& path);

/// A file or a pipe, read from start to end.
class InputFile {
 public:
  explicit InputFile(const std::filesystem::path& path);
  InputFile(const InputFile&) = delete;
  InputFile& operator=(const InputFile&) = delete;
  ~InputFile();

  /// Appends `count` bytes, or as many as are left. False if there were none.
  bool read(std::string& bytes, std::size_t count);

  /// Appends all that is left, which must not take `bytes` past `max_bytes`.
  void read_rest(std::string& bytes, std::size_t max_bytes);

 private:
  std::filesystem::path path_;
  std::size_t size_ = 0;  // 0 for a pipe.
  int fd_ = -1;
  bool ended_ = false;
};

/// The bytes of a file or a pipe of at most `max_bytes`.
std::string read_file(const std::filesystem::path& path, std::size_t max_bytes);

/// `text` as one CSV cell. An apostrophe goes before what a spreadsheet would run as a formula.
std::string csv_cell(std::string_view text);

}  // namespace sympnet::detail
