#include "device/plan_code.hpp"

#include <set>
#include <sympnet/autodiff/detail/fail.hpp>

#include "device/kernel_dialect.hpp"
#include "device/staging.hpp"
#include "lower/lower.hpp"
#include "source/scalar_builder.hpp"

namespace sympnet::detail {
namespace {

/// A thread takes one sample, and a group one chunk of them for one copy of the values. A spare
/// thread repeats the last sample, and stages zeros. More samples than the chunks hold take several
/// rounds, each a launch: around a loop, compilers would hoist the weights until they spill. The
/// form of `w` shows them that it is aligned.
constexpr const char* sweep_kernel = R"(
KERNEL({lanes}, {groups_per_unit}) {name}(
    GLOBAL const real* RESTRICT values, int size, GLOBAL const int* RESTRICT ints,
    GLOBAL const real* RESTRICT data, int stride, GLOBAL const int* RESTRICT order, int shuffled,
    int first, int samples, GLOBAL real* RESTRICT partials, int chunks, int round) {{
  LOCAL_ARRAY real staged[{rows} * PITCH];
  const int copy = GROUP / chunks, place = (round * chunks + GROUP % chunks) * {lanes} + LANE;
  const bool counts = place < samples;
  const int sample = first + (counts ? place : samples - 1);
  GLOBAL const real* x = data + (shuffled ? order[(long)copy * stride + sample] : sample);
  GLOBAL const real* w = ALIGNED(values) + 4 * ((long)copy * (size / 4));
  GLOBAL real* sums = partials + (long)GROUP * {slots};
  staged[LANE] = counts ? 1 : 0;
{body}}}
)";

/// Each of `slices` threads adds every such chunk of a slot, and one of them adds up the slices.
constexpr const char* sum_kernel = R"(
KERNEL({lanes}, 1) add_chunks(GLOBAL real* values, int size, int totals, int slots,
                          GLOBAL const real* RESTRICT partials, int chunks, int slices) {{
  LOCAL_ARRAY real parts[{lanes}];
  const int width = {lanes} / slices, groups = (slots + width - 1) / width;
  const int copy = GROUP / groups, slot = GROUP % groups * width + LANE % width;
  real sum = 0;
  if (slot < slots) {{
    for (int chunk = LANE / width; chunk < chunks; chunk += slices) {{
      sum += partials[((long)copy * chunks + chunk) * slots + slot];
    }}
  }}
  parts[LANE] = sum;
  BARRIER;
  if (LANE < width && slot < slots) {{
    for (int slice = 1; slice < slices; ++slice) sum += parts[slice * width + LANE];
    values[(long)copy * size + totals + slot] = sum;
  }}
}}
)";

class SweepDialect final : public KernelDialect {
 public:
  SweepDialect(bool single, SharedValues& values, IndexTables& ints, const StagedSweep& sweep,
               const std::vector<std::size_t>& input_rows)
      : KernelDialect(single, values, ints),
        tables_(ints),
        sweep_(sweep),
        input_rows_(input_rows) {}

  ArrayText input(const Instruction& instruction) override {
    return {fmt::format("x[(long)stride * ({} + ", input_rows_[instruction.target]), ")]"};
  }

  std::string store(const Instruction& instruction, const std::string& index,
                    const std::string& value) override {
    return fmt::format("staged[({} + {}) * PITCH + LANE] = counts ? {} : 0;", instruction.target,
                       index, value);
  }

  std::string accumulate(const Instruction& instruction) override {
    const Tiles& tiles = sweep_.flushes[instruction.target];
    return fmt::format("BARRIER; {}(staged, ints + {}, {}, sums, round); BARRIER;",
                       tiles.shape.function_name(), tables_.place_of(tiles.table), tiles.count);
  }

 private:
  IndexTables& tables_;
  const StagedSweep& sweep_;
  const std::vector<std::size_t>& input_rows_;
};

