// Every way of writing a table gives exactly the result of the clean one.

#include <fmt/format.h>

#include <locale>
#include <sstream>

#include "support/data_text.hpp"

namespace sympnet::testing_support {
namespace {

using ::testing::ElementsAre;

constexpr std::string_view clean_table = "t,p,q\n0,1.5,-2\n0.5,0.001,1250.25\n1,3,4\n";

void expect_clean_result(std::string_view bytes, const ReadOptions& options = {}) {
  SCOPED_TRACE(std::string(bytes));
  Dataset data;
  ASSERT_EQ(refusal_of([&] { data = dataset_from(bytes, options); }), "(accepted)");
  ASSERT_EQ(data.trajectories.size(), 1);
  EXPECT_THAT(entries_of(data.trajectories[0].states), ElementsAre(1.5, -2, 0.001, 1250.25, 3, 4));
  EXPECT_THAT(data.trajectories[0].times, ElementsAre(0, 0.5, 1));
  EXPECT_EQ(data.sampling, Sampling::fixed_step);
  EXPECT_EQ(data.step, 0.5);
}

std::string with_all(std::string_view text, char from, std::string_view to) {
  std::string result;
  for (const char& c : text) result += c == from ? to : std::string_view(&c, 1);
  return result;
}

TEST(Table, EverySeparatorWithEveryLineEndAndDecimalMark) {
  for (const std::string separator : {",", ", ", ";", " ; ", "\t", " ", "    ", " \t ", "|"}) {
    for (const std::string end : {"\n", "\r\n", "\r", "\n\n", " \n"}) {
      for (const std::string& trailing : {std::string(), separator}) {
        const std::string text =
            with_all(with_all(clean_table, ',', separator), '\n', trailing + end);
        expect_clean_result(text);
        if (separator[0] != ',') expect_clean_result(with_all(text, '.', ","));
      }
    }
  }
  expect_clean_result(clean_table.substr(0, clean_table.size() - 1));
}

TEST(Table, Encodings) {
  std::string little, big;
  for (const char c : clean_table) {
    little += {c, '\0'};
    big += {'\0', c};
  }
  for (const std::string& bytes :
       {"\xEF\xBB\xBF" + std::string(clean_table), "\xFF\xFE" + little, "\xFE\xFF" + big}) {
    expect_clean_result(bytes);
  }
  for (const std::string& bytes : {little, big})
    EXPECT_THAT(refusal_of([&] { dataset_from(bytes); }), Mentions("UTF-16 without its mark"));
  EXPECT_THAT(dataset_from("t,p (\xB5m/s),q (\xB0)\n0,1,2\n1,3,4\n").names.state,
              ElementsAre("p (µm/s)", "q (°)"));
}

TEST(Table, CommentsTitlesAndHeaders) {
  for (const std::string header :
       {"# t,p,q\n", "%t p q\n", "# columns: t, p, q\n", "# made on 2024-03-01\n# t p q\n# end\n",
        "Pendulum run 7\n\nt,p,q\n", "Pendulum, run 7, lab B\nmass,2\nt,p,q\n",
        "Pendulum,,\n,,\nt,p,q\n", "sep=,\nt,p,q\n", "\"t\",\"p\",\"q\"\n", "  TIME , P , Q \n",
        "Time (s),p [kg m/s],q / m\n", "time_s,p_1,q_1\n", "t,p,q\ns,m/s,m\n",
        "t,p,q\n# a comment, of three, parts\n"}) {
    expect_clean_result(header + std::string(clean_table.substr(6)));
  }
  expect_clean_result("t,p,q\n0,1.5,-2\n# pause\n,,\n0.5,0.001,1250.25 # odd\n% more\n1,3,4\n,,\n");
  expect_clean_result("t,p,q\n0,1.5,-2\nt,p,q\n0.5,0.001,1250.25\n1,3,4\n");
  expect_clean_result("t (s)  p (kg m/s)  q (m)\n0 1.5 -2\n0.5 0.001 1250.25\n1 3 4\n");
}

TEST(Table, OtherColumnsInAnyOrder) {
  expect_clean_result("q,t,p\n-2,0,1.5\n1250.25,0.5,0.001\n4,1,3\n");
  expect_clean_result("   t p q T\n0  0 1.5 -2 9\n1  0.5 0.001 1250.25 8\n2  1 3 4 7\n");
  expect_clean_result(",t,p,q\n0,0,1.5,-2\n1,0.5,0.001,1250.25\n2,1,3,4\n");
  expect_clean_result("\"t\" \"p\" \"q\"\n\"1\" 0 1.5 -2\n\"2\" 0.5 0.001 1250.25\n\"3\" 1 3 4\n");
  expect_clean_result(
      "t,phase,p,q,energy\n0,up,1.5,-2,NaN\n0.5,\"a, \"\"b\"\"\nc\",0.001,1250.25,\n1,,3,4,7\n");
  expect_clean_result(
      "t\tnote\tp\tq\n0\trun 1 a\t1.5\t-2\n0.5\trun 2 a\t0.001\t1250.25\n1\trun 3 a\t3\t4\n");
  expect_clean_result(
      "Run 12 of 30\nt\tnote\tp\tq\n0\t\t1.5\t-2\n0.5\tok\t0.001\t1250.25\n1\t\t3\t4\n");
  expect_clean_result("t p q note\n0 1.5 -2 a1\n0.5 0.001 1250.25 \"b c\"\n1 3 4 d\n");
}

TEST(Table, SpellingsOfNumbers) {
  expect_clean_result("t p q\n0.0D0 +1.5 -2.\n.5 1.0D-3 1.25025e+003\n1 0.3d+01 4E0\n");
  expect_clean_result("t,p,q\n0,\"1,5\",\u22122\n\"0,5\",\"0,001\",\"1.250,25\"\n1,3,4\n");
  expect_clean_result("t;p;q\n0;1.5;-2\n0.5;0.001;1,250.25\n1;3;4\n");
  EXPECT_THAT(entries_of(matrix_from("0.1234-101 1e-400\n0.5+100 2\n")),
              ElementsAre(0.1234e-101, 0, 0.5e100, 2));
}

TEST(Table, TheGlobalLocaleChangesNothing) {
  struct Commas : std::numpunct<char> {
    char do_decimal_point() const override { return ','; }
  };
  const std::locale before = std::locale::global({std::locale::classic(), new Commas});
  std::ostringstream out;
  write_csv(out, dataset_from(clean_table).trajectories.at(0));
  std::locale::global(before);
  EXPECT_EQ(out.str(), clean_table);
}

TEST(Table, OptionsChooseByNameOrNumber) {
  expect_clean_result("0 -2 1.5\n0.5 1250.25 0.001\n1 4 3\n",
                      {.time = "1", .p = {"3"}, .q = {"2"}});
  const std::string named = "Clock,Angle (rad),v\n0,-2,1.5\n0.5,1250.25,0.001\n1,4,3\n";
  const ReadOptions options{.time = "clock", .p = {"3"}, .q = {"angle"}};
  expect_clean_result(named, options);
  EXPECT_EQ(describe(dataset_from(named, options)),
            "time Clock; momenta v; positions Angle (rad); 1 trajectory, 2 pairs; fixed step 0.5");
}

TEST(Table, MomentaPairWithTheirPositions) {
  const auto names = [](const std::string& header) {
    return dataset_from(header + "\n1,2,3,4\n5,6,7,8\n").names.state;
  };
  EXPECT_THAT(names("qy,px,qx,py"), ElementsAre("px", "py", "qx", "qy"));
  EXPECT_THAT(names("p10,q2,p2,q10"), ElementsAre("p2", "p10", "q2", "q10"));
  EXPECT_THAT(names("p_r,p_phi,q_phi,q_r"), ElementsAre("p_r", "p_phi", "q_r", "q_phi"));
  EXPECT_THAT(names("pb,q2,pa,q1"), ElementsAre("pb", "pa", "q2", "q1"));
}

TEST(Table, TrajectoriesMayInterleave) {
  const Dataset data =
      dataset_from("trajectory,t,p,q\na,0,1,2\nb,0,3,4\na,1,5,6\nb,1,7,8\nc,0,9,9\n");
  ASSERT_EQ(data.trajectories.size(), 2);
  EXPECT_THAT(entries_of(data.trajectories[0].states), ElementsAre(1, 2, 5, 6));
  EXPECT_THAT(entries_of(data.trajectories[1].states), ElementsAre(3, 4, 7, 8));
}

TEST(Table, DatesAsTheTime) {
  const auto times = [](const char* a, const char* b, const char* c) {
    return dataset_from(fmt::format("time;p;q\n{};1;2\n{};3;4\n{};5;6\n", a, b, c))
        .trajectories.at(0)
        .times;
  };
  EXPECT_THAT(times("2024-02-27", "2024-02-29", "2024-03-02"), ElementsAre(0, 2, 4));
  EXPECT_THAT(times("27/02/2023", "28/02/2023", "01/03/2023"), ElementsAre(0, 1, 2));
  EXPECT_THAT(times("2/27/2023", "2/28/2023", "3/1/2023"), ElementsAre(0, 1, 2));
  EXPECT_THAT(times("01.02.2023", "02.02.2023", "03.02.2023"), ElementsAre(0, 1, 2));
  EXPECT_THAT(times("2023-Dec-31", "1 January 2024", "Jan 2, 2024"), ElementsAre(0, 1, 2));
  EXPECT_THAT(times("2024-12-31T23:59:59.5Z", "2025-01-01T01:00:00+01:00", "2025-01-01 00:00:00.5"),
              ElementsAre(0, 0.5, 1));
  EXPECT_THAT(times("11:59:00 AM", "12:00:00 PM", "12:01:00 PM"), ElementsAre(0, 60, 120));
}

TEST(Table, Matrices) {
  for (const char* text : {"1,0.5\n0,1", "1;0,5\r\n0;1\r\n", "1 0,5\n0 1\n", "# H\n1\t.5\n0\t1\n",
                           ",0,1\n0,1,0.5\n1,0,1\n"}) {
    const Array matrix = matrix_from(text);
    EXPECT_EQ(shape_of(matrix), (Shape{2, 2})) << text;
    EXPECT_THAT(entries_of(matrix), ElementsAre(1, 0.5, 0, 1)) << text;
  }
}

TEST(Table, Derivatives) {
  const DerivativeData data =
      read_derivatives(TempDir().write("f.csv", "dq/dt,q,p,dp/dt\n4,2,1,3\n"));
  EXPECT_THAT(entries_of(data.states), ElementsAre(1, 2));
  EXPECT_THAT(entries_of(data.derivatives), ElementsAre(3, 4));
}

TEST(Table, WhatIsWrittenReadsBackExactlyWithAnyNames) {
  const Trajectory written{make_array({2, 2}, std::vector{0.1, 1 / 3.0, -1e-300, 1.234}),
                           {0, 0.1 + 0.2}};
  const TempDir folder;
  for (const std::string name : {"=1+cmd", "a,\"b\"", "`ls`; #1", "θ [°]", "it's"}) {
    write_trajectory(folder / "out.csv", written, {"t", {name, "x"}});
    const Dataset data = read_dataset(folder / "out.csv", {.p = {name}, .q = {"x"}});
    EXPECT_THAT(data.names.state, ElementsAre(name, "x"));
    EXPECT_EQ(entries_of(data.trajectories.at(0).states), entries_of(written.states));
    EXPECT_EQ(data.trajectories[0].times, written.times);
  }
}

TEST(Table, AStepColumnOrdersAMap) {
  std::ostringstream prediction;
  write_csv(prediction, {make_array({3, 2}, std::vector<double>{1, 2, 3, 4, 5, 6}), {}});
  EXPECT_EQ(prediction.str(), "step,p,q\n0,1,2\n1,3,4\n2,5,6\n");
  const Dataset map = dataset_from(prediction.str() + "5,7,8\n6,9,9\n");
  EXPECT_EQ(
      describe(map),
      "no time column; momenta p; positions q; 2 trajectories, 3 pairs; a map; split at 1 gap");
  EXPECT_TRUE(map.trajectories[0].times.empty());
  EXPECT_THAT(dataset_refusal("step,p,q\n0,1,2\n-1,3,4\n"), Mentions("line 3", "runs back"));
  EXPECT_EQ(dataset_from("step,p,q\n0.2,1,2\n0.1,3,4\n").sampling, Sampling::map);
}

TEST(Table, RealFiles) {
  const std::filesystem::path folder = SYMPNET_SHARED_DATA;
  if (!std::filesystem::exists(folder)) GTEST_SKIP() << folder << " is absent";
  const Dataset pendulum = read_dataset(folder / "measured-pendulum.txt",
                                        {.time = "2", .trajectory = "1", .p = {"4"}, .q = {"3"}});
  EXPECT_EQ(describe(pendulum),
            "time t; momenta p; positions q; 11 trajectories, 545 pairs; fixed step 0.166667; "
            "split at 10 gaps");
  EXPECT_EQ(
      describe(read_dataset(folder / "mercury.csv")),
      "time t; momenta px, py, pz; positions qx, qy, qz; 1 trajectory, 399 pairs; fixed step 8");
}

}  // namespace
}  // namespace sympnet::testing_support
