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

class StartsReader {
 public:
  StartsReader(const ModelColumns& columns, const std::function<void(Starts&)>& take)
      : columns_(columns), size_(columns.names.state.size()), take_(take) {}

  ColumnChoice choose(const Schema& schema) {
    ColumnChoice choice = choose_start_columns(columns_, schema);
    conditions_ = choice.dynamics.conditions;
    notes_ = schema.notes;
    notes_.insert(notes_.end(), choice.notes.begin(), choice.notes.end());
    return choice;
  }

  /// With these rows, the part `reached` of the file is read.
  void add(const DataRows& rows, double reached) {
    const double before = std::exchange(reached_, reached);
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
      starts.from =
          std::lerp(before, reached, static_cast<double>(first) / static_cast<double>(count));
      starts.to = std::lerp(before, reached,
                            static_cast<double>(first + starts.count) / static_cast<double>(count));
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
  const ModelColumns& columns_;
  std::size_t size_, taken_ = 0;
  const std::function<void(Starts&)>& take_;
  std::vector<std::string> conditions_, notes_;
  bool numbered_ = false;
  double reached_ = 0;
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
    reader.add(rows,
               static_cast<double>(reader.taken() + count) / static_cast<double>(layout.rows));
  }
  if (!bytes.empty() || file.read(bytes, 1)) {
    fail("{} has data after its array; write it again with one numpy.save", source);
  }
}

}  // namespace

void read_starts(const std::filesystem::path& path, const ModelColumns& columns,
                 const std::function<void(Starts&)>& take) {
  const std::string source = path.string();
  StartsReader reader(columns, take);
  InputFile file(path);
  std::string bytes;
  file.read(bytes, part_bytes);
  if (const auto layout = is_npy(bytes) ? npy_rows(bytes, source) : std::nullopt) {
    stream_array(file, std::move(bytes), *layout, source, reader);
  } else if (is_npy(bytes) || is_compressed(bytes) || is_zip(bytes) || is_wide_text(bytes)) {
    file.read_rest(bytes, limits::table_bytes);
    reader.add(load_file(std::move(bytes), source,
                         [&](const Schema& schema) { return reader.choose(schema); })
                   .rows,
               1);
  } else {
    const auto is_header = [&](const std::vector<std::string>& names) {
      return has_conjugate_pair(names) || std::ranges::count(names, columns.names.state[0]) > 0;
    };
    double reached = 0;
    const auto read_ahead = [&](std::string& to) {
      reached = file.part_read();
      return file.read(to, part_bytes);
    };
    read_table_in_parts(
        std::move(bytes), read_ahead, source, is_header,
        [&](const Schema& schema) { return reader.choose(schema).selection(); },
        [&](const DataRows& rows) { reader.add(rows, reached); });
  }
  if (reader.taken() == 0) fail("{} holds no starts", source);
}

}  // namespace sympnet::detail
