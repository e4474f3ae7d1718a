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
  int release() { return std::exchange(fd_, -1); }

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

Destination find_destination(const fs::path& path, const FileKind& kind) {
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
  if (!to.in_place && status.st_size > 0 && kind.recognises && !kind.recognises(to.file)) {
    throw FileError(
        fmt::format(
            "{} exists and is not {}, so it is not replaced; choose another path, or remove it",
            path.string(), kind.name),
        EEXIST);
  }
  return to;
}

fs::path hidden_sibling(const fs::path& file) {
  std::random_device random;  // Several machines may share the folder.
  return file.parent_path() / fmt::format(".sympnet-{:08x}{:08x}.tmp", random(), random());
}

std::string descriptor_path(int fd) { return fmt::format("/proc/self/fd/{}", fd); }

/// A file without a name, so that not even SIGKILL leaves it behind. −1 where it could not be given
/// one later, as on NFS.
int open_nameless_beside(const fs::path& file) {
  OpenFile nameless(file.parent_path() / ".", O_RDWR | O_TMPFILE);
  return ::access(descriptor_path(nameless.fd()).c_str(), F_OK) == 0 ? nameless.release() : -1;
}

bool write_all(int fd, std::string_view bytes) {
  while (!bytes.empty()) {
    const ssize_t written = ::write(fd, bytes.data(), bytes.size());
    if (written < 0 && errno != EINTR) return false;
    if (written > 0) bytes.remove_prefix(written);
  }
  return true;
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

FileKind marked_kind(const char* name, std::string start, std::string mark, std::size_t reach) {
  return {name, [start = std::move(start), mark = std::move(mark), reach](const fs::path& path) {
            return first_bytes(path, start.size()) == start &&
                   first_bytes(path, reach).find(mark) != std::string::npos;
          }};
}

OutputFile::OutputFile(const fs::path& path, const FileKind& kind) : path_(path) {
  const Destination to = find_destination(path, kind);
  destination_ = to.file;
  if (to.descriptor >= 0) {
    std::fflush(stdout);
    fd_ = ::fcntl(to.descriptor, F_DUPFD_CLOEXEC, 0);
  } else if (to.in_place) {
    fd_ = OpenFile(to.file, O_WRONLY).release();
  } else {
    regular_ = true;
    fd_ = open_nameless_beside(to.file);
    if (fd_ < 0) {
      sibling_ = hidden_sibling(to.file);
      fd_ = OpenFile(sibling_, O_RDWR | O_CREAT | O_EXCL).release();
    }
  }
  if (fd_ < 0) cannot_write(path, errno);
  // Not every file system has permissions.
  if (is_regular() && to.permissions) ::fchmod(fd_, *to.permissions);
}

OutputFile::~OutputFile() {
  if (fd_ >= 0) ::close(fd_);
  if (!sibling_.empty()) ::unlink(sibling_.c_str());
}

void OutputFile::write(std::string_view bytes) {
  if (!write_all(fd_, bytes)) cannot_write(path_, errno);
}

void OutputFile::rewrite_start(std::string_view bytes) {
  if (::lseek(fd_, 0, SEEK_SET) != 0) cannot_write(path_, errno);
  write(bytes);
}

void OutputFile::read_back(const std::function<void(std::string_view)>& take) const {
  char block[1 << 16];
  off_t offset = 0;
  while (const ssize_t got = ::pread(fd_, block, sizeof block, offset)) {
    if (got < 0) cannot_write(path_, errno);
    take({block, static_cast<std::size_t>(got)});
    offset += got;
  }
}

void OutputFile::flush() {
  if (is_regular() && ::fsync(fd_) != 0 && errno != EINVAL) cannot_write(path_, errno);
}

void OutputFile::commit() {
  flush();
  if (is_regular() && sibling_.empty()) {  // A link cannot replace a file, but a renaming can.
    sibling_ = hidden_sibling(destination_);
    if (::linkat(AT_FDCWD, descriptor_path(fd_).c_str(), AT_FDCWD, sibling_.c_str(),
                 AT_SYMLINK_FOLLOW) != 0) {
      cannot_write(path_, errno);
    }
  }
  if (::close(std::exchange(fd_, -1)) != 0) cannot_write(path_, errno);
  if (!is_regular()) return;
  if (::rename(sibling_.c_str(), destination_.c_str()) != 0) cannot_write(path_, errno);
  sibling_.clear();
  // Makes the new name survive a power cut, where the file system allows.
  const OpenFile folder(destination_.parent_path() / ".", O_RDONLY | O_DIRECTORY);
  if (folder.fd() >= 0) ::fsync(folder.fd());
}

void write_atomically(const fs::path& path, std::string_view contents, const FileKind& kind) {
  OutputFile file(path, kind);
  file.write(contents);
  file.commit();
}

void require_writable(const fs::path& path, const FileKind& kind) {
  const Destination to = find_destination(path, kind);
  if (to.descriptor >= 0 || to.in_place) return;
  OutputFile trial(path);
  trial.write("\n");  // One byte, to find a disk that is full.
  trial.flush();
}

InputFile::InputFile(const fs::path& path) : path_(path) {
  OpenFile file(path, O_RDONLY);
  struct stat status {};
  if (file.fd() < 0 || ::fstat(file.fd(), &status) != 0) cannot_read(path, errno);
  if (S_ISDIR(status.st_mode)) {
    throw FileError(path.string() + " is a directory; name a file in it", EISDIR);
  }
  if ((S_ISCHR(status.st_mode) || S_ISBLK(status.st_mode)) && ::isatty(file.fd()) == 0) {
    fail("{} is a device; name a file or a pipe", path.string());
  }
  size_ = status.st_size;
  fd_ = file.release();
}

InputFile::~InputFile() { ::close(fd_); }

bool InputFile::read(std::string& bytes, std::size_t count) {
  char block[1 << 16];
  const std::size_t before = bytes.size();
  while (!ended_ && bytes.size() < before + count) {
    const ssize_t got = ::read(fd_, block, std::min(sizeof block, before + count - bytes.size()));
    if (got < 0 && errno != EINTR) cannot_read(path_, errno);
    if (got > 0) bytes.append(block, got);
    ended_ = got == 0;
  }
  position_ += bytes.size() - before;
  return bytes.size() > before;
}

double InputFile::part_read() const {
  return size_ == 0 ? 0 : static_cast<double>(position_) / static_cast<double>(size_);
}

void InputFile::read_rest(std::string& bytes, std::size_t max_bytes) {
  if (size_ > max_bytes) file_too_large(path_, max_bytes);
  bytes.reserve(size_);
  read(bytes, max_bytes - std::min(max_bytes, bytes.size()));
  if (std::string extra; read(extra, 1)) file_too_large(path_, max_bytes);
}

std::string read_file(const fs::path& path, std::size_t max_bytes) {
  std::string bytes;
  InputFile(path).read_rest(bytes, max_bytes);
  return bytes;
}

std::string first_bytes(const fs::path& path, std::size_t count) {
  std::string bytes;
  InputFile(path).read(bytes, count);
  return bytes;
}

}  // namespace sympnet::detail
