// Turns scheduled instructions into kernel calls.

#include <bit>
#include <sympnet/autodiff/detail/fail.hpp>

#include "plan/code.hpp"
#include "plan/term_calls.hpp"
#include "plan/terms.hpp"
#include "plan/translate.hpp"

namespace sympnet::detail {
namespace {

template <class T>
class Emitter {
 public:
  Emitter(const Program& program, const Schedule& schedule, const KernelSet<T>& kernels,
          Code<T>& code)
      : program_(program),
        schedule_(schedule),
        kernels_(kernels),
        code_(code),
        worker_(*code.workers[0]),
        pitch_(kernels.lanes * tile_vectors),
        packed_(worker_.memory.data() + schedule.accumulator_size),
        started_(program.size()) {}

  std::vector<Step<T>> shared(const std::vector<Schedule::Stretch>& stretches) {
    for (const auto& [begin, end] : stretches) {
      for (ValueId id = begin; id < end; ++id) emit(id);
    }
    return std::exchange(steps_, {});
  }

  std::vector<Step<T>> shared(const Schedule::Stage& stage) {
    if (stage.shared_groups.empty()) return shared(stage.shared);
    return in_order(spelled_out(stage.shared), stage.shared_groups, code_.shared_routines);
  }

  std::vector<Step<T>> sweep(const Schedule::Stage& stage) {
    stage_ = &stage;
    if (!stage.sweep.empty()) places_.resize(program_.size());
    for (std::size_t i = 0; i < stage.sweep.size(); ++i) places_[stage.sweep[i]] = stage.places[i];
    return in_order(stage.sweep, stage.sweep_groups, code_.sweep_routines);
  }

 private:
  std::vector<Step<T>> in_order(std::span<const ValueId> order, const std::vector<Group>& groups,
                                Routines& routines) {
    const Layout layout{[&](Cell cell) { return place_of(address(cell), varies(cell)); },
                        [&](ValueId total) {
                          const auto [sums, first_term] = begin_term_of_sum(total);
                          return std::pair(place_of(sums, true), first_term);
                        },
                        kernels_.block_groups};
    std::size_t next = 0;
    for (const Group& group : groups) {
      while (next < group.begin) emit(order[next++]);
      routines.routines.push_back(translate(program_, group,
                                            order.subspan(next, group.members.size()), layout,
                                            code_.target, code_.constants));
      routines.positions.push_back({worker_.sweeps.size(), steps_.size()});
      add({}, worker_.memory.data(), 0).in[0] = code_.shared.data();
      next = group.end();
    }
    while (next < order.size()) emit(order[next++]);
    return std::exchange(steps_, {});
  }

  Place place_of(const T* entry, bool per_sample) const {
    const T* start = per_sample ? worker_.memory.data() : code_.shared.data();
    return {per_sample ? Base::worker : Base::shared, !per_sample,
            static_cast<std::int32_t>((entry - start) * sizeof(T))};
  }

  bool varies(Cell cell) const { return program_[cell.value].per_sample; }
  std::ptrdiff_t unit(Cell cell) const { return varies(cell) ? pitch_ : 1; }
  T* address(Cell cell) const {
    if (!varies(cell)) return code_.shared.data() + schedule_.offsets[cell.value] + cell.index;
    return packed_ + (schedule_.packing_rows + cell.index) * pitch_ +
           places_[cell.value] * kernels_.lanes;
  }

  Step<T>& add(const typename Step<T>::Variants& kernel, T* out, std::size_t rows) {
    return steps_.emplace_back(
        Step<T>{.kernel = kernel, .out = out, .rows = static_cast<std::uint32_t>(rows)});
  }

  /// Points input `i` of `step` at `run`, from its entry `skip` on.
  void bind(Step<T>& step, std::size_t i, const Run& run, std::size_t skip = 0) const {
    step.stride[i] = run.stride * unit(run.first);
    step.in[i] = address(run.first) + static_cast<std::ptrdiff_t>(skip) * step.stride[i];
  }

  void emit(ValueId id) {
    const Instruction& instruction = program_[id];
    T* out = address({id});
    if (const CellTerms terms = as_terms(program_, instruction); !terms.empty()) {
      add_terms(instruction, terms, out);
    } else if (instruction.kind == Kind::constant) {
      std::ranges::transform(
          std::span(program_.constants).subspan(instruction.target, instruction.size), out,
          [](double x) { return static_cast<T>(x); });
    } else if (instruction.kind == Kind::input) {
      add(kernels_.load, out, instruction.size).stride[3] = instruction.target;
    } else if (instruction.kind == Kind::store) {
      store(instruction);
    } else if (instruction.kind == Kind::map) {
      map(instruction, out);
    } else if (instruction.kind == Kind::matvec) {
      instruction.per_sample ? matvec(instruction, out) : shared_matvec(instruction, out);
    } else if (instruction.kind == Kind::accumulate) {
      accumulate(instruction);
    } else {
      custom(instruction, out);
    }
  }

