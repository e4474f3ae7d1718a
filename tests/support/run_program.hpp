#pragma once

// Runs the real program, at SYMPNET_PROGRAM, as a user would.

#include <fcntl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <chrono>
#include <csignal>
#include <functional>
#include <iterator>
#include <optional>
#include <thread>
#include <vector>

#include "support/temp_dir.hpp"

namespace sympnet::testing_support {

/// The bytes of a file, or none if it is absent.
inline std::string file_text(const std::filesystem::path& path) {
  std::ifstream in(path, std::ios::binary);
  return {std::istreambuf_iterator<char>(in), {}};
}

struct ProgramResult {
  int status = 0;  ///< The exit status, or minus the signal that killed it.
  std::string out, err;
};

struct Launch {
  std::filesystem::path folder;          ///< Where it runs. Default: the current folder.
  std::vector<std::string> environment;  ///< NAME=VALUE, added to ours.
  std::filesystem::path out, err;        ///< Where these go instead of into the result.
  std::vector<std::string> wrapper;      ///< Words before the program, such as mpirun -n 2.
  std::string program = SYMPNET_PROGRAM;
};

/// The running program. It is killed at the end of the scope.
class Process {
 public:
  explicit Process(const std::vector<std::string>& args, const Launch& launch = {}) {
    std::vector<std::string> words{"/usr/bin/env"};
    words.insert(words.end(), launch.environment.begin(), launch.environment.end());
    words.insert(words.end(), launch.wrapper.begin(), launch.wrapper.end());
    words.push_back(launch.program);
    words.insert(words.end(), args.begin(), args.end());
    std::vector<char*> argv(words.size() + 1, nullptr);
    for (std::size_t i = 0; i < words.size(); ++i) argv[i] = words[i].data();
    const std::filesystem::path out_path = launch.out.empty() ? streams_ / "out" : launch.out;
    const std::filesystem::path err_path = launch.err.empty() ? streams_ / "err" : launch.err;

    pid_ = fork();
    if (pid_ < 0) throw std::runtime_error("cannot start the program");
    if (pid_ > 0) return;
    const int writing = O_WRONLY | O_CREAT | O_NOCTTY | O_CLOEXEC;
    if (dup2(open("/dev/null", O_RDONLY | O_CLOEXEC), STDIN_FILENO) >= 0 &&
        dup2(open(out_path.c_str(), writing, 0600), STDOUT_FILENO) >= 0 &&
        dup2(open(err_path.c_str(), writing, 0600), STDERR_FILENO) >= 0 &&
        (launch.folder.empty() || chdir(launch.folder.c_str()) == 0)) {
      execv(argv[0], argv.data());
    }
    _exit(127);
  }
  Process(const Process&) = delete;
  Process& operator=(const Process&) = delete;
  ~Process() {
    signal(SIGKILL);
    reap(0);
  }

  pid_t pid() const { return pid_; }
  std::string out() const { return file_text(streams_ / "out"); }
  std::string err() const { return file_text(streams_ / "err"); }

  void signal(int number) const {
    if (!status_) kill(pid_, number);
  }

  /// Polls until `condition` holds. False if the program ends first, or two minutes pass.
  bool wait_until(const std::function<bool()>& condition) {
    const auto deadline = std::chrono::steady_clock::now() + std::chrono::minutes(2);
    while (!condition()) {
      if (reap(WNOHANG) || std::chrono::steady_clock::now() > deadline) return condition();
      std::this_thread::sleep_for(std::chrono::milliseconds(1));
    }
    return true;
  }

  ProgramResult wait() {
    reap(0);
    return {status_.value_or(-1), out(), err()};
  }

 private:
  bool reap(int options) {
    int raw = 0;
    if (!status_ && waitpid(pid_, &raw, options) == pid_) {
      status_ = WIFEXITED(raw) ? WEXITSTATUS(raw) : -WTERMSIG(raw);
    }
    return status_.has_value();
  }

  TempDir streams_;
  pid_t pid_;
  std::optional<int> status_;
};

inline ProgramResult run_sympnet(const std::vector<std::string>& args, const Launch& launch = {}) {
  return Process(args, launch).wait();
}

}  // namespace sympnet::testing_support
