#include "cli/progress.hpp"

#include <fmt/format.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <utility>

#include "cli/console.hpp"

namespace sympnet::cli {
namespace {

constexpr double seconds_between_bars = 0.1;
constexpr double seconds_between_lines = 10;  // At first; they thin out as a run goes on.
constexpr std::size_t bar_cells = 20;

bool on_terminal() {
  const char* kind = std::getenv("TERM");
  return isatty(STDERR_FILENO) != 0 && (kind == nullptr || std::string_view(kind) != "dumb");
}

std::size_t terminal_columns() {
  winsize size{};
  return ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col > 0 ? size.ws_col : 80;
}

}  // namespace

ProgressBar::ProgressBar()
    : terminal_(on_terminal()), next_shown_(terminal_ ? 0 : seconds_between_lines) {}

ProgressBar::~ProgressBar() { show_status(""); }

void ProgressBar::update(double done, std::string_view text) {
  const std::lock_guard lock(mutex_);
  done = done > 0 ? std::min(done, 1.0) : 0;
  if (first_done_ < 0 || done < std::exchange(last_done_, done)) {  // A fit may have phases.
    last_done_ = done;
    next_shown_ = terminal_ ? 0 : seconds_between_lines;
    first_done_ = done;
    start_ = Clock::now();
  }
  const double elapsed = std::chrono::duration<double>(Clock::now() - start_).count();
  if (elapsed < next_shown_) return;

  std::string line = fmt::format("{:3.0f}%  ", std::floor(100 * done));
  if (done > first_done_) {
    line += duration_text(std::ceil(elapsed * (1 - done) / (done - first_done_))) + " left  ";
  }
  line += text;
  if (terminal_) {
    const std::string filled(static_cast<std::size_t>(done * bar_cells), '#');
    line = fmt::format("[{:.<{}}] {}", filled, bar_cells, line);
    show_status(line.substr(0, terminal_columns() - 1));  // A line that wraps cannot be erased.
    next_shown_ = elapsed + seconds_between_bars;
  } else {
    say(line);
    next_shown_ = elapsed + std::max(seconds_between_lines, elapsed / 5);
  }
}

std::string duration_text(double seconds) {
  if (seconds < 10) return fmt::format("{:g} s", std::round(10 * seconds) / 10);
  const double whole = std::round(seconds);
  if (whole < 60) return fmt::format("{:.0f} s", whole);
  const double minutes = std::floor(whole / 60);
  if (minutes < 60) return fmt::format("{:.0f} min {:.0f} s", minutes, std::fmod(whole, 60));
  return fmt::format("{:.0f} h {:.0f} min", std::floor(minutes / 60), std::fmod(minutes, 60));
}

}  // namespace sympnet::cli
