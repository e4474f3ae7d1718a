#include "data/loaded_file.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <sympnet/autodiff/detail/fail.hpp>
#include <utility>

#include "data/array_table.hpp"
#include "data/names.hpp"
#include "data/npy.hpp"
#include "data/unpack.hpp"

namespace sympnet::detail {
namespace {

/// Whether the arrays are trajectories of one system, as run1, run2, … are. Two of one shape
/// without names may as well be p and q, or starts and ends.
bool are_runs(const std::vector<NamedArray>& arrays) {
  const auto stem = [](const NamedArray& named) {
    return lowercase(named.name.substr(0, named.name.find_last_not_of("0123456789_- ") + 1));
  };
  const std::string name = stem(arrays[0]);
  const Array& first = arrays[0].array;
  if (name == "arr" && arrays.size() == 2 && first.shape() == arrays[1].array.shape()) return false;
  return (name == "arr" || name == "run" || name == "orbit" || name.starts_with("traj")) &&
         std::ranges::all_of(arrays, [&](const NamedArray& named) {
           return stem(named) == name && named.array.dimension() >= 2 &&
                  named.array.shape().back() == first.shape().back();
         });
}

LoadedFile load_arrays(const std::vector<NamedArray>& arrays, const std::string& source,
                       const ColumnChooser& choose) {
  const bool stacked = arrays.size() == 1 || are_runs(arrays);
  const ArrayTable first =
      stacked ? table_of_array(arrays[0], source) : table_of_arrays(arrays, source);
  LoadedFile file{first.schema, choose(first.schema)};
  const Selection selection = file.columns.selection();
  std::uint32_t groups = append_rows(first, selection, 0, file.rows);
  for (std::size_t i = 1; stacked && i < arrays.size(); ++i) {
    groups = append_rows(table_of_array(arrays[i], source), selection, groups, file.rows);
  }
  return file;
}

LoadedFile load_npz(std::vector<ZipMember> members, const std::string& source,
                    const ColumnChooser& choose) {
  std::vector<NamedArray> arrays;
  std::vector<std::string> skipped;
  std::size_t numbers = 0;
  for (ZipMember& member : members) {
    std::string name = member.name.substr(member.name.rfind('/') + 1);
    if (lowercase(name).ends_with(".npy")) name.resize(name.size() - 4);
    name = printable_name(name);
    const std::string bytes = std::move(member.bytes), place = source + ", array " + excerpt(name);
    if (is_npy(bytes) && holds_real_numbers(bytes, place)) {
      Array array = parse_npy(bytes, place);
      require_array_size(numbers += array.size(), source);
      if (array.size() > 0) {
        arrays.push_back({std::move(name), std::move(array)});
        continue;
      }
    }
    skipped.push_back(excerpt(name));
  }
  const std::string remark = fmt::format("{}: no float32, float64 or integer values are in {}",
                                         source, fmt::join(skipped, ", "));
  if (arrays.empty()) fail("{}; save array.astype(float)", remark);
  try {
    LoadedFile file = load_arrays(arrays, source, choose);
    if (!skipped.empty()) file.schema.notes.push_back(remark + ", so these are left out");
    return file;
  } catch (const Error& error) {
    if (skipped.empty()) throw;
    fail("{} ({})", error.what(), remark);
  }
}

/// The one file in an archive that holds no arrays.
std::string only_member(std::vector<ZipMember> members, const std::string& source) {
  if (members.size() == 1) return std::move(members[0].bytes);
  const auto marks_workbook = [](const ZipMember& member) {
    return member.name == "[Content_Types].xml" || member.name == "mimetype";
  };
  if (std::ranges::any_of(members, marks_workbook)) {
    fail("{} is a workbook, such as .xlsx, not a table; save the data as plain CSV or .npy",
         source);
  }
  fail("{} is a zip archive of {} files and no arrays; unpack it, and name the tables", source,
       members.size());
}

/// `read` takes the function that selects the columns, and gives their rows.
LoadedFile load_table(const auto& read, const std::string& source, const ColumnChooser& choose) {
  LoadedFile file;
  file.rows = read([&](const Schema& schema) {
    file.schema = schema;
    file.columns = choose(schema);
    return file.columns.selection();
  });
  if (file.count() == 0) fail("{} has no rows of numbers below its header", source);
  return file;
}

LoadedFile load_bytes(std::string bytes, const std::string& source, const ColumnChooser& choose) {
  if (is_compressed(bytes)) bytes = decompress(bytes, source);
  if (is_zip(bytes)) {
    std::vector<ZipMember> members = unpack_zip(std::exchange(bytes, {}), source);
    if (std::ranges::any_of(members,
                            [](const ZipMember& member) { return is_npy(member.bytes); })) {
      return load_npz(std::move(members), source, choose);
    }
    bytes = only_member(std::move(members), source);
  }
  if (is_npy(bytes)) {
    std::vector<NamedArray> arrays;
    arrays.push_back({"", parse_npy(bytes, source)});
    return load_arrays(arrays, source, choose);
  }
  return load_table(
      [&](const auto& select) {
        return read_table(std::move(bytes), source, has_conjugate_pair, select);
      },
      source, choose);
}

}  // namespace

LoadedFile load_file(DataContent content, const std::string& source, const ColumnChooser& choose) {
  if (auto* bytes = std::get_if<std::string>(&content))
    return load_bytes(std::move(*bytes), source, choose);
  if (auto* arrays = std::get_if<std::vector<NamedArray>>(&content)) {
    if (arrays->empty()) fail("{} holds no array", source);
    for (NamedArray& named : *arrays) named.name = printable_name(named.name);
    return load_arrays(*arrays, source, choose);
  }
  return load_table(
      [&](const auto& select) {
        return read_columns(std::get<std::vector<NamedColumn>>(content), source, select);
      },
      source, choose);
}

}  // namespace sympnet::detail