  /// Terms join the step before them if that is a list of terms too. Lists are kept short, since
  /// a growing one is held twice.
  void add_terms(const Instruction& instruction, const CellTerms& terms, T* out) {
    constexpr std::size_t full_list = 2044;
    const bool shared = !instruction.per_sample;
    T* const scalars = code_.shared.data();
    T* const base = shared ? scalars : worker_.memory.data();
    if (steps_.empty() || steps_.back().terms == nullptr || steps_.back().rows >= full_list) {
      add(shared ? kernels_.shared_terms : kernels_.terms, base, 0).in[0] = scalars;
      code_.term_lists.emplace_back();
    }
    std::ptrdiff_t entry_stride = shared ? 1 : pitch_;
    bool first_term = false;
    if (instruction.kind == Kind::accumulate) {
      std::tie(out, first_term) = begin_term_of_sum(instruction.target);
      entry_stride = kernels_.lanes;
    }
    std::vector<Term>& list = code_.term_lists.back();
    for (const auto& [kind, operands, function] : terms) {
      if (kind == TermKind::call) {
        std::ranges::fill(steps_.back().kernel.by_vectors,
                          shared ? &run_with_calls<T, true> : &run_with_calls<T, false>);
        steps_.back().extra = &kernels_;
      }
      Term& term = list.emplace_back(
          Term{.kind = first_term ? TermKind::first_sum : kind, .function = function});
      term.out = out - base;
      out += entry_stride;
      for (std::size_t i = 0; i < operands.size(); ++i) {
        if (!varies(operands[i])) term.scalars |= 1U << i;
        term.in[i] = address(operands[i]) - (varies(operands[i]) ? base : scalars);
      }
    }
    steps_.back().terms = list.data();
    steps_.back().rows = list.size();
  }

  void store(const Instruction& instruction) {
    const CellView cells = instruction.operands[0];
    for (std::size_t first = 0; first < cells.size();) {
      const Run run = leading_run(cells.subspan(first), false);
      Step<T>& step = add(kernels_.store, nullptr, run.length);
      bind(step, 0, run);
      step.stride[3] = instruction.target;
      step.depth = first;
      step.addend = varies(run.first) ? Addend::vectors : Addend::scalars;
      first += run.length;
    }
  }

  void map(const Instruction& instruction, T* out) {
    const PackedLists& operands = instruction.operands;
    if (instruction.outer) {
      Cells left, right;
      for (const Cell cell : operands[0]) {
        left.append(operands[1].size(), cell);
        right.append(operands[1].begin(), operands[1].end());
      }
      const CellView factors[] = {left, right};
      map_runs(instruction, factors, out);
    } else if (!instruction.per_sample && instruction.function == Function::copy &&
               is_scattered(operands[0])) {
      std::vector<std::uint32_t>& indices = code_.gather_indices.emplace_back();
      for (const Cell cell : operands[0]) indices.push_back(address(cell) - code_.shared.data());
      Step<T>& step = add(kernels_.gather, out, indices.size());
      step.in[0] = code_.shared.data();
      step.extra = indices.data();
    } else {
      map_runs(instruction, operands.views(), out);
    }
  }

  /// One step for each stretch in which every operand is a run. A shared value is treated as a
  /// tile of one vector whose rows are consecutive vectors.
  void map_runs(const Instruction& instruction, CellViews operands, T* out) {
    const bool shared = !instruction.per_sample;
    const std::ptrdiff_t lanes = kernels_.lanes;
    SmallVector<Run, 3> runs(operands.size());
    for (std::size_t first = 0; first < instruction.size;) {
      std::size_t length = instruction.size;
      unsigned scalars = 0;
      for (std::size_t i = 0; i < runs.size(); ++i) {
        Run& run = runs[i];
        if (run.length == 0) run = leading_run(operands[i].subspan(first), shared);
        length = std::min(length, run.length);
        if (shared ? run.stride == 0 : !varies(run.first)) scalars |= 1U << i;
      }
      Step<T>& step =
          add(kernels_.map[static_cast<int>(instruction.function)][scalars],
              out + first * (shared ? 1 : pitch_), shared ? (length + lanes - 1) / lanes : length);
      step.stride[3] = shared ? lanes : pitch_;
      for (std::size_t i = 0; i < runs.size(); ++i) {
        bind(step, i, runs[i]);
        if (shared) step.stride[i] *= lanes;
        runs[i].first.index += runs[i].stride * static_cast<std::ptrdiff_t>(length);
        runs[i].length -= length;
      }
      first += length;
    }
  }

