#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <sympnet/symplectic/detail/files.hpp>

#include "support/data_text.hpp"

namespace sympnet::testing_support {
namespace {

using ::testing::ElementsAre;

/// The bytes that numpy.save writes, with `values` in the order stored.
template <class T>
std::string npy_bytes(std::string_view type, std::string_view shape, const std::vector<T>& values,
                      bool fortran = false) {
  std::string bytes =
      std::string("\x93NUMPY\x01\x00\x76\x00", 10) +
      fmt::format("{:117}\n", fmt::format("{{'descr': '{}', 'fortran_order': {}, 'shape': {}, }}",
                                          type, fortran ? "True" : "False", shape));
  for (const T& value : values) {
    bytes.append(reinterpret_cast<const char*>(&value), sizeof value);
    if (type[0] == '>') std::reverse(bytes.end() - sizeof value, bytes.end());
  }
  return bytes;
}

TEST(Npy, EveryTypeAndOrderGivesTheSameStates) {
  for (const std::string& bytes :
       {npy_bytes<double>("<f8", "(3, 2)", {1, -2, 3, 4, 5, 6}),
        npy_bytes<double>(">f8", "(3, 2)", {1, -2, 3, 4, 5, 6}),
        npy_bytes<float>("<f4", "(3L, 2L)", {1, -2, 3, 4, 5, 6}),
        npy_bytes<float>(">f4", "(3, 2)", {1, 3, 5, -2, 4, 6}, true),
        npy_bytes<std::int16_t>(">i2", "(3, 2)", {1, -2, 3, 4, 5, 6}),
        npy_bytes<std::int64_t>("<i8", "(1, 3, 2)", {1, -2, 3, 4, 5, 6})}) {
    const Dataset data = dataset_from(bytes);
    EXPECT_EQ(data.sampling, Sampling::map);
    EXPECT_THAT(entries_of(data.trajectories.at(0).states), ElementsAre(1, -2, 3, 4, 5, 6));
  }
}

TEST(Npy, TheFirstOfThreeAxesCountsTrajectories) {
  for (const std::string& bytes :
       {npy_bytes<double>("<f8", "(2, 3, 2)", {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11}),
        npy_bytes<double>("<f8", "(2, 3, 2)", {0, 6, 2, 8, 4, 10, 1, 7, 3, 9, 5, 11}, true)}) {
    const Dataset data = dataset_from(bytes);
    EXPECT_EQ(data.pair_count(), 4);
    EXPECT_THAT(entries_of(data.trajectories.at(1).states), ElementsAre(6, 7, 8, 9, 10, 11));
    EXPECT_THAT(refusal_of([&] { matrix_from(bytes); }), Mentions("three axes"));
  }
}

TEST(Npy, AColumnMayHoldTheTime) {
  const std::string bytes = npy_bytes<double>("<f8", "(2, 3)", {0, 1, 2, 0.5, 3, 4});
  const Dataset data = dataset_from(bytes, {.time = "1"});
  EXPECT_EQ(data.step, 0.5);
  EXPECT_THAT(entries_of(data.trajectories.at(0).states), ElementsAre(1, 2, 3, 4));
  EXPECT_THAT(dataset_refusal(bytes), Mentions("even number", "--time"));
}

TEST(Npy, WritesWhatNumpyWrites) {
  const std::vector<double> values{0.1, -2, 3e-200, 4};
  const TempDir folder;
  write_trajectory(folder / "out.npy", {make_array({2, 2}, values), {0, 1}});
  EXPECT_EQ(detail::read_file(folder / "out.npy", 999), npy_bytes("<f8", "(2, 2)", values));
}

TEST(Npy, RefusesDamageAndWhatIsNoState) {
  const std::vector<double> values{1, 2, 3, 4};
  const std::string good = npy_bytes("<f8", "(2, 2)", values);
  for (std::size_t size = 6; size < good.size(); ++size) {
    EXPECT_THAT(dataset_refusal(good.substr(0, size)), Mentions("data.csv", "truncated")) << size;
  }
  EXPECT_THAT(dataset_refusal(good + good), Mentions("data after its array"));
  EXPECT_THAT(dataset_refusal(npy_bytes("<f8", "(4294967296, 4294967296)", values)),
              Mentions("truncated"));
  EXPECT_THAT(dataset_refusal(npy_bytes("<f8", "(4,)", values)), Mentions("states × 2d"));
  EXPECT_THAT(dataset_refusal(npy_bytes<double>("<f8", "(0, 2)", {})), Mentions("(0, 2)"));
  EXPECT_THAT(dataset_refusal(npy_bytes("<c16", "(1, 2)", values)), Mentions("<c16", "astype"));
  EXPECT_THAT(dataset_refusal(npy_bytes("|O", "(2, 2)", values)), Mentions("element type"));
  EXPECT_THAT(dataset_refusal(npy_bytes<double>("<f8", "(2, 2)", {1, 2, NAN, 4})),
              Mentions("row 2", "missing"));
}

}  // namespace
}  // namespace sympnet::testing_support
