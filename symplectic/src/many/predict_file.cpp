#include <fmt/compile.h>

#include <algorithm>
#include <atomic>
#include <cmath>
#include <sympnet/autodiff/detail/fail.hpp>
#include <sympnet/autodiff/detail/machine.hpp>
#include <sympnet/symplectic/detail/default_names.hpp>
#include <sympnet/symplectic/detail/files.hpp>
#include <sympnet/symplectic/detail/grid_time.hpp>
#include <sympnet/symplectic/detail/parallel.hpp>
#include <sympnet/symplectic/detail/states_file.hpp>
#include <sympnet/symplectic/detail/track_batches.hpp>

#include "data/npy.hpp"
#include "many/complete_starts.hpp"
#include "many/tracker.hpp"

namespace sympnet {
namespace detail {
namespace {

std::string csv_lines(const TrackBatch& batch) {
  std::string text, label;
  std::vector<std::string> times(batch.steps.size());  // Starts at one time share them.
  for (std::size_t n = 0; n < batch.blew_up_at.size(); ++n) {
    label = csv_cell(batch.labels[n]);
    if (n > 0 && batch.times[n] != batch.times[n - 1]) times.assign(times.size(), "");
    for (std::size_t row = 0; row < batch.rows(n); ++row) {
      const std::span<const double> state = batch.state(n, row);
      const bool lost = std::isnan(state[0]);
      if (times[row].empty() || lost) times[row] = fmt::format(",{}", batch.time(n, row));
      text.append(label).append(times[row]);
      if (lost) times[row].clear();
      for (const double value : state) {
        char cell[32];
        text.append(cell, fmt::format_to(cell, FMT_COMPILE(",{}"), value));
      }
      text += '\n';
    }
  }
  return text;
}

/// Both have been completed.
void append_starts(Starts& all, Starts more) {
  if (all.count == 0) {
    all = std::move(more);
    return;
  }
  all.to = more.to;
  all.count += more.count;
  const auto append = [](auto& list, const auto& end) {
    list.insert(list.end(), end.begin(), end.end());
  };
  append(all.states, more.states);
  append(all.times, more.times);
  append(all.conditions, more.conditions);
  append(all.labels, more.labels);
}

}  // namespace

std::size_t TrackBatch::rows(std::size_t n) const {
  if (blew_up_at[n] == 0) return steps.size();
  return std::ranges::lower_bound(steps, blew_up_at[n]) - steps.begin() + 1;
}

double TrackBatch::time(std::size_t n, std::size_t row) const {
  const std::size_t k = blew_up_at[n] == 0 ? steps[row] : std::min(steps[row], blew_up_at[n]);
  return grid_time(times[n] + static_cast<double>(k) * step, times[n]);
}

TrackBatch TrackBatch::part(std::size_t first, std::size_t count) const {
  const std::size_t pitch = steps.size() * size;
  return {size,
          step,
          steps,
          labels.subspan(first, count),
          times.subspan(first, count),
          blew_up_at.subspan(first, count),
          states.subspan(first * pitch, count * pitch)};
}

void track_batches(const Model& model, const std::filesystem::path& file, std::size_t steps,
                   const ManyOptions& options, const ManyListener& listener,
                   const std::function<std::string(const TrackBatch&)>& format,
                   const std::function<void(std::string_view)>& write) {
  constexpr std::size_t held_values = 1 << 20, held_steps = 1 << 21;
  validate(model);
  const std::size_t size = model.state_size();
  std::optional<Tracker> tracker;
  const auto follow = [&](const Starts& starts) {
    if (!tracker) tracker.emplace(model, steps, options, starts.count, listener);
    const std::size_t threads = tracker->threads(), batch = tracker->batch();
    const std::size_t values = batch * tracker->kept_steps().size() * size;
    const std::size_t writers = thread_count(options.threads) / threads;  // For each batch.
    // A round is small enough to hold, and to tell the listener often.
    const std::size_t each = std::min(held_values / values / threads,
                                      held_steps / batch / std::max<std::size_t>(steps, 1));
    const std::size_t round = threads * std::max<std::size_t>(each, 1) * batch;
    std::atomic<double> followed = 0;
    const auto advanced = [&](double more) {
      const double part = (followed += more) / static_cast<double>(starts.count);
      if (listener.progress) listener.progress(std::lerp(starts.from, starts.to, part));
    };
    for (std::size_t first = 0; first < starts.count; first += round) {
      std::vector<std::size_t> lost(std::min(round, starts.count - first));
      std::vector<std::optional<std::size_t>> left(lost.size());
      const std::size_t jobs = (lost.size() + batch - 1) / batch;
      std::vector<std::string> texts(jobs * writers);
      parallel_for(jobs, threads, [&](std::size_t job) {
        std::vector<double> states(values);
        const std::size_t at = job * batch;
        const std::size_t count =
            tracker->follow(starts, first + at, {states.data(), &lost[at], &left[at]}, advanced);
        const TrackBatch all{size,
                             tracker->step(),
                             tracker->kept_steps(),
                             std::span(starts.labels).subspan(first + at),
                             std::span(starts.times).subspan(first + at),
                             std::span(lost).subspan(at),
                             states};
        parallel_for(writers, writers, [&](std::size_t i) {
          const std::size_t begin = count * i / writers, end = count * (i + 1) / writers;
          texts[job * writers + i] = format(all.part(begin, end - begin));
        });
      });
      for (const std::string& text : texts) {
        if (!text.empty()) write(text);
      }
      if (listener.followed) listener.followed(lost);
      if (listener.left) listener.left(left);
    }
  };

  const std::size_t wanted =
      Device::open(options.device) ? std::min(Tracker::device_batch, 8 * held_values / size) : 1;
  StartsCompleter completer(model, options.predict, listener);
  Starts waiting;
  read_starts(file, start_columns(model, options.predict), [&](Starts& starts) {
    completer.complete(starts);
    append_starts(waiting, std::move(starts));
    if (waiting.count >= wanted) follow(std::exchange(waiting, {}));
  });
  if (waiting.count > 0) follow(waiting);
}

}  // namespace detail

void predict_file(const Model& model, const std::filesystem::path& starts, std::size_t steps,
                  const std::filesystem::path& output, const ManyOptions& options,
                  const ManyListener& listener) {
  validate(model);
  detail::StatesFile file(output);
  detail::OutputFile& out = file.plain();
  const bool npy = file.holds_array();
  const ColumnNames names = detail::column_names(model);
  std::string header = "trajectory," + detail::csv_cell(names.time);
  for (const std::string& name : names.state) header += ',' + detail::csv_cell(name);
  header = npy ? detail::npy_header({0, 0, 0}) : header + '\n';
  if (npy && !out.is_regular()) {
    detail::fail("{} is no regular file, so it takes CSV but not .npy", output.string());
  }
  std::size_t bytes = 0;
  detail::track_batches(
      model, starts, steps, options, listener,
      [&](const detail::TrackBatch& batch) {
        return npy ? detail::npy_values(batch.states) : detail::csv_lines(batch);
      },
      [&](std::string_view text) {
        if (bytes == 0) out.write(header);  // Not before the first starts have proved good.
        out.write(text);
        bytes += text.size();
      });
  if (npy) {
    const std::size_t rows = steps == 0 ? 1 : (steps - 1) / options.every + 2;
    const std::size_t size = model.state_size();
    out.rewrite_start(detail::npy_header({bytes / sizeof(double) / rows / size, rows, size}));
  }
  file.commit({}, options.stop);
}

}  // namespace sympnet