  /// The step for the rows of a matvec from `first` on.
  Step<T>& add_matvec(const typename Step<T>::Variants& kernel, const Instruction& instruction,
                      T* out, std::size_t first, std::size_t rows) {
    const PackedLists& operands = instruction.operands;
    const CellView matrix = operands[0];
    const std::size_t columns = operands[1].size();
    const std::ptrdiff_t down =
        instruction.size > 1 ? address(matrix[columns]) - address(matrix[0]) : 0;
    Step<T>& step = add(kernel, out + first * (instruction.per_sample ? pitch_ : 1), rows);
    step.in[0] = address(matrix[first * columns]);
    step.stride[0] = down;
    step.stride[3] = columns > 1 ? address(matrix[1]) - address(matrix[0]) : 0;
    step.depth = columns;
    bind(step, 1, leading_run(operands[1], false));
    if (operands.size() == 4) {
      step.slope = instruction.function;
      step.in[3] = address(operands[3][first]);
    }
    if (operands.size() > 2 && !operands[2].empty()) {
      bind(step, 2, leading_run(operands[2], false), first);
      step.addend = varies(operands[2][0]) ? Addend::vectors : Addend::scalars;
    }
    return step;
  }

  void matvec(const Instruction& instruction, T* out) {
    if (varies(instruction.operands[0][0])) {
      add_matvec(kernels_.sample_matvec, instruction, out, 0, instruction.size);
      return;
    }
    for_even_blocks(instruction.size, kernels_.block_rows,
                    [&](std::size_t first, std::size_t rows, std::size_t blocks) {
                      add_matvec(kernels_.matvec[rows - 1], instruction, out, first, blocks);
                    });
  }

  void shared_matvec(const Instruction& instruction, T* out) {
    if (instruction.along_rows) {
      add_matvec(kernels_.dots, instruction, out, 0, instruction.size);
      return;
    }
    // Σ_k x_k·column_k is the tile kernel with x as a one-row matrix and the columns as its rows.
    for (std::size_t first = 0; first < instruction.size; first += pitch_) {
      const std::size_t count = std::min<std::size_t>(pitch_, instruction.size - first);
      Step<T>& step = add_matvec(kernels_.matvec[0], instruction, out, first, 1);
      step.kernel.by_vectors[0] = step.kernel.by_vectors[(count - 1) / kernels_.lanes];
      std::swap(step.in[0], step.in[1]);
      std::swap(step.stride[3], step.stride[1]);
      if (step.stride[2] != 0) step.addend = Addend::vectors;
    }
  }

  /// The accumulators of a total, and whether nothing has been added to them yet.
  std::pair<T*, bool> begin_term_of_sum(ValueId total) {
    const std::size_t packing = program_[total].packing;
    const Schedule::Totals& totals = stage_->totals[std::countr_zero(packing)];
    const bool first_term = !started_[total];
    started_[total] = true;
    return {worker_.memory.data() + totals.accumulator_offset +
                (schedule_.offsets[total] - totals.offset) * kernels_.lanes / packing,
            first_term};
  }

  void accumulate(const Instruction& instruction) {
    const PackedLists& operands = instruction.operands;
    const std::size_t packing = program_[instruction.target].packing;
    const int log_packing = std::countr_zero(packing);
    const std::pair<T*, bool> begun = begin_term_of_sum(instruction.target);
    T* const sums = begun.first;
    const bool first_term = begun.second;
    if (!instruction.outer) {
      Step<T>& step = add(operands.size() == 2 ? kernels_.accumulate_product : kernels_.accumulate,
                          sums, operands[0].size());
      for (std::size_t i = 0; i < operands.size(); ++i)
        bind(step, i, leading_run(operands[i], false));
      step.first_term = first_term;
      return;
    }
    add(kernels_.pack[log_packing], packed_, operands[1].size()).in[0] = address(operands[1][0]);
    const std::size_t groups = (operands[1].size() + packing - 1) / packing;
    const std::size_t rows = operands[0].size();
    for_each_even_block(groups, kernels_.block_groups, [&](std::size_t group, std::size_t wide) {
      for_even_blocks(rows, kernels_.outer_rows[wide - 1],
                      [&](std::size_t row, std::size_t high, std::size_t blocks) {
                        Step<T>& step =
                            add(kernels_.outer[log_packing][wide - 1][high - 1],
                                sums + (group * rows + row * wide) * kernels_.lanes, blocks);
                        step.in[0] = address(operands[0][row]);
                        step.in[1] = packed_ + group * kernels_.lanes;
                        step.stride[1] = groups;
                        step.first_term = first_term;
                      });
    });
  }

