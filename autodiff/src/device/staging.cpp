#include "device/staging.hpp"

#include <algorithm>
#include <set>

namespace sympnet::detail {
namespace {

class Stager {
 public:
  Stager(Program& program, std::size_t most_rows) : program_(program), room_(most_rows - 1) {}

  /// A flush within a segment would cut its loop in two, so it goes before it if that is enough.
  void add(const Segment& segment) {
    Cells factors;
    bool repeats = false;
    for (const ValueId id : segment) {
      const Instruction& instruction = program_[id];
      if (instruction.kind != Kind::accumulate) continue;
      repeats |= begun_.contains({instruction.target, 0});
      for (std::size_t i = 0; i < (instruction.outer ? 2 : 1); ++i) {
        factors.append(instruction.operands[i].begin(), instruction.operands[i].end());
      }
    }
    if (repeats || !fits(factors)) flush();
    for (const ValueId id : segment) {
      program_[id].kind == Kind::accumulate ? accumulate(program_[id]) : sweep_.order.push_back(id);
    }
  }

  StagedSweep finish() {
    flush();
    return std::move(sweep_);
  }

 private:
  using Key = std::pair<ValueId, std::uint32_t>;

  Cells append(Instruction instruction) {
    instruction.per_sample = true;
    instruction.stage = UINT32_MAX;  // It belongs to no later sweep.
    instruction.size = instruction.operands.empty() ? 0 : instruction.operands[0].size();
    sweep_.order.push_back(program_.size());
    program_.instructions.push_back(std::move(instruction));
    return cells_of(sweep_.order.back(), program_.instructions.back().size);
  }

  bool fits(CellView cells) const {
    std::set<Key> fresh;
    for (const auto [value, index] : cells) {
      if (!rows_.contains({value, index})) fresh.insert({value, index});
    }
    return rows_.size() + fresh.size() <= room_;
  }

  /// The row of each cell. It stores those that are not there yet.
  std::vector<int> stage(CellView cells) {
    const auto first = static_cast<std::uint32_t>(1 + rows_.size());
    Cells fresh;
    std::vector<int> rows;
    for (const Cell cell : cells) {
      const auto [row, added] = rows_.try_emplace({cell.value, cell.index}, 1 + rows_.size());
      if (added) fresh.push_back(cell);
      rows.push_back(row->second);
    }
    if (!fresh.empty()) append({.kind = Kind::store, .target = first, .operands = {fresh}});
    return rows;
  }

  /// Adds a[i]·b[j], or a[i] if there is no b, to the entry first.index + i·stride + j of a total.
  void add_block(CellView a, CellView b, Cell first, std::size_t stride) {
    Cells both(a.begin(), a.end());
    both.append(b.begin(), b.end());
    // Two threads must not add to one entry in the same flush.
    if (begun_.contains({first.value, first.index}) || !fits(both)) flush();
    begun_.insert({first.value, first.index});
    const std::vector<int> down = stage(a),
                           across = b.empty() ? std::vector{row_of_ones} : stage(b);
    const bool along_a = down.size() >= across.size();
    const std::vector<int>&longer = along_a ? down : across, &shorter = along_a ? across : down;
    for (std::size_t s = 0; s < shorter.size(); ++s) {
      Multiplier& multiplier = products_[longer].emplace_back(Multiplier{shorter[s]});
      for (std::size_t l = 0; l < longer.size(); ++l) {
        const std::size_t offset = along_a ? l * stride + s : s * stride + l;
        multiplier.totals.push_back(
            {first.value, static_cast<std::uint32_t>(first.index + offset)});
      }
    }
  }

  /// In blocks that fit the rows.
  void accumulate(const Instruction& instruction) {
    const CellLists operands = copies_of(instruction.operands.views());
    const Cells a =
        instruction.outer || operands.size() == 1
            ? operands[0]
            : append({.kind = Kind::map, .function = Function::multiply, .operands = operands});
    const Cells b = instruction.outer ? operands[1] : Cells();
    const std::size_t stride = std::max<std::size_t>(b.size(), 1);
    const std::size_t most_b = std::max(room_ / 2, room_ - std::min(room_, a.size()));
    const std::size_t most_a = room_ - std::min(b.size(), most_b);
    for_each_even_block(a.size(), most_a, [&](std::size_t i, std::size_t rows) {
      for_each_even_block(stride, most_b, [&](std::size_t j, std::size_t columns) {
        add_block({&a[i], rows}, b.empty() ? CellView() : CellView(&b[j], columns),
                  {instruction.target, static_cast<std::uint32_t>(i * stride + j)}, stride);
      });
    });
  }

  void flush() {
    if (products_.empty()) return;
    append({.kind = Kind::accumulate, .target = static_cast<std::uint32_t>(sweep_.flushes.size())});
    sweep_.flushes.push_back(make_tiles(std::exchange(products_, {}), sweep_.slots));
    sweep_.rows = std::max(sweep_.rows, 1 + rows_.size());
    rows_.clear();
    begun_.clear();
  }

  Program& program_;
  std::size_t room_;  // Beside the row of ones.
  StagedSweep sweep_;
  // Since the last flush:
  std::map<Key, int> rows_;
  std::set<Key> begun_;  // The first entry of each block.
  Products products_;
};

}  // namespace

StagedSweep stage_sums(Program& program, const std::vector<Segment>& segments,
                       std::size_t most_rows) {
  Stager stager(program, most_rows);
  for (const Segment& segment : segments) stager.add(segment);
  return stager.finish();
}

}  // namespace sympnet::detail
