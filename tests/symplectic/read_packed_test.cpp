// gzip, zip and NumPy's .npz.

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <zlib.h>

#include <numeric>
#include <sympnet/symplectic/detail/files.hpp>
#include <sympnet/symplectic/limits.hpp>

#include "support/data_text.hpp"

namespace sympnet::testing_support {
namespace {

using ::testing::ElementsAre;
using PackedFiles = std::vector<std::pair<std::string, std::string>>;

std::string sample_bytes(const char* name) {
  return detail::read_file(std::filesystem::path(SYMPNET_TEST_DATA) / "tables" / name, 1 << 20);
}

std::string gzip_of(std::string_view bytes) {
  const TempDir folder;
  gzFile file = gzopen((folder / "packed").c_str(), "wb");
  gzwrite(file, bytes.data(), bytes.size());
  gzclose(file);
  return detail::read_file(folder / "packed", 1 << 20);
}

/// A zip archive that stores its files as they are, as numpy.savez does.
std::string zip_of(const PackedFiles& files) {
  const auto number = [](std::size_t value, int size) {
    std::string bytes;
    for (int i = 0; i < size; ++i) bytes += static_cast<char>(value >> 8 * i);
    return bytes;
  };
  std::string body, directory;
  for (const auto& [name, bytes] : files) {
    const uLong sum = crc32(0, reinterpret_cast<const Bytef*>(bytes.data()), bytes.size());
    const std::string header =
        fmt::format("{}{}{}{}{}{}{}", number(20, 2), number(0x800, 2), number(0, 6), number(sum, 4),
                    number(bytes.size(), 4), number(bytes.size(), 4), number(name.size(), 4));
    directory += fmt::format("PK\1\2{}{}{}{}{}", number(20, 2), header, std::string(10, '\0'),
                             number(body.size(), 4), name);
    body += fmt::format("PK\3\4{}{}{}", header, name, bytes);
  }
  return fmt::format("{}{}PK\5\6{}{}{}{}{}{}", body, directory, number(0, 4),
                     number(files.size(), 2), number(files.size(), 2), number(directory.size(), 4),
                     number(body.size(), 4), number(0, 2));
}

/// An .npy file of float64 that counts up from `first`.
std::pair<std::string, std::string> counting(const std::string& name, const Shape& shape,
                                             double first) {
  std::vector<double> values(element_count(shape));
  std::iota(values.begin(), values.end(), first);
  std::string bytes =
      std::string("\x93NUMPY\x01\x00\x76\x00", 10) +
      fmt::format("{:117}\n",
                  fmt::format("{{'descr': '<f8', 'fortran_order': False, 'shape': ({})}}",
                              fmt::join(shape, ",")));
  return {name + ".npy",
          bytes.append(reinterpret_cast<const char*>(values.data()), 8 * values.size())};
}

std::vector<double> states_of(const Dataset& data, std::size_t trajectory) {
  return entries_of(data.trajectories.at(trajectory).states);
}

TEST(Gzip, HoldsAnyOtherFormat) {
  const std::string table = sample_bytes("clean.csv");
  expect_clean_orbit(sample_table("clean.csv.gz"));
  expect_clean_orbit(dataset_from(gzip_of(table.substr(0, 99)) + gzip_of(table.substr(99)) + '\0'));
  expect_clean_orbit(dataset_from(gzip_of(sample_bytes("clean.npz"))));
  EXPECT_THAT(entries_of(matrix_from(gzip_of(counting("m", {2, 2}, 1).second))),
              ElementsAre(1, 2, 3, 4));
}

TEST(Compression, OfOtherKindsIsReadToo) {
  for (const char* name : {"clean.csv.xz", "clean.csv.bz2", "clean.csv.zst"}) {
    const std::string packed = sample_bytes(name);
    expect_clean_orbit(dataset_from(packed));
    EXPECT_THAT(dataset_refusal(packed.substr(0, packed.size() - 20)),
                Mentions("damaged compressed file"))
        << name;
  }
}

TEST(Gzip, RefusesDamageAndWhatUnpacksAboveTheLimit) {
  std::string packed = sample_bytes("clean.csv.gz");
  for (std::size_t size = 2; size < packed.size(); size += 7) {
    EXPECT_THAT(dataset_refusal(packed.substr(0, size)), Mentions("data.csv", "truncated")) << size;
  }
  EXPECT_THAT(dataset_refusal(gzip_of(packed)), Mentions("inside another"));
  packed[packed.size() - 6] ^= 1;  // In the checksum.
  EXPECT_THAT(dataset_refusal(packed), Mentions("damaged gzip"));
  const std::string mebibyte = gzip_of(std::string(1 << 20, '\n'));
  std::string large;
  for (std::size_t size = 0; size <= limits::table_bytes; size += 1 << 20) large += mebibyte;
  EXPECT_THAT(dataset_refusal(large), Mentions("unpacks to more than the limit"));
}

TEST(Zip, HoldsOneTableOrArrays) {
  const std::string table = sample_bytes("clean.csv");
  expect_clean_orbit(dataset_from(zip_of({{"a.csv", table}, {"__MACOSX/._a.csv", "x"}})));
  EXPECT_THAT(dataset_refusal(zip_of({{"a.csv", table}, {"b.csv", table}})), Mentions("2 files"));
  EXPECT_THAT(dataset_refusal(zip_of({{"[Content_Types].xml", "x"}, {"xl/a.xml", "x"}})),
              Mentions("workbook"));
  std::string packed = zip_of({counting("p", {3}, 1), counting("q", {3}, 1)});
  for (std::size_t size = 4; size < packed.size(); size += 7) {
    EXPECT_THAT(dataset_refusal(packed.substr(0, size)), Mentions("cannot be read")) << size;
  }
  std::string large = packed;  // Its first array claims 2 GB, in its header and in the directory.
  large[25] = large[large.find("PK\1\2") + 27] = '\x7F';
  EXPECT_THAT(dataset_refusal(large), Mentions("unpacks to more than the limit"));
  packed[170] ^= 1;  // In the first array's numbers.
  EXPECT_THAT(dataset_refusal(packed), Mentions("cannot be read", "CRC"));
}

TEST(Npz, ArraysAreColumnsUnderTheirNames) {
  const Dataset numpy = sample_table("clean.npz");
  expect_clean_orbit(numpy);
  EXPECT_THAT(numpy.notes, ElementsAre(Mentions("\"note\"", "left out")));
  const std::string wide =
      zip_of({counting("θ", {2, 2}, 1), counting("p_θ", {2, 2}, 5), counting("a", {2, 2}, 9)});
  EXPECT_THAT(dataset_from(wide).names.state, ElementsAre("p_θ1", "p_θ2", "θ1", "θ2"));
  EXPECT_THAT(states_of(dataset_from(wide, {.p = {"a"}, .q = {"θ"}}), 0),
              ElementsAre(9, 10, 1, 2, 11, 12, 3, 4));
}

TEST(Npz, TimesStepsAndParametersSpreadOverTheStates) {
  const auto states = counting("states", {2, 3, 2}, 1);
  const Dataset data = dataset_from(
      zip_of({states, counting("times", {3}, 5), counting("g", {2}, 8)}), {.conditions = {"g"}});
  EXPECT_THAT(data.names.state, ElementsAre("p", "q"));
  EXPECT_THAT(states_of(data, 1), ElementsAre(7, 8, 9, 9, 10, 9, 11, 12, 9));
  EXPECT_THAT(data.trajectories[1].times, ElementsAre(5, 6, 7));
  EXPECT_EQ(dataset_from(zip_of({states, counting("dt", {}, 0.1), counting("T", {}, 9)})).step,
            0.1);
  EXPECT_THAT(dataset_refusal(zip_of({states, counting("dt", {}, 0)})), Mentions("positive"));
  EXPECT_THAT(dataset_refusal(zip_of({states, counting("t", {2}, 0)})), Mentions("do not fit"));
}

TEST(Npz, TheTimesTellWhichAxisCountsStates) {
  const auto times = counting("t", {3}, 0);
  const Dataset scipy = dataset_from(zip_of({times, counting("y", {2, 3}, 1)}));
  EXPECT_THAT(states_of(scipy, 0), ElementsAre(1, 4, 2, 5, 3, 6));
  EXPECT_THAT(scipy.notes, ::testing::Contains(Mentions("coordinates × states")));
  const Dataset batch =
      dataset_from(zip_of({times, counting("p", {2, 3}, 1), counting("q", {2, 3}, 7)}));
  EXPECT_THAT(states_of(batch, 1), ElementsAre(4, 10, 5, 11, 6, 12));
}

TEST(Npz, ArraysMayBeTrajectoriesOrStartsAndEnds) {
  const Dataset runs =
      dataset_from(zip_of({counting("arr_0", {3, 2}, 1), counting("arr_1", {2, 2}, 7)}));
  EXPECT_THAT(states_of(runs, 1), ElementsAre(7, 8, 9, 10));
  const auto pairs = [](const char* start, const char* end) {
    return zip_of({counting(start, {2, 2}, 1), counting(end, {2, 2}, 5), counting("h", {2, 1}, 2)});
  };
  for (const Dataset& data :
       {dataset_from(pairs("start", "end")), dataset_from(pairs("X", "X_next")),
        dataset_from(pairs("x", "y"), {.end = {"y"}})}) {
    EXPECT_THAT(states_of(data, 1), ElementsAre(3, 4, 7, 8));
    EXPECT_THAT(data.trajectories[1].times, ElementsAre(0, 3));
  }
  EXPECT_THAT(dataset_refusal(pairs("x", "y")), Mentions("--end"));
  EXPECT_THAT(dataset_refusal(zip_of({counting("arr_0", {2, 2}, 1), counting("arr_1", {2, 2}, 5)})),
              Mentions("cannot be told"));
}

}  // namespace
}  // namespace sympnet::testing_support