  void custom(const Instruction& instruction, T* out) {
    const auto& [op, shapes] = program_.custom_ops[instruction.target];
    CustomCall<T>& call = (instruction.per_sample ? worker_.calls : code_.shared_calls)
                              .emplace_back(CustomCall<T>{op, shapes});
    call.pitch = instruction.per_sample ? pitch_ : 0;
    std::size_t scratch = instruction.size;
    for (const CellView operand : instruction.operands.views()) {
      call.inputs.push_back({address(operand[0]), varies(operand[0])});
      call.views.emplace_back(address(operand[0]), element_count(shapes[call.views.size()]));
      scratch += operand.size();
    }
    call.scratch.resize(scratch);
    typename Step<T>::Variants kernel{};
    std::ranges::fill(kernel.by_vectors, &CustomCall<T>::run);
    add(kernel, out, instruction.size).extra = &call;
  }

  const Program& program_;
  const Schedule& schedule_;
  const KernelSet<T>& kernels_;
  Code<T>& code_;
  Worker<T>& worker_;
  std::ptrdiff_t pitch_;
  T* packed_;
  std::vector<std::uint32_t> places_;  // Of each per-sample value, in the current sweep.
  std::vector<bool> started_;
  const Schedule::Stage* stage_ = nullptr;
  std::vector<Step<T>> steps_;
};

std::size_t work_per_vector(const Program& program, const std::vector<ValueId>& sweep) {
  std::size_t work = 0;
  for (const ValueId id : sweep) {
    const Instruction& instruction = program[id];
    const PackedLists& operands = instruction.operands;
    const std::size_t entries = operands.empty() ? instruction.size : operands[0].size();
    work += instruction.outer ? entries * operands[1].size()
                              : entries * (instruction.kind == Kind::matvec ? 1 : 4);
  }
  return work;
}

}  // namespace

template <class T>
Code<T> emit(const Program& program, const Schedule& schedule, const KernelSet<T>& kernels) {
  const std::size_t worker_size = schedule.worker_size;
  if (const std::size_t size = std::max(schedule.shared_size, worker_size); size > UINT32_MAX) {
    fail("Plan: it would hold {} numbers at once, and the limit is {}", size, UINT32_MAX);
  }
  Code<T> code{.shared = Buffer<T>(schedule.shared_size),
               .tile_width = schedule.tile_width,
               .target = schedule.target};
  Worker<T>& worker = *code.workers.emplace_back(std::make_unique<Worker<T>>());
  worker.memory.resize(worker_size);
  worker.tile_bytes = schedule.tile_size * kernels.lanes * sizeof(T);
  Emitter<T> emitter(program, schedule, kernels, code);
  for (const Step<T>& step : emitter.shared(schedule.fixed)) step.kernel.by_vectors[0](step, {});
  for (const Schedule::Stage& stage : schedule.stages) {
    code.stages.push_back({emitter.shared(stage),
                           {stage.totals[0], stage.totals[1], stage.totals[2]},
                           work_per_vector(program, stage.sweep) * schedule.tile_width});
    worker.sweeps.push_back(emitter.sweep(stage));
  }
  code.generate(true, 1);
  return code;
}

template <class T>
void Code<T>::generate(bool shared_steps, std::size_t vectors) {
  auto& [routines, positions, by_vectors] = shared_steps ? shared_routines : sweep_routines;
  if (routines.empty() || by_vectors[vectors - 1]) return;
  MachineCode machine(routines, vectors, target);
  for (const auto& worker : workers) {
    worker->spills.resize(std::max(worker->spills.size(), machine.spill_bytes()));
    for (std::size_t i = 0; i < routines.size(); ++i) {
      const auto [stage, index] = positions[i];
      Step<T>& step = (shared_steps ? stages[stage].shared : worker->sweeps[stage])[index];
      step.kernel.by_vectors[vectors - 1] =
          reinterpret_cast<typename Step<T>::Kernel>(machine.entry(i));
      step.in[1] = reinterpret_cast<const T*>(constants.data());
    }
  }
  by_vectors[vectors - 1] = std::move(machine);
}

template struct Code<float>;
template struct Code<double>;
template Code<float> emit(const Program&, const Schedule&, const KernelSet<float>&);
template Code<double> emit(const Program&, const Schedule&, const KernelSet<double>&);

}  // namespace sympnet::detail
