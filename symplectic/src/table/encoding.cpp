#include "table/encoding.hpp"

#include <iconv.h>

#include <algorithm>
#include <cerrno>
#include <cstdint>
#include <memory>
#include <optional>
#include <sympnet/autodiff/detail/fail.hpp>

#include "table/table.hpp"

namespace sympnet::detail {
namespace {

using namespace std::string_view_literals;

/// None if the bytes are not valid in that encoding, or if this system does not know it.
std::optional<std::string> to_utf8(std::string& bytes, const char* encoding) {
  iconv_t handle = iconv_open("UTF-8", encoding);
  if (reinterpret_cast<std::intptr_t>(handle) == -1) return {};
  const std::unique_ptr<void, int (*)(iconv_t)> converter(handle, iconv_close);
  std::string text;
  char* in = bytes.data();
  for (std::size_t left = bytes.size(); left > 0;) {
    char block[1 << 14];
    char* out = block;
    std::size_t room = sizeof block;
    if (iconv(handle, &in, &left, &out, &room) == SIZE_MAX && errno != E2BIG) return {};
    text.append(block, out);
  }
  return text;
}

const char* wide_encoding(std::string_view bytes) {
  if (bytes.starts_with("\xFF\xFE\0\0"sv)) return "UTF-32LE";
  if (bytes.starts_with("\0\0\xFE\xFF"sv)) return "UTF-32BE";
  if (bytes.starts_with("\xFF\xFE")) return "UTF-16LE";
  if (bytes.starts_with("\xFE\xFF")) return "UTF-16BE";
  // Without a mark, digits and separators show as a zero in every other byte.
  const std::size_t size = std::min<std::size_t>(bytes.size(), 4096);
  std::size_t zeros[2] = {};
  for (std::size_t i = 0; i < size; ++i) zeros[i % 2] += bytes[i] == 0;
  if (zeros[1] > size / 4 && zeros[0] <= size / 16) return "UTF-16LE";
  if (zeros[0] > size / 4 && zeros[1] <= size / 16) return "UTF-16BE";
  return nullptr;
}

void refuse_other_formats(std::string_view bytes, const std::string& source) {
  static constexpr std::pair<std::string_view, const char*> signatures[] = {
      {"PK\x03\x04", "a zip archive inside another"},
      {"\xD0\xCF\x11\xE0", "an Excel workbook"},
      {"\x1F\x8B", "a gzip file inside another packed file"},
      {"BZh91AY&SY", "compressed with bzip2"},
      {"\xFD"
       "7zXZ",
       "compressed with xz"},
      {"\x28\xB5\x2F\xFD", "compressed with zstd"}};
  const bool hdf5 = bytes.starts_with("\x89HDF");
  if (hdf5 || bytes.starts_with("MATLAB 5.0 MAT") || bytes.starts_with("MATLAB 7.3 MAT")) {
    fail(
        "{} is {} file, not a table; load it in Python as docs/python.md shows, or save the data "
        "as plain CSV or .npy",
        source, hdf5 ? "an HDF5" : "a MATLAB");
  }
  if (bytes.size() > 512 && bytes.substr(257).starts_with("ustar") && bytes[99] == 0) {
    fail("{} is a tar archive, not a table; unpack it, and name the tables", source);
  }
  for (const auto& [signature, kind] : signatures) {
    if (bytes.starts_with(signature)) {
      fail("{} is {}, not a table; save the data as plain CSV or .npy", source, kind);
    }
  }
}

void unify_line_ends(std::string& text) {
  std::size_t size = 0;
  for (std::size_t i = 0; i < text.size(); ++i) {
    if (text[i] == '\r' && text[i + 1] == '\n') continue;
    text[size++] = text[i] == '\r' ? '\n' : text[i];
  }
  text.resize(size);
}

}  // namespace

bool is_wide_text(std::string_view bytes) { return wide_encoding(bytes) != nullptr; }

std::string decode_text(std::string bytes, const std::string& source, std::size_t first_line) {
  refuse_other_formats(bytes, source);
  if (const char* encoding = wide_encoding(bytes)) {
    auto text = to_utf8(bytes, encoding);
    if (!text) fail("{} is damaged or truncated {}; save it again as UTF-8", source, encoding);
    bytes = std::move(*text);
  }
  if (bytes.starts_with("\ufeff")) bytes.erase(0, 3);
  if (bytes.ends_with('\x1A')) bytes.pop_back();  // The end-of-file mark of DOS.
  unify_line_ends(bytes);
  const auto binary =
      std::find_if(bytes.begin(), bytes.end(), [](unsigned char c) { return c < '\t'; });
  if (binary != bytes.end()) {
    fail("{}, line {}: binary data (byte {:#04x}), not text; save the data as plain CSV or .npy",
         source, std::count(bytes.begin(), binary, '\n') + first_line, static_cast<int>(*binary));
  }
  if (std::all_of(bytes.begin(), bytes.end(), [](unsigned char c) { return c < 0x80; }))
    return bytes;
  // Code pages agree on digits and separators, so a wrong guess can only misspell a name.
  for (const char* encoding : {"UTF-8", "WINDOWS-1252", "ISO-8859-1"}) {
    if (auto text = to_utf8(bytes, encoding)) return std::move(*text);
  }
  fail("{} is in an unknown encoding; save it as UTF-8", source);
}

}  // namespace sympnet::detail
