#pragma once

#include <functional>
#include <nlohmann/json_fwd.hpp>
#include <string>
#include <string_view>

namespace sympnet::cli {

/// Writes a result to standard output, unbuffered. Throws on a full disk or a closed pipe.
void print(std::string_view text);

/// The same for one JSON object and a newline. Numbers that are not finite come out as null.
void print_json(const nlohmann::ordered_json& json);

// A message on standard error, above the progress bar if there is one. Any thread may call these.
void say(std::string_view line);
void warn(std::string_view line);

/// While in scope, takes what this thread would say or warn of.
class MessageListener {
 public:
  using Take = std::function<void(std::string_view line, bool warning)>;

  explicit MessageListener(Take take);
  MessageListener(const MessageListener&) = delete;
  MessageListener& operator=(const MessageListener&) = delete;
  ~MessageListener();

 private:
  Take take_;
  const Take* outer_;
};

/// Shows `line` at the foot of the terminal until the next call. An empty one takes it away.
void show_status(std::string_view line);

/// `text` with control characters other than newlines escaped, so that a name from a file cannot
/// steer the terminal.
std::string printable(std::string_view text);

}  // namespace sympnet::cli
