#include "jobs/runner.hpp"

#include <algorithm>
#include <array>
#include <atomic>
#include <mutex>
#include <set>
#include <sympnet/autodiff/detail/device.hpp>
#include <sympnet/autodiff/detail/fail.hpp>
#include <sympnet/autodiff/detail/machine.hpp>
#include <sympnet/symplectic/detail/parallel.hpp>

#include "cli/progress.hpp"
#include "jobs/cost.hpp"

namespace sympnet::jobs {
namespace {

struct Work {
  const Run* run;
  double cost;
  std::optional<double> done;  ///< Absent until the run has reported.
};

/// The same for runs that differ only in their seeds.
std::string setup_of(const Run& run) { return run.task->name + '/' + run.contender.label; }

std::size_t threads_each(std::size_t cores, std::size_t runs) {
  return std::max(cores / std::max(runs, 1UL), 1UL);
}

void sort_longest_first(std::vector<Work>& work) {
  std::ranges::stable_sort(work, std::greater<>(), &Work::cost);
}

/// Deals out all runs, finished or not, so that shards agree whenever each of them starts.
std::vector<Work> share_of(const std::vector<Run>& runs, Shard shard, StopCheck& check_stop) {
  if (shard.index >= shard.count) {
    detail::fail("there is no shard {} of {}; they count from 0", shard.index, shard.count);
  }
  std::map<std::string, double> costs;
  std::vector<Work> all, share;
  for (const Run& run : runs) {
    check_stop();
    const auto [entry, fresh] = costs.try_emplace(setup_of(run));
    if (fresh) entry->second = counted_cost(run, starting_model(run).parameters().size());
    all.push_back({&run, entry->second});
  }
  sort_longest_first(all);
  for (std::size_t i = shard.index; i < all.size(); i += shard.count) share.push_back(all[i]);
  return share;
}

/// Replaces counted costs by seconds, if the work is long enough to be worth timing.
bool time_costs(std::vector<Work>& work, StopCheck& check_stop) {
  constexpr double worth_timing = 2e9;  // For each setup: several times what the timing takes.
  std::map<std::string, double> seconds;
  double total = 0;
  for (const Work& item : work) {
    seconds[setup_of(*item.run)] = -1;
    total += item.cost;
  }
  if (total <= worth_timing * static_cast<double>(seconds.size())) return false;
  for (Work& item : work) {
    double& known = seconds[setup_of(*item.run)];
    if (known < 0) known = timed_cost(*item.run, check_stop);
    item.cost = known;
  }
  sort_longest_first(work);
  return true;
}

/// Adds up the progress of all runs, and remembers a request to stop.
class Tally {
 public:
  Tally(const std::vector<Work>& work, const JobOptions& options) : options_(options) {
    progress_.runs = work.size();
    for (const Work& item : work) total_ += item.cost;
  }

  bool report(Work& item, double done, bool finished = false) {
    return report(std::array{&item}, done, finished);
  }

  bool report(std::span<Work* const> items, double done, bool finished = false) {
    const std::lock_guard lock(mutex_);
    for (Work* item : items) {
      // What a checkpoint holds was done before, and must not count towards the pace.
      if (!item->done) total_ -= done * item->cost;
      const double before = item->done.value_or(done);
      item->done = std::max(done, before);
      spent_ += (*item->done - before) * item->cost;
    }
    progress_.done = total_ > 0 ? std::clamp(spent_ / total_, 0.0, 1.0) : 1;
    progress_.finished += finished ? 1 : 0;
    if (options_.callback && !options_.callback(progress_)) stop();
    return !stopped();
  }

  /// Passes on a line, unless another run has.
  void note(const std::string& line) {
    const std::lock_guard lock(mutex_);
    if (notes_.insert(line).second) tell(options_, line);
  }

  void stop() { stopped_ = true; }
  bool stopped() const { return stopped_; }
  std::size_t finished() const { return progress_.finished; }

 private:
  const JobOptions& options_;
  std::mutex mutex_;
  JobProgress progress_;
  std::set<std::string> notes_;
  double total_ = 0, spent_ = 0;
  std::atomic<bool> stopped_ = false;
};

/// Does the runs side by side, on the cores that they share.
void execute_all(std::span<Work> work, const JobOptions& options, Tally& tally) {
  const std::size_t cores = detail::thread_count(options.threads);
  detail::parallel_for(work.size(), cores, [&](std::size_t i) {
    if (tally.stopped()) return;
    Work& item = work[i];
    try {
      const bool finished =
          execute(*item.run, {threads_each(cores, work.size()), options.device,
                              [&](double done) { return tally.report(item, done); },
                              [&](const std::string& line) { tally.note(line); }});
      if (finished) tally.report(item, 1, true);
    } catch (...) {
      tally.stop();  // The other runs save their work, instead of hiding the error for hours.
      throw;
    }
  });
}

/// The seeds of each setting train together on the device. The cores then do what is left.
void execute_on_device(std::vector<Work>& work, const JobOptions& options, Tally& tally) {
  std::map<std::string, std::vector<Work*>> settings;
  for (Work& item : work) settings[setup_of(*item.run)].push_back(&item);
  for (const auto& setting : settings) {
    std::vector<const Run*> runs;
    runs.reserve(setting.second.size());
    for (const Work* item : setting.second) runs.push_back(item->run);
    const auto report = [&](double done) { return tally.report(setting.second, done); };
    if (!train_together(runs, {options.threads, options.device, report})) return;
  }
  execute_all(work, options, tally);
}

}  // namespace

void tell(const JobOptions& options, const std::optional<std::string>& line) {
  if (line && options.message) options.message(*line);
}

JobStatus run_all(const std::vector<Run>& runs, const JobOptions& options) {
  const Shard shard = options.shard;
  const bool on_cpu = detail::Device::open(options.device) == nullptr;
  StopCheck check_stop(options);
  std::vector<Work> work = share_of(runs, shard, check_stop);
  const std::size_t share = work.size();
  std::erase_if(work, [&](const Work& item) {
    check_stop();
    return item.run->result().has_value();
  });
  std::set<const Folder*> folders;
  for (const Run& run : runs) {
    if (folders.insert(run.folder.get()).second) run.folder->create();
    if (run.seed != 0 || !run.contender.fingerprint) continue;
    check_stop();
    run.folder->store_fingerprint(setup_name(run.task->name, run.contender.label),
                                  *run.contender.fingerprint);
  }

  const std::size_t cores = detail::thread_count(options.threads);
  std::string plan = shard.count > 1 ? fmt::format("shard {}/{}: ", shard.index, shard.count) : "";
  plan += fmt::format("{} of {} runs to do", work.size(), share);
  if (on_cpu && time_costs(work, check_stop)) {
    double seconds = 0;
    for (const Work& item : work) seconds += item.cost / static_cast<double>(cores);
    seconds =
        std::max(seconds, work[0].cost / static_cast<double>(threads_each(cores, work.size())));
    plan += fmt::format("; from their start they take about {} on {} core{}",
                        cli::duration_text(seconds), cores, cores == 1 ? "" : "s");
  }
  tell(options, plan);

  Tally tally(work, options);
  on_cpu ? execute_all(work, options, tally) : execute_on_device(work, options, tally);
  if (tally.finished() < work.size()) return JobStatus::stopped;
  return shard.count > 1 ? JobStatus::shard_finished : JobStatus::complete;
}

}  // namespace sympnet::jobs
