#include "cli/signals.hpp"

#include <atomic>
#include <csignal>
#include <cstdint>
#include <ctime>

namespace sympnet::cli {
namespace {

// timeout(1) and mpirun send one signal twice, to the process and to its group. Signals this close
// together count as one.
constexpr std::int64_t echo_milliseconds = 250;

std::atomic<int> stop_signal{0};
std::atomic<bool> asked_to_stop{false};
std::atomic<std::int64_t> first_signal_time{0};

void on_stop_signal(int number) {
  timespec clock{};
  clock_gettime(CLOCK_MONOTONIC, &clock);
  const std::int64_t now = clock.tv_sec * 1000 + clock.tv_nsec / 1'000'000;
  std::int64_t first = 0;
  if (first_signal_time.compare_exchange_strong(first, now)) {
    stop_signal = number;
    asked_to_stop = true;
  } else if (now - first > echo_milliseconds) {
    std::signal(number, SIG_DFL);
    std::raise(number);
  }
}

}  // namespace

void catch_stop_signals() {
  struct sigaction action {};
  action.sa_handler = on_stop_signal;
  action.sa_flags = SA_RESTART;
  sigaction(SIGINT, &action, nullptr);
  sigaction(SIGTERM, &action, nullptr);

  struct sigaction hangup {};
  sigaction(SIGHUP, nullptr, &hangup);
  if (hangup.sa_handler != SIG_IGN) sigaction(SIGHUP, &action, nullptr);  // Respects nohup.
}

const std::atomic<bool>& stop_flag() { return asked_to_stop; }

int stopped_status() { return 128 + stop_signal; }

void ignore_write_signals() {
  std::signal(SIGPIPE, SIG_IGN);
  std::signal(SIGXFSZ, SIG_IGN);
}

}  // namespace sympnet::cli
