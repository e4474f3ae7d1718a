#pragma once

#include <string>
#include <string_view>
#include <vector>

/// Packed files. What they unpack to has the size limit of a plain file.
namespace sympnet::detail {

/// With gzip, xz, bzip2 or zstd.
bool is_compressed(std::string_view bytes);
std::string decompress(std::string_view bytes, const std::string& source);

struct ZipMember {
  std::string name, bytes;
};

bool is_zip(std::string_view bytes);
/// The files of an archive, but for those that macOS adds.
std::vector<ZipMember> unpack_zip(std::string_view bytes, const std::string& source);

}  // namespace sympnet::detail
