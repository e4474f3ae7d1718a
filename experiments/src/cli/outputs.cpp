#include "cli/outputs.hpp"

#include <sympnet/autodiff/detail/fail.hpp>

namespace sympnet::cli {

namespace fs = std::filesystem;

void require_distinct(const fs::path& output, const std::string& output_role, const fs::path& other,
                      const std::string& other_role) {
  if (output.empty() || other.empty() || is_stream(output)) return;
  std::error_code error;
  const fs::path resolved = fs::weakly_canonical(fs::absolute(output), error);
  if (fs::equivalent(output, other, error) ||
      (!resolved.empty() && resolved == fs::weakly_canonical(fs::absolute(other), error))) {
    detail::fail("{} would overwrite {}, {}; choose another path", output_role, other_role,
                 other.string());
  }
}

fs::path tagged_name(const fs::path& path, const std::string& tag, std::size_t n) {
  fs::path stem = path.stem(), ending = path.extension();
  if (ending == ".gz" || ending == ".zip") {  // The ending before it names the format.
    ending = stem.extension().string() + ending.string();
    stem = stem.stem();
  }
  return path.parent_path() / fmt::format("{}.{}{}{}", stem.string(), tag,
                                          n > 1 ? std::to_string(n) : "", ending.string());
}

fs::path unused_name(const fs::path& path, const std::string& tag) {
  std::error_code error;
  std::size_t n = 1;
  while (fs::exists(tagged_name(path, tag, n), error)) ++n;
  return tagged_name(path, tag, n);
}

bool is_stream(const fs::path& path) {
  std::error_code error;
  return fs::is_other(path, error) || fs::equivalent(path.parent_path(), "/dev", error) ||
         fs::equivalent(path.parent_path(), "/dev/fd", error);
}

}  // namespace sympnet::cli
