#include "cli/console.hpp"

#include <cerrno>
#include <cstdio>
#include <cstring>
#include <mutex>
#include <nlohmann/json.hpp>
#include <sympnet/autodiff/detail/fail.hpp>
#include <utility>

namespace sympnet::cli {
namespace {

std::mutex console_mutex;
std::string status_line;
thread_local const MessageListener::Take* message_taker = nullptr;

/// Erases the status line, and writes `text` and then `status`. There is nowhere to report a
/// failure.
void write_above_status(std::string_view text, std::string status) {
  const std::string all =
      fmt::format("{}{}{}", status_line.empty() ? "" : "\r\033[K", text, status);
  std::fputs(all.c_str(), stderr);
  status_line = std::move(status);
}

}  // namespace

void print(std::string_view text) {
  const std::lock_guard lock(console_mutex);
  write_above_status("", "");
  if (std::fwrite(text.data(), 1, text.size(), stdout) != text.size() || std::fflush(stdout) != 0) {
    detail::fail("cannot write to standard output: {}", std::strerror(errno));
  }
}

void print_json(const nlohmann::ordered_json& json) {
  print(json.dump(-1, ' ', false, nlohmann::ordered_json::error_handler_t::replace) + "\n");
}

void say(std::string_view line) {
  if (message_taker != nullptr) return (*message_taker)(line, false);
  const std::lock_guard lock(console_mutex);
  write_above_status(printable(line) + "\n", status_line);
}

void warn(std::string_view line) {
  if (message_taker != nullptr) return (*message_taker)(line, true);
  say(fmt::format("warning: {}", line));
}

MessageListener::MessageListener(Take take)
    : take_(std::move(take)), outer_(std::exchange(message_taker, &take_)) {}

MessageListener::~MessageListener() { message_taker = outer_; }

void show_status(std::string_view line) {
  const std::lock_guard lock(console_mutex);
  write_above_status("", printable(line));
}

std::string printable(std::string_view text) {
  std::string shown;
  for (const char letter : text) {
    const auto byte = static_cast<unsigned char>(letter);
    if ((byte < ' ' && letter != '\n') || byte == 0x7f) {
      shown += fmt::format("\\x{:02x}", byte);
    } else {
      shown += letter;
    }
  }
  return shown;
}

}  // namespace sympnet::cli
