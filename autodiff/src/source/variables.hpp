#pragma once

// The variables of printed code, and how an operand is read from them.

#include <array>
#include <functional>
#include <map>

#include "source/dialect.hpp"

namespace sympnet::detail {

/// How the counters i, j and k go through a list of cells: to Σ counter·stride.
struct Walk {
  CellView cells;
  std::array<std::size_t, 3> counts, strides;
  bool writes_out_k = true;  // Each k has a term of its own, and is no counter in the text.
};

/// The text of a walk's cell at a written-out k, which is ignored if k is a counter.
using Reading = std::function<std::string(std::size_t k)>;

/// first + Σ counter·stride, such as "4 + 3 * i + j".
std::string index_text(std::ptrdiff_t first, const std::array<std::ptrdiff_t, 3>& strides);

class Variables {
 public:
  /// Lines that must run before a reading is used go to `emit`.
  Variables(const Program& program, Dialect& dialect, std::function<void(const std::string&)> emit)
      : program_(program), dialect_(dialect), emit_(std::move(emit)) {}

  /// The variable of a value with one entry, or of a loop's current entry of it.
  static std::string scalar(ValueId id) { return "t" + std::to_string(id); }

  /// Gives the value an array, which release() hands on to later ones.
  ArrayText allocate(ValueId id);
  void release(ValueId id);
  ArrayText array(ValueId id);

  std::string entry(Cell cell);

  /// May copy the cells into an array, which lasts until release_copies().
  Reading read(Walk walk);
  void release_copies();

  /// Emits to[first + n] = cells[n].
  void assign(const ArrayText& to, std::size_t first, CellView cells);

  const std::string& declarations() const { return declarations_; }
  std::size_t array_entries() const { return array_entries_; }

 private:
  struct Held {
    std::string name;
    std::size_t size;
  };

  Held take(std::size_t size);
  bool is_same(Cell a, Cell b) const;
  Cells visited(Walk& walk) const;
  ArrayText gather(const Cells& cells, std::vector<std::uint32_t>& indices);

  const Program& program_;
  Dialect& dialect_;
  std::function<void(const std::string&)> emit_;
  std::map<ValueId, Held> arrays_;
  std::vector<Held> copies_;
  std::multimap<std::size_t, std::string> free_;  // By size.
  std::string declarations_;
  std::size_t array_count_ = 0, array_entries_ = 0;
};

}  // namespace sympnet::detail
