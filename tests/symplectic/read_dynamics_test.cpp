// The options that say what system the data come from, several files, and separate pairs.

#include <sstream>

#include "support/data_text.hpp"

namespace sympnet::testing_support {
namespace {

using ::testing::ElementsAre;

TEST(ReadDynamics, GeneralCoordinatesKeepTheirOrderAndMayBeOdd) {
  const Dataset data = dataset_from("t,u,v,r\n0,1,2,3\n1,4,5,6\n", {.state = {"r", "u", "3"}});
  EXPECT_EQ(describe(data), "time t; state r, u, v; 1 trajectory, 1 pair; fixed step 1");
  std::ostringstream named, unnamed;
  write_csv(named, data.trajectories.at(0), data.names);
  write_csv(unnamed, data.trajectories[0]);
  EXPECT_EQ(named.str(), "t,r,u,v\n0,3,1,2\n1,6,4,5\n");
  EXPECT_EQ(unnamed.str(), "t,x1,x2,x3\n0,3,1,2\n1,6,4,5\n");
  EXPECT_THAT(dataset_refusal(named.str(), {.state = {"u"}}), Mentions("at least two"));
  EXPECT_THAT(dataset_refusal(named.str(), {.p = {"r"}, .state = {"u", "v"}}),
              Mentions("--state", "--p"));
}

TEST(ReadDynamics, AnyColumnsServeOnlyWhereNoMomentaCanBeTold) {
  const ReadOptions any{.any_columns = true};
  const Dataset data = dataset_from(",t,prey,site,predator\n0,0,1,a,2\n1,1,3,b,4\n", any);
  EXPECT_THAT(data.names.state, ElementsAre("prey", "predator"));
  EXPECT_EQ(data.dynamics.coordinates, Coordinates::general);
  EXPECT_THAT(data.notes, ElementsAre(Mentions("general coordinates", "\"prey\"")));
  EXPECT_TRUE(dataset_from("t,p,q,e\n0,1,2,3\n1,4,5,6\n", any).dynamics.plain());
}

TEST(ReadDynamics, ConditionsFollowTheState) {
  const std::string table = "traj,power,p,q\na,7,1,2\na,7,3,4\nb,8,5,6\n";
  const Dataset data = dataset_from(table + "b,8,7,8\n", {.conditions = {"2"}});
  EXPECT_THAT(data.dynamics.conditions, ElementsAre("power"));
  EXPECT_THAT(entries_of(data.trajectories.at(1).states), ElementsAre(5, 6, 8, 7, 8, 8));
  EXPECT_THAT(dataset_refusal(table + "b,9,7,8\n", {.conditions = {"power"}}),
              Mentions("line 5, column 2", "from 8 in line 4 to 9"));
}

TEST(ReadDynamics, FlagsReachTheDataSetAndItsDescription) {
  const std::string table = "t,p,q,e\n0,1,2,0\n1,3,4,0\n2,5,6,0\n";
  const Dataset data = dataset_from(
      table, {.angles = {"Q=360"}, .stride = 2, .period = 3, .damping = true, .velocities = true});
  EXPECT_THAT(describe(data), Mentions("velocities p; positions q", "1 pair; fixed step 2 (2 rows",
                                       "angle q", "360", "friction; drive of period 3"));
  EXPECT_THAT(dataset_refusal(table, {.angles = {"e"}}), Mentions("column 4", "not in the state"));
  EXPECT_THAT(dataset_refusal(table, {.angles = {"q=full"}}), Mentions("positive number"));
  EXPECT_THAT(dataset_refusal(table, {.stride = 3}), Mentions("data.csv", "stride"));
  EXPECT_THAT(dataset_refusal("step,p,q\n0,1,2\n1,3,4\n", {.period = 2}), Mentions("time column"));
}

TEST(ReadDynamics, AnArrayTakesThemByNumberOrByTheDefaultNames) {
  const TempDir folder;
  write_trajectory(folder / "a.npy", {make_array({2, 3}, std::vector<double>{9, 1, 2, 9, 3, 4})});
  for (const char* angle : {"3", "q"}) {
    const Dataset data = read_dataset(folder / "a.npy", {.conditions = {"1"}, .angles = {angle}});
    EXPECT_THAT(entries_of(data.trajectories.at(0).states), ElementsAre(1, 2, 9, 3, 4, 9));
    EXPECT_THAT(data.dynamics.conditions, ElementsAre("c1"));
    EXPECT_EQ(data.dynamics.angles.at(0).entry, 1);
  }
  EXPECT_THAT(read_dataset(folder / "a.npy", {.any_columns = true}).names.state,
              ElementsAre("x1", "x2", "x3"));
}

TEST(SeveralFiles, EachHasItsOwnTrajectoriesAndOrderOfColumns) {
  const TempDir folder;
  const auto first = folder.write("a.csv", "t,p_a,p_b,q_a,q_b\n0,1,2,3,4\n1,5,6,7,8\n");
  const auto with = [&](std::string_view second) {
    return read_dataset_files({first, folder.write("b.csv", second)});
  };
  const Dataset data = with("Q_b;Q_a;P_b;P_a;time\n4;3;2;1;2\n8;7;6;5;3\n");
  EXPECT_EQ(data.pair_count(), 2);
  EXPECT_EQ(entries_of(data.trajectories.at(1).states), entries_of(data.trajectories[0].states));
  EXPECT_THAT(refusal_of([&] { with("t,p_a,p_c,q_a,q_c\n0,1,2,3,4\n1,5,6,7,8\n"); }),
              Mentions("b.csv holds the state p_a, p_c", "a.csv"));
  EXPECT_THAT(refusal_of([&] { with("p_a,p_b,q_a,q_b\n1,2,3,4\n5,6,7,8\n"); }),
              Mentions("b.csv has no time column", "a.csv"));
}

TEST(SeparatePairs, ARowHoldsAStartAndItsEnd) {
  const std::string rows = "1,2,0.25,3,4\n5,6,0.5,7,8\n";
  const ReadOptions ends{.end = {"P", "Q"}};
  const Dataset data = dataset_from("p,q,h,P,Q\n" + rows, ends);
  EXPECT_EQ(data.sampling, Sampling::variable_step);
  EXPECT_THAT(entries_of(data.trajectories.at(1).states), ElementsAre(5, 6, 7, 8));
  EXPECT_THAT(data.trajectories[1].times, ElementsAre(0, 0.5));
  EXPECT_EQ(dataset_from("p,q,H,P,Q\n" + rows, ends).sampling, Sampling::map);
  EXPECT_THAT(
      dataset_from("t,p,q,u,a,b\n1,2,3,4,5,6\n", {.end = {"u", "a", "b"}}).trajectories.at(0).times,
      ElementsAre(1, 4));
  EXPECT_THAT(dataset_refusal("p,q,h,P,Q\n1,2,0,3,4\n", ends), Mentions("line 2, column 3"));
  EXPECT_THAT(dataset_refusal("p,q,h,a,b\n" + rows, {.end = {"a"}}), Mentions("one for each"));
  EXPECT_THAT(dataset_refusal("p,q,h,a,b\n" + rows, {.duration = "h"}), Mentions("--end"));
}

TEST(SeparatePairs, TheEndsMayHaveAFileOfTheirOwn) {
  const TempDir folder;
  const std::string starts = "traj,t,p,q\na,0,1,2\nb,0,3,4\nc,0,5,6\n";
  const Dataset data =
      dataset_from(starts, {.end_file = folder.write("e.csv", "traj,t,q,p\nc,2,8,7\na,2,0,9\n")});
  EXPECT_EQ(data.step, 2);
  EXPECT_THAT(entries_of(data.trajectories.at(0).states), ElementsAre(1, 2, 9, 0));
  EXPECT_THAT(entries_of(data.trajectories.at(1).states), ElementsAre(5, 6, 7, 8));
  EXPECT_THAT(data.notes, ElementsAre(Mentions("line 3", "\"b\"", "no end")));
  EXPECT_THAT(dataset_refusal(starts, {.end_file = folder.write("e.csv", "p,q\n1,2\n3,4\n")}),
              Mentions("3 starts", "2 ends"));
}

}  // namespace
}  // namespace sympnet::testing_support