class PlanCoder {
 public:
  PlanCoder(Program program, bool single, std::size_t local_bytes)
      : program_(std::move(program)),
        original_size_(program_.size()),
        single_(single),
        values_(program_, ints_) {
    // Enough for a layer of 50 with its adjoints, and few enough for six groups on a unit.
    constexpr std::size_t wanted_rows = 128, reserved_bytes = 256;
    const std::size_t entry_bytes = single ? sizeof(float) : sizeof(double);
    pitch_ = sweep_lanes + 16 / entry_bytes;  // Neighbouring rows then use different banks.
    most_rows_ = std::min(wanted_rows, (local_bytes - reserved_bytes) / (pitch_ * entry_bytes));
    for (const ValueId id : program_.inputs) {
      if (!program_[id].per_sample) continue;
      input_rows_.push_back(code_.data_rows);
      code_.data_rows += program_[id].size;
    }
  }

  PlanCode finish() {
    std::uint32_t last = 0;
    for (const Instruction& instruction : program_.instructions)
      last = std::max(last, instruction.stage);
    for (std::uint32_t stage = 0; stage <= last; ++stage) {
      add_shared(stage);
      PlanCode::Stage& current = code_.stages.emplace_back();
      if (stage < last) add_sweep(stage, current);
      if (stage == last) place_ports();
      current.levels = values_.take_levels();
    }
    code_.text = fmt::format("#define PITCH {}\n", pitch_) + SharedValues::kernel_text() +
                 fmt::format(fmt::runtime(sum_kernel), fmt::arg("lanes", PlanCode::sum_lanes));
    for (const TileShape shape : shapes_) code_.text += shape.function_text();
    code_.text += sweeps_;
    code_.ints = ints_.all();
    code_.image = values_.image();
    return std::move(code_);
  }

 private:
  void add_shared(std::uint32_t stage) {
    for (ValueId id = 0; id < original_size_; ++id) {
      const Instruction& instruction = program_[id];
      const bool placed = instruction.kind == Kind::constant || instruction.kind == Kind::total;
      if (!placed && !instruction.per_sample && instruction.stage == stage) values_.add(id);
    }
  }

  void add_sweep(std::uint32_t stage, PlanCode::Stage& out) {
    constexpr std::size_t groups_per_unit = 6;
    const StagedSweep sweep = stage_sums(program_, sweep_segments(program_, stage), most_rows_);
    out.sweep = fmt::format("sweep{}", stage);
    out.slots = sweep.slots.size();
    out.totals = values_.reserve(out.slots);
    SweepDialect dialect(single_, values_, ints_, sweep, input_rows_);
    sweeps_ += fmt::format(
        fmt::runtime(sweep_kernel), fmt::arg("lanes", sweep_lanes),
        fmt::arg("groups_per_unit", single_ ? groups_per_unit : groups_per_unit / 2),
        fmt::arg("name", out.sweep), fmt::arg("rows", std::max<std::size_t>(sweep.rows, 1)),
        fmt::arg("slots", out.slots), fmt::arg("body", dialect.body(program_, sweep.order)));
    for (const Tiles& tiles : sweep.flushes) shapes_.insert(tiles.shape);
    std::map<ValueId, std::vector<int>> places;  // Slots are sorted by value and index.
    for (const auto& [cell, slot] : sweep.slots) {
      places[cell.first].push_back(static_cast<int>(out.totals) + slot);
    }
    for (auto& [total, own] : places) values_.set_places(total, std::move(own));
  }

  std::size_t place_of_whole(ValueId id) {
    return program_[id].size == 0 ? 0 : values_.table_of(cells_of(id, program_[id].size));
  }

  void place_ports() {
    for (const ValueId id : program_.inputs) {
      code_.inputs.push_back(program_[id].per_sample ? input_rows_[program_[id].target]
                                                     : place_of_whole(id));
    }
    for (const ValueId id : program_.outputs) code_.outputs.push_back(place_of_whole(id));
  }

  Program program_;
  ValueId original_size_;
  bool single_;
  IndexTables ints_;
  SharedValues values_;
  std::size_t pitch_, most_rows_;
  std::vector<std::size_t> input_rows_;  // By array.
  std::set<TileShape> shapes_;
  std::string sweeps_;
  PlanCode code_;
};

}  // namespace

PlanCode make_plan_code(const std::vector<Var>& inputs, const std::vector<Var>& outputs,
                        bool single, std::size_t local_bytes) {
  if (std::ranges::any_of(outputs, &Var::per_sample))
    fail("DevicePlan: the outputs must be shared");
  return PlanCoder(lower(ScalarBuilder(), inputs, outputs), single, local_bytes).finish();
}

}  // namespace sympnet::detail
