#include "data/unpack.hpp"

#include <archive.h>
#include <archive_entry.h>
#include <zlib.h>

#include <algorithm>
#include <array>
#include <clocale>
#include <functional>
#include <memory>
#include <new>
#include <sympnet/autodiff/detail/fail.hpp>
#include <sympnet/symplectic/limits.hpp>

namespace sympnet::detail {
namespace {

constexpr std::size_t unpack_block = std::size_t{1} << 16;

void require_unpacked_size(std::size_t size, const std::string& source) {
  if (size <= limits::table_bytes) return;
  fail("{} unpacks to more than the limit of {} bytes; use a smaller file", source,
       limits::table_bytes);
}

/// libarchive converts names to the thread's locale, and loses those that it cannot.
class Utf8Locale {
 public:
  Utf8Locale() : utf8_(newlocale(LC_CTYPE_MASK, "C.UTF-8", nullptr)), before_(uselocale(utf8_)) {}
  Utf8Locale(const Utf8Locale&) = delete;
  Utf8Locale& operator=(const Utf8Locale&) = delete;
  ~Utf8Locale() {
    uselocale(before_);
    if (utf8_ != nullptr) freelocale(utf8_);
  }

 private:
  locale_t utf8_, before_;
};

[[noreturn]] void damaged_zip(archive* zip, const std::string& source) {
  const char* cause = archive_error_string(zip);
  const std::string_view text = cause != nullptr ? cause : "truncated";
  fail(
      "{} is a zip archive, such as .npz or .xlsx, that cannot be read ({}); save or copy it again",
      source, text.substr(0, text.find('\n')));
}

using Archive = std::unique_ptr<archive, int (*)(archive*)>;
using TakeBlock = std::function<void(std::string_view)>;

Archive new_archive() {
  Archive reader(archive_read_new(), archive_read_free);
  if (!reader) throw std::bad_alloc();
  return reader;
}

/// A reader of `bytes` as one compressed stream, and whether it has begun well.
std::pair<Archive, bool> open_stream(std::string_view bytes) {
  Archive reader = new_archive();
  for (const auto support : {archive_read_support_filter_xz, archive_read_support_filter_bzip2,
                             archive_read_support_filter_zstd, archive_read_support_format_raw}) {
    support(reader.get());
  }
  archive_entry* entry = nullptr;
  const bool begun =
      archive_read_open_memory(reader.get(), bytes.data(), bytes.size()) == ARCHIVE_OK &&
      archive_read_next_header(reader.get(), &entry) == ARCHIVE_OK;
  return {std::move(reader), begun};
}

/// Passes the unpacked bytes to `take`, a block at a time.
void read_stream(std::string_view bytes, const std::string& source, const TakeBlock& take) {
  const auto [reader, begun] = open_stream(bytes);
  char block[unpack_block];
  while (const la_ssize_t count =
             begun ? archive_read_data(reader.get(), block, sizeof block) : -1) {
    const char* cause = archive_error_string(reader.get());
    if (count < 0)
      fail("{} is a damaged compressed file ({}); pack or copy it again", source,
           cause != nullptr ? cause : "truncated");
    take({block, static_cast<std::size_t>(count)});
  }
}

/// The same for gzip, whose checksum libarchive does not test.
void inflate_gzip(std::string_view bytes, const std::string& source, const TakeBlock& take) {
  z_stream stream{};
  if (inflateInit2(&stream, MAX_WBITS + 16) != Z_OK) throw std::bad_alloc();  // 16 asks for gzip.
  const std::unique_ptr<z_stream, int (*)(z_stream*)> end(&stream, inflateEnd);
  stream.next_in = reinterpret_cast<Bytef*>(const_cast<char*>(bytes.data()));
  stream.avail_in = bytes.size();
  while (true) {
    char block[unpack_block];
    stream.next_out = reinterpret_cast<Bytef*>(block);
    stream.avail_out = sizeof block;
    const int status = inflate(&stream, Z_NO_FLUSH);
    if (status != Z_OK && status != Z_STREAM_END) {
      fail("{} is a damaged gzip file ({}); pack or copy it again", source,
           stream.msg != nullptr ? stream.msg : "truncated");
    }
    take(std::string_view(block, sizeof block - stream.avail_out));
    if (status != Z_STREAM_END) continue;
    // Files that were appended to have several members, and tapes pad with zeros.
    if (bytes.find_first_not_of('\0', bytes.size() - stream.avail_in) == std::string_view::npos) {
      return;
    }
    inflateReset(&stream);
  }
}

}  // namespace

bool is_compressed(std::string_view bytes) {
  constexpr std::array marks{"\x1F\x8B",
                             "\xFD"
                             "7zXZ",
                             "\x28\xB5\x2F\xFD"};
  return (bytes.starts_with("BZh") &&
          bytes.substr(std::min<std::size_t>(bytes.size(), 4)).starts_with("1AY&SY")) ||
         std::ranges::any_of(marks, [&](const char* mark) { return bytes.starts_with(mark); });
}

std::string decompress(std::string_view bytes, const std::string& source) {
  const auto read = bytes.starts_with("\x1F\x8B") ? inflate_gzip : read_stream;
  std::size_t size = 0;  // Measured first, so that too large a file costs no memory.
  read(bytes, source,
       [&](std::string_view block) { require_unpacked_size(size += block.size(), source); });
  std::string unpacked;
  unpacked.reserve(size);
  read(bytes, source, [&](std::string_view block) { unpacked += block; });
  if (is_compressed(unpacked))
    fail("{} is a compressed file inside another; unpack it once", source);
  return unpacked;
}

bool is_zip(std::string_view bytes) {
  return bytes.starts_with("PK\x03\x04") || bytes.starts_with("PK\x05\x06");
}

std::vector<ZipMember> unpack_zip(std::string_view bytes, const std::string& source) {
  const Utf8Locale locale;
  const Archive reader = new_archive();
  archive* const zip = reader.get();
  // By the directory at its end, so that an archive cut between two members does not pass.
  archive_read_support_format_zip_seekable(zip);
  if (archive_read_open_memory(zip, bytes.data(), bytes.size()) != ARCHIVE_OK)
    damaged_zip(zip, source);
  std::vector<ZipMember> members;
  std::size_t total = 0;
  for (archive_entry* entry = nullptr;;) {
    const int status = archive_read_next_header(zip, &entry);
    if (status == ARCHIVE_EOF) return members;
    const char* const path = status == ARCHIVE_OK ? archive_entry_pathname(entry) : nullptr;
    if (path == nullptr) damaged_zip(zip, source);
    ZipMember member{path, {}};
    if (archive_entry_filetype(entry) == AE_IFDIR || member.name.starts_with("__MACOSX/")) continue;
    require_unpacked_size(total + archive_entry_size(entry),
                          source);  // As claimed, and then as found.
    char block[unpack_block];
    while (const la_ssize_t count = archive_read_data(zip, block, sizeof block)) {
      if (count < 0) damaged_zip(zip, source);
      require_unpacked_size(total += count, source);
      member.bytes.append(block, count);
    }
    members.push_back(std::move(member));
  }
}

}  // namespace sympnet::detail
