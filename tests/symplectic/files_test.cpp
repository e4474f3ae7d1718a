#include <sys/resource.h>
#include <sys/stat.h>

#include <csignal>
#include <sympnet/symplectic/detail/files.hpp>
#include <thread>

#include "support/data_text.hpp"

namespace sympnet::testing_support {
namespace {

namespace fs = std::filesystem;

std::ptrdiff_t files_in(const TempDir& folder) {
  return std::distance(fs::directory_iterator(folder.path()), {});
}

/// Makes writes fail past a size, as on a full disk.
class FileSizeCap {
 public:
  explicit FileSizeCap(rlim_t bytes) : handler_(std::signal(SIGXFSZ, SIG_IGN)) {
    getrlimit(RLIMIT_FSIZE, &before_);
    const rlimit cap{bytes, before_.rlim_max};
    setrlimit(RLIMIT_FSIZE, &cap);
  }
  ~FileSizeCap() {
    setrlimit(RLIMIT_FSIZE, &before_);
    std::signal(SIGXFSZ, handler_);
  }

 private:
  void (*handler_)(int);
  rlimit before_{};
};

TEST(Files, ReplacingKeepsLinksAndPermissions) {
  const TempDir folder;
  const fs::path file = folder.write("model.json", "old");
  fs::permissions(file, fs::perms::owner_read | fs::perms::owner_write);
  fs::create_symlink("model.json", folder / "latest");
  std::ifstream earlier_reader(file);
  detail::write_atomically(folder / "latest", "new");
  EXPECT_EQ(detail::read_file(file, 9), "new");
  EXPECT_EQ(earlier_reader.get(), 'o');
  EXPECT_TRUE(fs::is_symlink(folder / "latest"));
  EXPECT_EQ(fs::status(file).permissions(), fs::perms::owner_read | fs::perms::owner_write);
  EXPECT_EQ(files_in(folder), 2);
}

TEST(Files, AFailedWriteLeavesTheEarlierFile) {
  const TempDir folder;
  const fs::path file = folder.write("model.json", "old");
  const std::string message = refusal_of([&] {
    const FileSizeCap cap(100);
    detail::write_atomically(file, std::string(1000, 'x'));
  });
  EXPECT_THAT(message, Mentions("cannot write", "model.json"));
  EXPECT_EQ(detail::read_file(file, 9), "old");
  EXPECT_EQ(files_in(folder), 1);
}

TEST(Files, ABadPathIsFoundBeforehand) {
  const TempDir folder;
  const auto refusal = [](const fs::path& path) {
    return refusal_of([&] { detail::require_writable(path); });
  };
  EXPECT_EQ(refusal(folder / "new.json"), "(accepted)");
  EXPECT_EQ(files_in(folder), 0);
  EXPECT_THAT(refusal(folder / "absent/new.json"), Mentions("create its folder"));
  EXPECT_THAT(refusal(folder.path()), Mentions("name a file in it"));
  EXPECT_THAT(refusal(folder.write("file", "") / "new.json"), Mentions("cannot write"));
  EXPECT_THAT(refusal(folder / std::string(300, 'n')), Mentions("cannot write"));
  EXPECT_THAT(refusal(""), Mentions("empty"));
  fs::create_symlink("loop", folder / "loop");
  EXPECT_THAT(refusal(folder / "loop"), Mentions("cannot write"));
}

TEST(Files, APipeIsWrittenInPlaceAndReadToItsEnd) {
  const TempDir folder;
  ASSERT_EQ(mkfifo((folder / "pipe").c_str(), 0600), 0);
  const std::string text(200'000, 'x');
  const std::jthread writer([&] { detail::write_atomically(folder / "pipe", text); });
  EXPECT_EQ(detail::read_file(folder / "pipe", text.size()), text);
  EXPECT_TRUE(fs::is_fifo(folder / "pipe"));
}

TEST(Files, ReadingNamesWhatIsWrong) {
  const TempDir folder;
  const auto refusal = [](const fs::path& path) {
    return refusal_of([&] { detail::read_file(path, 4); });
  };
  EXPECT_THAT(refusal(folder / "absent"), Mentions("cannot read", "absent"));
  EXPECT_THAT(refusal(folder.path()), Mentions("directory"));
  EXPECT_THAT(refusal(folder.write("long", "12345")), Mentions("limit of 4 bytes"));
}

TEST(Files, CsvCellsStayText) {
  EXPECT_EQ(detail::csv_cell("p_x"), "p_x");
  EXPECT_EQ(detail::csv_cell("-1.5"), "-1.5");
  EXPECT_EQ(detail::csv_cell("a,\"b\""), "\"a,\"\"b\"\"\"");
  EXPECT_EQ(detail::csv_cell("=SUM(A1)"), "'=SUM(A1)");
  EXPECT_EQ(detail::csv_cell(" @x"), "\"' @x\"");
}

}  // namespace
}  // namespace sympnet::testing_support
