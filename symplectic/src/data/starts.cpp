#include "data/starts.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <sympnet/autodiff/detail/fail.hpp>
#include <sympnet/symplectic/detail/files.hpp>
#include <sympnet/symplectic/limits.hpp>
#include <utility>

#include "data/loaded_file.hpp"
#include "data/names.hpp"
#include "data/npy.hpp"
#include "data/unpack.hpp"

namespace sympnet::detail {
namespace {

constexpr std::size_t part_bytes = 1 << 21, part_rows = 1 << 15;

std::optional<std::size_t> take_if_named(ColumnPicker& picker, const std::string& name,
                                         const char* role) {
  const std::vector<std::string>& names = picker.schema().names;
  const ColumnList free = picker.free_columns();
  for (const bool exact : {true, false}) {
    ColumnList found;
    for (const std::size_t c : free) {
      if (exact ? names[c] == name || names[c] == "'" + name : picker.bare(c) == bare_name(name)) {
        found.push_back(c);
      }
    }
    if (!found.empty()) return picker.claim(picker.only(found, role), role);
  }
  return {};
}

class StartsReader {
 public:
  StartsReader(const StartsColumns& columns, const std::function<void(Starts&)>& take)
      : columns_(columns), size_(columns.names.state.size()), take_(take) {}

  /// Columns go by the model's names. Without a header they are the state, and maybe the
  /// conditions.
  ColumnChoice choose(const Schema& schema) {
    notes_ = schema.notes;
    const std::vector<std::string>& names = columns_.names.state;
    ColumnChoice choice;
    if (schema.names.empty()) {
      if (schema.width != size_ && schema.width != size_ + columns_.conditions.size()) {
        fail("{}: a start needs {} numbers ({}), but the rows have {}, and no header names them",
             schema.source, size_, fmt::join(names, ", "), schema.width);
      }
      for (std::size_t c = 0; c < schema.width; ++c) {
        (c < size_ ? choice.state : choice.conditions).push_back(c);
      }
      if (schema.width > size_) conditions_ = columns_.conditions;
      return choice;
    }
    ColumnPicker picker(schema);
    for (const std::string& name : names) {
      if (const auto c = take_if_named(picker, name, "the state")) choice.state.push_back(*c);
    }
    if (choice.state.size() < size_) choose_by_convention(picker, choice);
    for (const std::string& name : columns_.conditions) {
      const std::optional<std::size_t> c = take_if_named(picker, name, "a condition");
      if (!c) continue;
      choice.conditions.push_back(*c);
      conditions_.push_back(name);
    }
    choice.time = take_if_named(picker, columns_.names.time, "the time");
    const bool timed = columns_.names.time != "step";  // In a map's table, T may be a position.
    if (!choice.time && timed) choice.time = picker.take_numbers({"t", "time"}, "the time");
    choice.trajectory =
        picker.take_usual({"trajectory"}, {"particle", "particle_id", "id"}, "labels");
    return choice;
  }

  void add(const DataRows& rows) {
    const std::size_t count = rows.lines.size(), width = size_ + conditions_.size();
    if (taken_ == 0 && !rows.labels.empty() && rows.labels.size() < count) {
      numbered_ = true;
      notes_.emplace_back(
          "labels repeat among the starts; every row is a start, so the rows are numbered from 0");
    }
    for (std::size_t first = 0; first < count; first += part_rows) {
      Starts starts{.count = std::min(part_rows, count - first),
                    .condition_names = conditions_,
                    .notes = std::exchange(notes_, {})};
      for (std::size_t r = first; r < first + starts.count; ++r, ++taken_) {
        const double* row = &rows.values[r * width];
        starts.states.insert(starts.states.end(), row, row + size_);
        starts.conditions.insert(starts.conditions.end(), row + size_, row + width);
        if (!rows.times.empty()) starts.times.push_back(rows.times[r]);
        starts.labels.push_back(rows.labels.empty() || numbered_ ? std::to_string(taken_)
                                                                 : rows.labels[rows.group[r]]);
      }
      if (!rows.time_unit.empty()) fail("the times of starts must be numbers, not dates");
      take_(starts);
    }
  }

