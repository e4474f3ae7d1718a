#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <charconv>
#include <cstdio>
#include <optional>
#include <random>
#include <sympnet/autodiff/detail/fail.hpp>
#include <sympnet/symplectic/detail/files.hpp>
#include <system_error>
#include <utility>

namespace sympnet::detail {
namespace {

namespace fs = std::filesystem;

class OpenFile {
 public:
  OpenFile(const fs::path& path, int flags) : fd_(::open(path.c_str(), flags | O_CLOEXEC, 0666)) {}
  OpenFile(const OpenFile&) = delete;
  OpenFile& operator=(const OpenFile&) = delete;
  ~OpenFile() {
    if (fd_ >= 0) ::close(fd_);
  }
  int fd() const { return fd_; }
  /// Network file systems may report a full disk only here.
  bool close() { return ::close(std::exchange(fd_, -1)) == 0; }

 private:
  int fd_;
};

[[noreturn]] void cannot_write(const fs::path& path, int error) {
  const char* remedy = "choose another path";
  if (error == ENOENT) remedy = "create its folder first, or choose another path";
  if (error == EISDIR) remedy = "name a file in it";
  if (error == ENOSPC || error == EDQUOT) remedy = "free some space, or choose another disk";
  throw FileError(fmt::format("cannot write {}: {}; {}", path.string(),
                              std::generic_category().message(error), remedy),
                  error);
}

/// What an output path stands for.
struct Destination {
  fs::path file;                      ///< At the end of any symbolic links.
  int descriptor = -1;                ///< For /dev/stdout and /dev/fd/N.
  bool in_place = false;              ///< A device or a pipe, which must not be replaced.
  std::optional<mode_t> permissions;  ///< Of an earlier file.
};

Destination find_destination(const fs::path& path) {
  if (path.empty()) fail("the name of an output file is empty; give a path");
  Destination to{path};
  std::error_code error;
  for (int links = 0; fs::is_symlink(to.file, error); ++links) {
    if (links == 40) cannot_write(path, ELOOP);
    if (fs::equivalent(to.file.parent_path(), "/dev/fd", error)) {
      const std::string number = to.file.filename().string();
      std::from_chars(number.data(), number.data() + number.size(), to.descriptor);
      if ((::fcntl(to.descriptor, F_GETFL) & O_ACCMODE) == O_RDONLY) cannot_write(path, EBADF);
      return to;
    }
    to.file = to.file.parent_path() / fs::read_symlink(to.file, error);
    if (error) cannot_write(path, error.value());
  }
  struct stat status {};
  if (::stat(to.file.c_str(), &status) != 0) {
    if (errno != ENOENT) cannot_write(path, errno);
    return to;
  }
  if (S_ISDIR(status.st_mode)) cannot_write(path, EISDIR);
  if (::access(to.file.c_str(), W_OK) != 0) cannot_write(path, errno);
  to.in_place = !S_ISREG(status.st_mode);
  to.permissions = status.st_mode & 0777;
  return to;
}

bool write_all(int fd, std::string_view bytes) {
  while (!bytes.empty()) {
    const ssize_t written = ::write(fd, bytes.data(), bytes.size());
    if (written < 0 && errno != EINTR) return false;
    if (written > 0) bytes.remove_prefix(written);
  }
  return true;
}

/// Writes a new file beside the destination. Its name is random, since several machines may share
/// the folder.
fs::path write_sibling(const fs::path& path, const Destination& to, std::string_view contents) {
  std::random_device random;
  fs::path sibling =
      to.file.parent_path() / fmt::format(".sympnet-{:08x}{:08x}.tmp", random(), random());
  OpenFile file(sibling, O_WRONLY | O_CREAT | O_EXCL);
  if (file.fd() < 0) cannot_write(path, errno);
  if (to.permissions) ::fchmod(file.fd(), *to.permissions);  // Not every file system has them.
  if (!write_all(file.fd(), contents) || (::fsync(file.fd()) != 0 && errno != EINVAL) ||
      !file.close()) {
    const int error = errno;
    ::unlink(sibling.c_str());
    cannot_write(path, error);
  }
  return sibling;
}

[[noreturn]] void cannot_read(const fs::path& path, int error) {
  throw FileError(fmt::format("cannot read {}: {}; check the path", path.string(),
                              std::generic_category().message(error)),
                  error);
}

[[noreturn]] void file_too_large(const fs::path& path, std::size_t max_bytes) {
  fail("{} is larger than the limit of {} bytes; use a smaller file", path.string(), max_bytes);
}

}  // namespace

void write_atomically(const fs::path& path, std::string_view contents) {
  const Destination to = find_destination(path);
  if (to.descriptor >= 0) {
    std::fflush(stdout);
    if (!write_all(to.descriptor, contents)) cannot_write(path, errno);
    return;
  }
  if (to.in_place) {
    OpenFile file(to.file, O_WRONLY);
    if (file.fd() < 0 || !write_all(file.fd(), contents) || !file.close()) {
      cannot_write(path, errno);
    }
    return;
  }
  const fs::path sibling = write_sibling(path, to, contents);
  if (::rename(sibling.c_str(), to.file.c_str()) != 0) {
    const int error = errno;
    ::unlink(sibling.c_str());
    cannot_write(path, error);
  }
  // Makes the new name survive a power cut, where the file system allows.
  const OpenFile folder(to.file.parent_path() / ".", O_RDONLY | O_DIRECTORY);
  if (folder.fd() >= 0) ::fsync(folder.fd());
}

void require_writable(const fs::path& path) {
  const Destination to = find_destination(path);
  if (to.descriptor >= 0 || to.in_place) return;
  ::unlink(write_sibling(path, to, "\n").c_str());  // One byte, to find a disk that is full.
}

std::string read_file(const fs::path& path, std::size_t max_bytes) {
  const OpenFile file(path, O_RDONLY);
  struct stat status {};
  if (file.fd() < 0 || ::fstat(file.fd(), &status) != 0) cannot_read(path, errno);
  if (S_ISDIR(status.st_mode)) {
    throw FileError(path.string() + " is a directory; name a file in it", EISDIR);
  }
  if ((S_ISCHR(status.st_mode) || S_ISBLK(status.st_mode)) && ::isatty(file.fd()) == 0) {
    fail("{} is a device; name a file or a pipe", path.string());
  }
  if (static_cast<std::size_t>(status.st_size) > max_bytes) file_too_large(path, max_bytes);
  std::string bytes;
  bytes.reserve(status.st_size);
  char block[1 << 16];
  while (true) {
    const ssize_t count = ::read(file.fd(), block, sizeof block);
    if (count == 0) return bytes;
    if (count < 0 && errno == EINTR) continue;
    if (count < 0) cannot_read(path, errno);
    if (bytes.size() + count > max_bytes) file_too_large(path, max_bytes);
    bytes.append(block, count);
  }
}

}  // namespace sympnet::detail
