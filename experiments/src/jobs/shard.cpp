#include <unistd.h>

#include <cstdlib>
#include <sympnet/autodiff/detail/fail.hpp>
#include <sympnet/experiments/jobs.hpp>

#include "cli/args.hpp"

namespace sympnet {
namespace {

constexpr std::size_t most_shards = 1'000'000;

std::optional<std::size_t> environment_count(const char* name) {
  const char* text = std::getenv(name);
  if (text == nullptr || *text == '\0') return std::nullopt;
  return cli::count_of({std::string(text)}, name, 0, 100 * most_shards);
}

/// Under `srun --pty` only task 0 has the terminal. If that task is a shell, then no other task
/// runs what is typed there.
bool typed_in_slurm_shell() {
  return std::getenv("SLURM_PTY_PORT") != nullptr && isatty(STDIN_FILENO) != 0 &&
         std::getenv("OMPI_COMM_WORLD_RANK") == nullptr &&
         environment_count("SLURM_TASK_PID") != static_cast<std::size_t>(getpid());
}

Shard launcher_rank() {
  if (typed_in_slurm_shell()) return {};
  for (const auto& [rank_name, size_name] :
       {std::pair{"OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE"},
        std::pair{"PMI_RANK", "PMI_SIZE"}, std::pair{"SLURM_PROCID", "SLURM_STEP_NUM_TASKS"}}) {
    const auto rank = environment_count(rank_name), size = environment_count(size_name);
    if (!rank || !size) continue;
    if (*rank >= *size) {
      detail::fail("{} is {}, but {} is {}; give --shard I/N", rank_name, *rank, size_name, *size);
    }
    return {*rank, *size};
  }
  return {};
}

Shard array_task() {
  const auto id = environment_count("SLURM_ARRAY_TASK_ID");
  if (!id) return {};
  const std::size_t count = environment_count("SLURM_ARRAY_TASK_COUNT").value_or(0);
  const std::size_t first = environment_count("SLURM_ARRAY_TASK_MIN").value_or(0);
  const std::size_t step = std::max(environment_count("SLURM_ARRAY_TASK_STEP").value_or(1), 1UL);
  const std::size_t last = first + (count - 1) * step;
  if (count == 0 || *id < first || *id > last || (*id - first) % step != 0 ||
      environment_count("SLURM_ARRAY_TASK_MAX").value_or(last) != last) {
    detail::fail(
        "cannot tell the share of task {} of this Slurm job array, whose size is unknown or whose "
        "ids are unevenly spaced; give --shard I/N",
        *id);
  }
  return {(*id - first) / step, count};
}

}  // namespace

Shard parse_shard(const std::string& text) {
  const std::size_t slash = text.find('/');
  if (slash == std::string::npos) detail::fail("a shard is I/N, such as 0/4, not '{}'", text);
  const std::size_t count = cli::count_of({std::string(text.substr(slash + 1))},
                                          "the N of the shard I/N", 1, most_shards);
  return {cli::count_of({std::string(text.substr(0, slash))}, "the I of the shard I/N", 0, count) %
              count,
          count};
}

Shard shard_from_environment() {
  const Shard task = array_task(), rank = launcher_rank();
  return {task.index * rank.count + rank.index, task.count * rank.count};
}

}  // namespace sympnet