  std::size_t taken() const { return taken_; }

 private:
  /// As train would, for a file that shares no name with the model.
  void choose_by_convention(ColumnPicker& picker, ColumnChoice& choice) {
    const Schema& schema = picker.schema();
    const std::string wanted = fmt::format("{}", fmt::join(columns_.names.state, ", "));
    try {
      if (choice.state.empty() && columns_.coordinates != Coordinates::general) {
        const bool velocities = columns_.coordinates == Coordinates::velocities;
        choice.state = choose_columns(schema, {.velocities = velocities}).state;
      }
    } catch (const Error&) {  // Its advice is about the flags of train.
      choice.state.clear();
    }
    if (choice.state.size() != size_) {
      fail("{}: the starts need the columns {}, but have {}", picker.place(), wanted,
           picker.list(ColumnPicker(schema).free_columns()));
    }
    for (const std::size_t c : choice.state) picker.claim(c, "the state");
    notes_.push_back(
        fmt::format("the columns {} are taken as {}", picker.list(choice.state), wanted));
  }

  const StartsColumns& columns_;
  std::size_t size_, taken_ = 0;
  const std::function<void(Starts&)>& take_;
  std::vector<std::string> conditions_, notes_;
  bool numbered_ = false;
};

void stream_array(InputFile& file, std::string bytes, const NpyRows& layout,
                  const std::string& source, StartsReader& reader) {
  reader.choose({.source = source, .width = layout.width});
  bytes.erase(0, layout.offset);
  const std::size_t rows_at_once = std::max<std::size_t>(1, part_bytes / layout.row_bytes);
  while (reader.taken() < layout.rows) {
    const std::size_t count = std::min(rows_at_once, layout.rows - reader.taken());
    const std::size_t needed = count * layout.row_bytes;
    if (bytes.size() < needed) file.read(bytes, needed - bytes.size());
    if (bytes.size() < needed) fail("{} is truncated; write it again with numpy.save", source);
    const DataRows rows{.values = layout.decode(std::string_view(bytes).substr(0, needed)),
                        .lines = std::vector<std::uint32_t>(count)};
    for (std::size_t i = 0; i < rows.values.size(); ++i) {
      if (std::isfinite(rows.values[i])) continue;
      fail("{}: {} at index [{}, {}] is not finite; correct it or remove the state", source,
           rows.values[i], reader.taken() + i / layout.width, i % layout.width);
    }
    bytes.erase(0, needed);
    reader.add(rows);
  }
  if (!bytes.empty() || file.read(bytes, 1)) {
    fail("{} has data after its array; write it again with one numpy.save", source);
  }
}

}  // namespace

void read_starts(const std::filesystem::path& path, const StartsColumns& columns,
                 const std::function<void(Starts&)>& take) {
  const std::string source = path.string();
  StartsReader reader(columns, take);
  InputFile file(path);
  std::string bytes;
  file.read(bytes, part_bytes);
  if (const auto layout = is_npy(bytes) ? npy_rows(bytes, source) : std::nullopt) {
    stream_array(file, std::move(bytes), *layout, source, reader);
  } else if (is_npy(bytes) || is_gzip(bytes) || is_zip(bytes) || is_wide_text(bytes)) {
    file.read_rest(bytes, limits::table_bytes);
    reader.add(load_file(std::move(bytes), source, [&](const Schema& schema) {
                 return reader.choose(schema);
               }).rows);
  } else {
    const auto is_header = [&](const std::vector<std::string>& names) {
      return has_conjugate_pair(names) || std::ranges::count(names, columns.names.state[0]) > 0;
    };
    read_table_in_parts(
        std::move(bytes), [&](std::string& to) { return file.read(to, part_bytes); }, source,
        is_header, [&](const Schema& schema) { return reader.choose(schema).selection(); },
        [&](const DataRows& rows) { reader.add(rows); });
  }
  if (reader.taken() == 0) fail("{} holds no starts", source);
}

}  // namespace sympnet::detail
