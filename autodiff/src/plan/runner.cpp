#include "plan/runner.hpp"

#include <bit>
#include <sympnet/autodiff/detail/flush_subnormals.hpp>

namespace sympnet::detail {
namespace {

template <class Stage>
std::size_t total_count(const Stage& stage) {
  return stage.totals[0].count + stage.totals[1].count + stage.totals[2].count;
}

}  // namespace

template <class T>
std::unique_ptr<Worker<T>> Worker<T>::clone() const {
  auto copy = std::make_unique<Worker>(*this);
  const auto relocate = [&](auto*& pointer) {
    const std::less<const T*> before;
    if (!before(pointer, memory.data()) && before(pointer, memory.data() + memory.size())) {
      pointer = copy->memory.data() + (pointer - memory.data());
    }
  };
  auto call = copy->calls.begin();
  for (std::vector<Step<T>>& sweep : copy->sweeps) {
    for (Step<T>& step : sweep) {
      relocate(step.out);
      for (const T*& input : step.in) relocate(input);
      if (step.extra == nullptr || step.terms != nullptr) continue;
      for (auto& input : call->inputs) relocate(input.data);
      step.extra = &*call++;
    }
  }
  return copy;
}

template <class T>
void Runner<T>::resize(std::size_t samples, std::size_t stride) {
  // A chunk has to be worth waking a thread for, and large against the cost of folding its sums.
  constexpr std::size_t least_chunk_work = 100'000, work_per_total = 200, most_chunks = 64;
  const std::size_t lanes = kernels_.lanes, vectors = (samples + lanes - 1) / lanes;
  const std::size_t tiles = (vectors + code_.tile_width - 1) / code_.tile_width;
  tiles_.clear();
  for (std::size_t index = 0; index < tiles; ++index) {
    // Vectors are dealt out evenly: a last tile of one vector would be bound by latency.
    const std::size_t first = vectors * index / tiles, end = vectors * (index + 1) / tiles;
    tiles_.push_back({first * lanes, std::min(end * lanes, samples) - first * lanes, end - first,
                      false, nullptr, stride});
    code_.generate(false, end - first);
  }
  chunks_.clear();
  for (const auto& stage : code_.stages) {
    const std::size_t affordable =
        tiles * stage.tile_work / (least_chunk_work + work_per_total * total_count(stage));
    const std::size_t chunks =
        std::bit_floor(std::max<std::size_t>(1, std::min({affordable, tiles, most_chunks})));
    chunks_.push_back(chunks);
    if (chunks > 1)
      chunk_totals_.resize(std::max(chunk_totals_.size(), chunks * total_count(stage)));
    team_->prepare(chunks);
    while (code_.workers.size() < std::min(team_->size(), chunks)) {
      code_.workers.push_back(code_.workers[0]->clone());
    }
  }
}

template <class T>
void Runner<T>::run(T* const* arrays) {
  arrays_ = arrays;
  const FlushSubnormals flush;
  const Tile<T> no_tile{.spills = code_.workers[0]->spills.data()};
  for (std::size_t stage = 0; stage < code_.stages.size(); ++stage) {
    for (const Step<T>& step : code_.stages[stage].shared) step.kernel.by_vectors[0](step, no_tile);
    if (code_.stages[stage].tile_work > 0) sweep(stage);
  }
}

template <class T>
void Runner<T>::sweep(std::size_t stage) {
  const std::size_t chunks = chunks_[stage];
  const std::size_t count = total_count(code_.stages[stage]);
  T* totals = shared() + code_.stages[stage].totals[0].offset;
  if (chunks == 1) {
    run_chunk(stage, 0, *code_.workers[0], totals);
    return;
  }
  team_->run(chunks, [this, stage](std::size_t chunk, std::size_t member) {
    run_chunk(stage, chunk, *code_.workers[member],
              chunk_totals_.data() + chunk * total_count(code_.stages[stage]));
  });
  std::copy_n(chunk_totals_.data(), count, totals);
  for (std::size_t chunk = 1; chunk < chunks; ++chunk) {
    const T* part = chunk_totals_.data() + chunk * count;
#pragma omp simd
    for (std::size_t i = 0; i < count; ++i) totals[i] += part[i];
  }
}

template <class T>
void Runner<T>::run_chunk(std::size_t stage, std::size_t chunk, Worker<T>& worker, T* totals) {
  const int halvings = std::countr_zero(chunks_[stage]);
  const std::size_t begin = tiles_.size() * chunk >> halvings;
  const std::size_t end = tiles_.size() * (chunk + 1) >> halvings;
  for (std::size_t index = begin; index < end; ++index) {
    Tile<T>& tile = tiles_[index];
    tile.starts_sum = index == begin;
    tile.arrays = arrays_;
    tile.spills = worker.spills.data();
    const std::size_t variant = tile.vectors - 1;
    for (const Step<T>& step : worker.sweeps[stage]) step.kernel.by_vectors[variant](step, tile);
  }
  for (std::size_t packing = 0; packing < KernelSet<T>::packings; ++packing) {
    const Schedule::Totals& group = code_.stages[stage].totals[packing];
    if (group.count == 0) continue;
    kernels_.fold[packing](totals, worker.memory.data() + group.accumulator_offset, group.count);
    totals += group.count;
  }
}

template class Runner<float>;
template class Runner<double>;

}  // namespace sympnet::detail
