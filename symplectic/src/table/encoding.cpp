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
  const bool skips = std::string_view(encoding).ends_with("//IGNORE");
  std::string text;
  char* in = bytes.data();
  for (std::size_t left = bytes.size(); left > 0;) {
    char block[1 << 14];
    char* out = block;
    std::size_t room = sizeof block;
    if (iconv(handle, &in, &left, &out, &room) == SIZE_MAX && errno != E2BIG &&
        !(skips && errno == EILSEQ))
      return {};
    text.append(block, out);
  }
  return text;
}

void refuse_other_formats(std::string_view bytes, const std::string& source) {
  static constexpr std::pair<std::string_view, const char*> signatures[] = {
      {"PK\x03\x04", "a zip archive inside another packed file"},
      {"\xD0\xCF\x11\xE0", "an Excel workbook"},
      {"\xFF\xFE\0\0"sv, "in UTF-32"},
      {"\0\0\xFE\xFF"sv, "in UTF-32"}};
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

bool is_wide_text(std::string_view bytes) {
  return bytes.starts_with("\xFF\xFE") || bytes.starts_with("\xFE\xFF");
}

std::string decode_text(std::string bytes, const std::string& source, std::size_t first_line) {
  refuse_other_formats(bytes, source);
  if (is_wide_text(bytes)) {
    auto text = to_utf8(bytes, "UTF-16");
    if (!text) fail("{} is damaged or truncated UTF-16; save it again as UTF-8", source);
    bytes = std::move(*text);
  }
  if (bytes.starts_with("\ufeff")) bytes.erase(0, 3);
  if (bytes.ends_with('\x1A')) bytes.pop_back();  // The end-of-file mark of DOS.
  unify_line_ends(bytes);
  const auto binary =
      std::find_if(bytes.begin(), bytes.end(), [](unsigned char c) { return c < '\t'; });
  if (binary != bytes.end()) {
    fail(
        "{}, line {}: binary data (byte {:#04x}), not text, or UTF-16 without its mark; save the "
        "data as UTF-8 CSV or .npy",
        source, std::count(bytes.begin(), binary, '\n') + first_line, static_cast<int>(*binary));
  }
  if (std::ranges::all_of(bytes, [](unsigned char c) { return c < 0x80; }) ||
      to_utf8(bytes, "UTF-8"))
    return bytes;
  // Windows writes no mark. Its code pages agree on digits and separators, and 1252 is the usual
  // one.
  return to_utf8(bytes, "WINDOWS-1252//IGNORE").value_or(bytes);
}

}  // namespace sympnet::detail
