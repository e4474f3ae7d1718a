// What might be misread without a word: numbered headers, row names, comments and outliers.

#include <fmt/format.h>

#include <cmath>
#include <numbers>
#include <sstream>

#include "support/data_text.hpp"

namespace sympnet::testing_support {
namespace {

using ::testing::ElementsAre;
using ::testing::IsEmpty;

/// The lines row(0) to row(count − 1).
template <class Row>
std::string lines_of(int count, Row row) {
  std::string text;
  for (int k = 0; k < count; ++k) text += row(k) + '\n';
  return text;
}

std::string circle_rows(double phase, double turn, int count = 30) {
  return lines_of(count, [&](int k) {
    return fmt::format("{},{}", std::sin(phase + turn * k), std::cos(phase + turn * k));
  });
}

std::string standard_map_rows(double p, double q, int count) {
  return lines_of(count, [&](int) {
    std::string row = fmt::format("{},{}", p, q);
    p = std::remainder(p + 3 * std::sin(q), 2 * std::numbers::pi);
    q = std::remainder(q + p, 2 * std::numbers::pi);
    return row;
  });
}

const ReadOptions first_two{.p = {"1"}, .q = {"2"}};

TEST(NumberedHeader, IsDroppedWithANote) {
  const Dataset data = sample_table("numbered-header.csv", first_two);
  EXPECT_EQ(data.pair_count(), 30);
  EXPECT_THAT(data.notes, ElementsAre(Mentions("line 1", "header", "from 1")));
  for (const std::string& table :
       {"0,1\n" + circle_rows(0.5, 0.1), "0,1\n" + circle_rows(1, 2),
        "Weekly report,\n0,1\n" + circle_rows(1, 0.1), "1,2\n" + circle_rows(0, 0.1),
        "\"0\",\"1\"\n" + circle_rows(0, 0.1), "0,1\n" + standard_map_rows(0.3, 0.2, 30)}) {
    EXPECT_EQ(dataset_from(table, first_two).pair_count(), 29) << table;
  }
}

TEST(NumberedHeader, AnOrbitMayReallyStartThere) {
  for (const double turn : {0.01, 0.3, 2.0}) {
    const Dataset data = dataset_from(circle_rows(0, turn), first_two);
    EXPECT_EQ(data.pair_count(), 29) << turn;
    EXPECT_THAT(data.notes, IsEmpty());
  }
  EXPECT_EQ(dataset_from(circle_rows(0, 0.3, 4), first_two).pair_count(), 3);
  EXPECT_EQ(dataset_from("0.0,1.0\n" + circle_rows(2, 0.1), first_two).pair_count(), 30);
}

TEST(NumberedHeader, BesideTimesLabelsAndAnIndex) {
  const auto rows = [](const char* format) {
    return lines_of(10, [&](int k) {
      return fmt::format(fmt::runtime(format), k / 5, 0.5 * k, std::sin(k), std::cos(k), k);
    });
  };
  const ReadOptions timed{.time = "1", .p = {"2"}, .q = {"3"}};
  EXPECT_EQ(dataset_from("0,1,2\n" + rows("{1},{2},{3}"), timed).pair_count(), 9);
  EXPECT_EQ(describe(dataset_from("t,0,1\n" + rows("{1},{2},{3}"), {.p = {"2"}, .q = {"3"}})),
            "time t; momenta p; positions q; 1 trajectory, 9 pairs; fixed step 0.5");
  EXPECT_EQ(dataset_from("  0 1\n" + rows("{4} {2} {3}"), {.p = {"2"}, .q = {"3"}}).pair_count(),
            9);
  const Dataset labelled =
      dataset_from("0,1,2\n" + rows("{2},{3},{0}"), {.trajectory = "3", .p = {"1"}, .q = {"2"}});
  EXPECT_EQ(labelled.pair_count(), 8);
  EXPECT_THAT(labelled.notes, ElementsAre(Mentions("header")));
}

TEST(RowNames, MayBeAnyLabels) {
  expect_clean_orbit(sample_table("r-subset.csv"));
  for (const char* table :
       {"\"p\",\"q\"\n\"7\",1,2\n\"3\",3,4\n", "p q\n7 1 2\n9 3 4\n",
        "\"p\" \"q\"\n\"first row\" 1 2\n\"last\" 3 4\n", "p\tq\na\t1\t2\nb\t3\t4\n"}) {
    EXPECT_THAT(entries_of(dataset_from(table).trajectories.at(0).states), ElementsAre(1, 2, 3, 4));
  }
  EXPECT_THAT(dataset_from("p q\n7 1 2\n9 3 4\n").notes, ElementsAre(Mentions("one name short")));
  EXPECT_THAT(
      dataset_from("\"a\" \"b\"\n\"7\" 1 2\n\"8\" 3 4\n", {.p = {"b"}, .q = {"a"}}).names.state,
      ElementsAre("b", "a"));
  EXPECT_THAT(dataset_refusal("p q\n0.5 1 2\n0.7 3 4\n"), Mentions("3 cells"));
}

TEST(Comments, GiveNamesOnlyIfTheyListThem) {
  const ReadOptions numbers{.time = "1", .p = {"2"}, .q = {"3"}};
  const Dataset octave = sample_table("octave.txt", numbers);
  expect_clean_orbit(octave);
  EXPECT_EQ(describe(octave), describe(sample_table("clean.csv")));
  const auto names = [&](const std::string& top) {
    return dataset_from(top + "\n0 1.5 2\n1 3 4\n", numbers).names.state;
  };
  for (const char* prose : {"# name: orbit", "# Simple pendulum orbit of ours", "# run 7 final",
                            "# g=9.81 m=1 l=2", "# made 4 March", "# global type: matrix"}) {
    EXPECT_THAT(names(prose), ElementsAre("p", "q")) << prose;
  }
  for (const char* list :
       {"# clock a b", "# Time a b\n# made by hand", "# Columns: clock, a, b", "# orbit: t a b"}) {
    EXPECT_THAT(names(list), ElementsAre("a", "b")) << list;
  }
}

TEST(LoneRows, AreNamedWithTheirLabels) {
  EXPECT_THAT(sample_table("mistyped-label.csv").notes,
              ElementsAre(Mentions("line 22", "\"run l\"", "left out")));
}

TEST(Outliers, AreNamedByTheirLines) {
  EXPECT_THAT(sample_table("sentinel.csv").notes,
              ::testing::Contains(Mentions("line 19, column 3", "-999", "outlier")));
  const auto expect_named = [](double turn, double value, const std::vector<int>& rows) {
    const std::string table =
        "p,q\n" + lines_of(60, [&](int k) {
          const bool bad = std::ranges::count(rows, k) > 0;
          return fmt::format("{},{}", bad ? value : std::sin(turn * k), std::cos(turn * k));
        });
    const std::vector<std::string> notes = dataset_from(table).notes;
    ASSERT_EQ(notes.size(), rows.size()) << table;
    for (std::size_t i = 0; i < rows.size(); ++i) {
      EXPECT_THAT(notes[i], Mentions(fmt::format("line {}, column 1", rows[i] + 2)));
    }
  };
  expect_named(0.1, 9999, {0, 59});
  expect_named(0.1, -999, {20, 21, 22, 24});
  expect_named(0.1, 4.5, {30});
  expect_named(0.02, 0, {40});
  expect_named(2, 1e30, {7});
}

TEST(Outliers, AreNotWrappedAnglesMapsGapsOrEscapes) {
  const auto grazing = [](double turn) {
    return lines_of(200, [&](int k) {
      const double q = 0.5001 * turn * std::sin(std::numbers::pi * k / 50);
      return fmt::format("{},{}", std::cos(std::numbers::pi * k / 50), std::remainder(q, turn));
    });
  };
  for (const std::string& rows :
       {grazing(2 * std::numbers::pi), grazing(360), standard_map_rows(0.3, 0.2, 2000),
        circle_rows(0, 2) + "3,2\n20,9\n500,90\n1e6,1e4\n"}) {
    EXPECT_THAT(dataset_from("p,q\n" + rows).notes,
                ::testing::Each(::testing::Not(Mentions("outlier"))));
  }
  const std::string gaps = lines_of(41, [](int k) {
    const double t = 0.01 * k + (k >= 20 ? 3 : 0) + (k > 20 ? 3 : 0);
    return fmt::format("{},{},{}", t, std::sin(t), std::cos(t));
  });
  EXPECT_THAT(dataset_from("t,p,q\n" + gaps).notes, IsEmpty());
}

TEST(Outliers, AreNotCloseEncounters) {
  for (const double e : {0.8, 0.9, 0.97}) {
    const std::string kepler = lines_of(500, [&](int k) {
      double anomaly = 0.1 * k;
      for (int i = 0; i < 500; ++i) anomaly = 0.1 * k + e * std::sin(anomaly);
      const double s = std::sin(anomaly), c = std::cos(anomaly), b = std::sqrt(1 - e * e);
      return fmt::format("{},{},{},{}", -s / (1 - e * c), b * c / (1 - e * c), c - e, b * s);
    });
    EXPECT_THAT(dataset_from("px,py,qx,qy\n" + kepler).notes, IsEmpty()) << e;
  }
}

TEST(WrittenTimes, AreTheDecimalsOfAnEvenGridAndElseExact) {
  const auto written = [](std::vector<double> times) {
    std::ostringstream out;
    write_csv(out, {zeros({times.size(), 2}), std::move(times)});
    return out.str();
  };
  EXPECT_THAT(written({0, 0.2, 2 * 0.2, 3 * 0.2}), ::testing::EndsWith("\n0.6,0,0\n"));
  EXPECT_THAT(written({0.3, 0.3 - 0.1, 0.3 - 0.2, 0.3 - 3 * 0.1}),
              ::testing::EndsWith("\n0.2,0,0\n0.1,0,0\n0,0,0\n"));
  EXPECT_THAT(written({0, 1 / 3.0, 2 / 3.0}),
              Mentions("0.3333333333333333,", "0.6666666666666666,"));
  EXPECT_THAT(written({0, 0.1, 3 * 0.2}), Mentions("0.6000000000000001"));
}

}  // namespace
}  // namespace sympnet::testing_support
