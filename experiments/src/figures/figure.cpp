#include "figures/figure.hpp"

#include <fcntl.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdio>
#include <memory>
#include <sympnet/autodiff/detail/fail.hpp>
#include <sympnet/symplectic/detail/files.hpp>

#include "figures/script.hpp"
#include "figures/text.hpp"

namespace sympnet::figures {
namespace {

/// A nameless file that takes a program's output.
class Capture {
 public:
  Capture() : file_(std::tmpfile()) {
    if (file_ == nullptr) detail::fail("cannot create a temporary file for gnuplot's output");
  }
  Capture(const Capture&) = delete;
  Capture& operator=(const Capture&) = delete;
  ~Capture() { std::fclose(file_); }

  int fd() const { return fileno(file_); }

  std::string text() const {
    std::string bytes(std::max<off_t>(0, ::lseek(fd(), 0, SEEK_END)), '\0');
    bytes.resize(std::max<ssize_t>(0, ::pread(fd(), bytes.data(), bytes.size(), 0)));
    return bytes;
  }

 private:
  std::FILE* file_;
};

/// Draws NAME.svg or NAME.png, with no shell involved. Returns what went wrong.
std::optional<std::string> run_gnuplot(const std::filesystem::path& folder, const std::string& name,
                                       const std::string& format) {
  const Capture picture, messages;
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  posix_spawn_file_actions_addopen(&actions, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
  posix_spawn_file_actions_adddup2(&actions, picture.fd(), STDOUT_FILENO);
  posix_spawn_file_actions_adddup2(&actions, messages.fd(), STDERR_FILENO);
  posix_spawn_file_actions_addchdir_np(&actions, folder.c_str());
  std::array<std::string, 5> words{"gnuplot", "--default-settings", "-e",
                                   "piped=1; " + format + "=1", "./" + name + ".gp"};
  std::array<char*, 6> arguments{};
  std::ranges::transform(words, arguments.begin(), [](std::string& word) { return word.data(); });
  pid_t child = 0;
  const int error = posix_spawnp(&child, "gnuplot", &actions, nullptr, arguments.data(), environ);
  posix_spawn_file_actions_destroy(&actions);
  if (error != 0) {
    return fmt::format(
        "gnuplot was not found, so {} has the figures' data and scripts but no pictures; install "
        "it (on Debian: apt install gnuplot-nox) and run gnuplot on each .gp file there",
        folder.string());
  }
  int status = 0;
  while (::waitpid(child, &status, 0) < 0 && errno == EINTR) continue;
  if (status != 0) {
    const std::string said = messages.text();
    return fmt::format("gnuplot (5.2.6 or later is needed) could not draw {}.{}: {}",
                       (folder / name).string(), format,
                       one_line(said.substr(said.size() - std::min(said.size(), 300UL))));
  }
  const std::string bytes = picture.text();
  if (bytes.rfind(format == "svg" ? "</svg>" : "IEND") == std::string::npos) {
    return fmt::format("gnuplot left {}.{} unfinished; is the disk of temporary files full?",
                       (folder / name).string(), format);
  }
  detail::write_atomically(folder / (name + "." + format), bytes);
  return std::nullopt;
}

void require_plain_name(const std::string& name) {
  const auto plain = [](unsigned char c) { return std::isalnum(c) != 0 || c == '-' || c == '_'; };
  if (name.empty() || !std::ranges::all_of(name, plain)) {
    detail::fail("a figure's name takes letters, digits, '-' and '_', unlike '{}'", name);
  }
}

}  // namespace

std::string Palette::operator()(const std::string& model) {
  // Okabe and Ito's colours, then some of Tol's.
  constexpr std::array colors{"#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9",
                              "#332288", "#882255", "#999933", "#44AA99", "#AA4499", "#661100"};
  const std::size_t index = std::ranges::find(models_, model) - models_.begin();
  if (index == models_.size()) models_.push_back(model);
  return colors[index % colors.size()];
}

std::string model_title(const std::string& model) {
  if (model == "la") return "LA-SympNet";
  if (model == "g") return "G-SympNet";
  return model == "hnn" ? "S-HNN" : model;
}

void require_writable_figure(const std::filesystem::path& folder, const std::string& name) {
  require_plain_name(name);
  const std::filesystem::path script = folder / (name + ".gp");
  detail::require_writable(script,
                           detail::marked_kind("the script of a figure", "# Draws " + name));
  detail::require_writable(folder / (name + ".csv"),
                           detail::marked_kind("the data of a figure", "panel,series,x,y,"));
  // Nothing in a picture says whose it is, but ours have their script beside them.
  const detail::FileKind picture{"a figure of ours", [&](const std::filesystem::path&) {
                                   return std::filesystem::exists(script);
                                 }};
  for (const char* ending : {".svg", ".png"})
    detail::require_writable(folder / (name + ending), picture);
}

std::optional<std::string> write_figures(const std::filesystem::path& folder,
                                         const std::vector<Figure>& figures) {
  std::error_code ignored;  // Writing the first file names the cause.
  std::filesystem::create_directories(folder, ignored);
  for (const Figure& figure : figures) require_writable_figure(folder, figure.name);
  std::optional<std::string> trouble;
  for (const Figure& figure : figures) {
    detail::write_atomically(folder / (figure.name + ".csv"), figure_csv(figure));
    detail::write_atomically(folder / (figure.name + ".gp"), figure_script(figure));
    for (const std::string format : {"svg", "png"}) {
      const std::optional<std::string> failure = run_gnuplot(folder, figure.name, format);
      if (!failure) continue;
      // An earlier picture would no longer show the data beside it.
      std::filesystem::remove(folder / (figure.name + "." + format), ignored);
      if (!trouble) trouble = failure;
    }
  }
  return trouble;
}

}  // namespace sympnet::figures
