#pragma once

#include <cstddef>
#include <filesystem>
#include <functional>
#include <string>
#include <string_view>
#include <sympnet/autodiff/error.hpp>

namespace sympnet::detail {

/// The system refused to read or write a file.
struct FileError : Error {
  FileError(const std::string& message, int error) : Error(message), number(error) {}
  int number;  ///< The errno.
};

/// A file is replaced only by one of its own kind, unless it is empty. The default kind replaces
/// anything, and is for the files of a folder that is known to be ours.
struct FileKind {
  const char* name = "";  ///< Such as "a model".
  std::function<bool(const std::filesystem::path&)> recognises;
};

/// The files that start with `start`, and hold `mark` within their first `reach` bytes.
FileKind marked_kind(const char* name, std::string start, std::string mark = "",
                     std::size_t reach = 0);

/// Replaces a file in one step, at commit(), so that a crash or a full disk leaves the earlier one
/// intact. Follows symbolic links and keeps permissions. Devices and pipes are written in place.
class OutputFile {
 public:
  explicit OutputFile(const std::filesystem::path& path, const FileKind& kind = {});
  OutputFile(const OutputFile&) = delete;
  OutputFile& operator=(const OutputFile&) = delete;
  ~OutputFile();

  bool is_regular() const { return regular_; }
  void write(std::string_view bytes);
  void rewrite_start(std::string_view bytes);  ///< Of a regular file, as the last write.
  /// Passes on what was written to a regular file, a part at a time.
  void read_back(const std::function<void(std::string_view)>& take) const;
  void flush();  ///< Throws what commit() would for the contents, but replaces nothing.
  void commit();

 private:
  std::filesystem::path path_, destination_;
  std::filesystem::path sibling_;  // Its name until commit(), if it has to have one.
  bool regular_ = false;
  int fd_ = -1;
};

/// The same at once.
void write_atomically(const std::filesystem::path& path, std::string_view contents,
                      const FileKind& kind = {});

/// Throws now what write_atomically would throw for a bad path. Leaves nothing behind.
void require_writable(const std::filesystem::path& path, const FileKind& kind = {});

/// A file or a pipe, read from start to end.
class InputFile {
 public:
  explicit InputFile(const std::filesystem::path& path);
  InputFile(const InputFile&) = delete;
  InputFile& operator=(const InputFile&) = delete;
  ~InputFile();

  /// Appends `count` bytes, or as many as are left. False if there were none.
  bool read(std::string& bytes, std::size_t count);

  /// The part of a file that has been read, or 0 for a pipe.
  double part_read() const;

  /// Appends all that is left, which must not take `bytes` past `max_bytes`.
  void read_rest(std::string& bytes, std::size_t max_bytes);

 private:
  std::filesystem::path path_;
  std::size_t size_ = 0;  // 0 for a pipe.
  std::size_t position_ = 0;
  int fd_ = -1;
  bool ended_ = false;
};

/// The bytes of a file or a pipe of at most `max_bytes`.
std::string read_file(const std::filesystem::path& path, std::size_t max_bytes);

/// At most `count` bytes from its start.
std::string first_bytes(const std::filesystem::path& path, std::size_t count);

/// `text` as one CSV cell. An apostrophe goes before what a spreadsheet would run as a formula.
std::string csv_cell(std::string_view text);

}  // namespace sympnet::detail
