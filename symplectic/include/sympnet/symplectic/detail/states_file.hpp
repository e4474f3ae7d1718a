#pragma once

#include <atomic>
#include <optional>
#include <span>
#include <sympnet/symplectic/detail/files.hpp>

namespace sympnet::detail {

/// A file of states in the format that its name asks for: CSV or an .npy array, either of them
/// perhaps packed as .gz, .zip or .npz.
class StatesFile {
 public:
  /// Throws for the name of another format, and for an existing file of another kind.
  explicit StatesFile(const std::filesystem::path& path);

  /// The same without opening it.
  static void require_writable(const std::filesystem::path& path);

  bool holds_array() const { return format_.array; }

  /// Takes the bytes as they are before any packing.
  OutputFile& plain() { return unpacked_ ? *unpacked_ : file_; }

  /// An .npz file also gets the `times`. Packing ends with an Error once `stop` is set.
  void commit(std::span<const double> times = {}, const std::atomic<bool>* stop = nullptr);

 private:
  struct Format {
    enum class Packing { none, gzip, zip };

    explicit Format(const std::filesystem::path& path);
    FileKind kind() const;

    Packing packing = Packing::none;
    bool array = false;
    std::string member;  ///< Its name within a zip archive.
  };

  Format format_;
  OutputFile file_;
  std::optional<OutputFile> unpacked_;  // Never committed.
};

}  // namespace sympnet::detail
