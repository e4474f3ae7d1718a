#pragma once

#include <atomic>
#include <functional>
#include <mutex>
#include <thread>
#include <vector>

namespace sympnet::detail {

/// Ends work that is no longer wanted.
struct Interrupted {};

/// The threads of all parallel work, from loops that last microseconds to whole trainings. The
/// caller works too, and waits only for tasks that have begun. OpenMP would wait for every thread,
/// which on a busy machine takes milliseconds.
class Team {
 public:
  /// Takes a task and the number of the member that runs it, which is below size().
  using Job = std::function<void(std::size_t task, std::size_t member)>;

  explicit Team(std::size_t threads) { resize(threads); }
  ~Team() { dismiss(); }

  /// To at most this many threads, or all cores for 0. They start once there are tasks for them.
  void resize(std::size_t threads);
  std::size_t size() const { return size_; }

  /// Starts the threads for that many tasks now, so that run() allocates nothing.
  void prepare(std::size_t tasks);

  /// From now on the caller's thread asks `goes_on` between its tasks. If that is false, no
  /// more tasks start, and run() throws Interrupted.
  void watch(std::function<bool()> goes_on) { goes_on_ = std::move(goes_on); }

  /// Starts the tasks in order, with subnormal numbers flushed. If one throws, no more start, and
  /// this throws the same.
  void run(std::size_t tasks, const Job& job);

  /// Calls job(first, end) on ranges that cover [0, count), where each index costs about `work`
  /// multiply-adds. The ranges depend on size(), so the results must not depend on them.
  void split(std::size_t count, std::size_t work,
             const std::function<void(std::size_t, std::size_t)>& job);

  /// Waits for what another member is about to do.
  static void await(const std::function<bool()>& ready);

 private:
  void dismiss();
  void help(std::size_t member);
  void take_tasks(std::size_t member);
  void ask_to_go_on() const;

  std::size_t size_ = 1;
  std::function<bool()> goes_on_;
  std::vector<std::thread> helpers_;
  const Job* job_ = nullptr;  // This and tasks_ are read only by a member that holds a task.
  std::size_t tasks_ = 0;
  std::atomic<std::size_t> unclaimed_ = 0, unfinished_ = 0;
  std::atomic<int> calls_ = 0;    // Changes when helpers are to look up.
  std::atomic<int> endings_ = 0;  // Changes when the last task of a run ends.
  std::atomic<bool> dismissed_ = false;
  std::mutex failure_mutex_;
  std::exception_ptr failure_;
};

}  // namespace sympnet::detail
