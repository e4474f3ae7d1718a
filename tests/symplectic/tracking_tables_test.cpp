// Tables of tracking codes, lost particles, and other rows that must not be trained on.

#include <fmt/format.h>

#include <sympnet/symplectic/predict.hpp>

#include "support/data_text.hpp"

namespace sympnet::testing_support {
namespace {

using ::testing::Contains;
using ::testing::ElementsAre;

Dataset fault_table(const char* name, const ReadOptions& options = {}) {
  return read_dataset(std::filesystem::path(SYMPNET_TEST_DATA) / "faults" / name, options);
}

std::vector<std::size_t> lengths_in(const Dataset& data) {
  std::vector<std::size_t> lengths;
  lengths.reserve(data.trajectories.size());
  for (const Trajectory& trajectory : data.trajectories)
    lengths.push_back(trajectory.states.shape(0));
  return lengths;
}

/// One particle, whose column s starts at `s` and grows by `length` in each turn.
std::string turns_seen_at(double s, double length = 0) {
  std::string text = "turn,x,px,s\n";
  for (int turn = 1; turn < 6; ++turn)
    text +=
        fmt::format("{},{},{},{}\n", turn, std::sin(turn), std::cos(turn), s + length * (turn - 1));
  return text;
}

TEST(LostParticles, EndWhereATrackingCodeMarksThem) {
  const Dataset zeros = fault_table("lost-zeros.csv"), nans = fault_table("lost-nan.csv");
  ASSERT_EQ(lengths_in(zeros), lengths_in(nans));
  EXPECT_EQ(lengths_in(zeros).at(7), 10);
  EXPECT_EQ(zeros.trajectories[7].states, nans.trajectories[7].states);
  EXPECT_THAT(nans.notes, ElementsAre(Mentions("line 292", "lost")));

  const Dataset madng = fault_table("madng-lost.tfs");
  EXPECT_THAT(lengths_in(madng), ::testing::AllOf(::testing::SizeIs(11), ::testing::Each(40)));
  EXPECT_THAT(madng.names.state, ElementsAre("px", "py", "x", "y"));

  // Frozen where it was lost; and a monitor's empty rows, which all say particle 0.
  EXPECT_THAT(
      lengths_in(dataset_from("particle_id,at_turn,x,px,state\n0,0,1,2,1\n0,1,2,3,1\n0,2,3,4,1\n"
                              "1,0,5,2,1\n1,1,6,3,1\n1,2,7,4,-1\n0,0,0,0,0\n")),
      ElementsAre(3, 2));
}

TEST(LostParticles, EndWhereZerosOrNanRunToTheEnd) {
  const std::string start = "trajectory,t,p,q\n0,0,1,2\n0,1,2,3\n0,2,3,5\n",
                    other = "1,0,2,2\n1,1,3,3\n";
  for (const char* tail : {"0,3,nan,nan\n", "0,3,0,0\n0,4,0,0\n", "0,3,,\n0,,,\n", "0,3,NaN,0\n",
                           "0,3,inf,1e300\n0,4,nan,nan\n"}) {
    EXPECT_THAT(lengths_in(dataset_from(fmt::format("{}{}{}", start, tail, other))),
                ElementsAre(3, 2))
        << tail;
  }
  EXPECT_THAT(
      lengths_in(dataset_from("p,q,p_next,q_next\n1,2,3,4\n2,3,nan,nan\n3,4,0,0\n0,0,0,0\n")),
      ElementsAre(2, 2));
  EXPECT_THAT(lengths_in(dataset_from(start + "1,0,0,0\n1,1,0,0\n")),
              ElementsAre(3, 2));  // At rest.

  const Dataset holed = dataset_from(start + "0,3,nan,nan\n1,0,2,2\n1,1,nan,nan\n1,2,3,3\n");
  EXPECT_THAT(holed.notes, ::testing::Contains(Mentions("line 7", "missing")));
  EXPECT_THAT(dataset_from(start + "0,3,nan,6\n").notes,
              ::testing::Contains(Mentions("line 5", "missing")));
  EXPECT_THAT(dataset_refusal("p,q\n1,2\nnan,nan\nnan,nan\n"), Mentions("line 3", "missing"));
}

TEST(TrackingTables, APlaneWhoseMomentumNeverChangesIsLeftOut) {
  EXPECT_THAT(fault_table("madx-4d.tfs").names.state, ElementsAre("PX", "PY", "X", "Y"));
  EXPECT_EQ(fault_table("madx-4d.tfs").pair_count(), 6 * 60);
}

TEST(TrackingTables, TheLongitudinalPlaneIsFoundAndUnusedColumnsAreNamed) {
  EXPECT_THAT(fault_table("delta-ct.csv").names.state, ElementsAre("px", "delta", "x", "ct"));
  const Dataset no_turn =
      dataset_from("NUMBER,X,PX,T,PT\n1,1,2,3,4\n1,2,3,4,5\n2,1,2,2,1\n2,3,1,1,2\n");
  EXPECT_EQ(describe(no_turn),
            "no time column; momenta PX, PT; positions X, T; 2 trajectories, 2 pairs; a map");

  const Dataset unknown = dataset_from("x,px,lag,offset\n1,2,3,4\n2,3,4,5\n");
  EXPECT_THAT(describe(unknown), Mentions("not used: lag, offset"));
  EXPECT_THAT(unknown.notes, ElementsAre(Mentions("\"lag\", \"offset\"", "not used")));
}

TEST(TrackingTables, AStepOfSevenTurnsIsRememberedAndAShortLastOneLeftOut) {
  const Dataset data = fault_table("madx-every-7.tfs");
  EXPECT_EQ(data.sampling, Sampling::map);
  EXPECT_EQ(data.step, 7);
  EXPECT_THAT(lengths_in(data), ::testing::Each(51));
  const Model model = make_model({}, data);
  EXPECT_EQ(model.names.time, "TURN");
  EXPECT_THAT(predict(model, {0, 0, 0, 0}, 2).times, ElementsAre(0, 7, 14));
}

TEST(TrackingTables, RowsFromTwoObservationPointsAreRefused) {
  const TempDir dir;
  const auto refusal = [&](const std::string& first, const std::string& second) {
    return refusal_of([&] {
      read_dataset_files({dir.write("a.csv", first), dir.write("b.csv", second)});
    });
  };
  EXPECT_THAT(refusal(turns_seen_at(80), turns_seen_at(30)),
              Mentions("b.csv", "observation point", "a.csv"));
  EXPECT_THAT(refusal(turns_seen_at(80, 80), turns_seen_at(30, 80)), Mentions("observation point"));
  EXPECT_EQ(refusal(turns_seen_at(30, 80), turns_seen_at(30, 80)), "(accepted)");
  EXPECT_THAT(
      dataset_refusal(
          "id,turn,x,px,bpm\n1,0,1,2,A\n1,1,2,3,A\n1,2,3,1,A\n2,0,1,2,B\n2,1,2,3,B\n2,2,3,1,B\n"),
      Mentions("observation point"));
}

TEST(SeparatePairs, TheEndsOfAStateThatFlagsChooseAreRead) {
  const Dataset data = fault_table("state-pairs.csv", {.state = {"a", "b", "c"}});
  ASSERT_THAT(lengths_in(data), ::testing::AllOf(::testing::SizeIs(300), ::testing::Each(2)));
  EXPECT_EQ(data.trajectories[0].states(1, 0), 0.5991299478);
}

TEST(Outliers, AreLeftOutAndNeverBridged) {
  const Dataset timed = fault_table("sentinel.csv");
  EXPECT_THAT(lengths_in(timed), ElementsAre(38, 62));
  EXPECT_EQ(timed.sampling, Sampling::fixed_step);
  EXPECT_THAT(timed.notes, Contains(Mentions("line 40", "-999", "left out")));
  EXPECT_THAT(lengths_in(fault_table("sentinel.csv", {.p = {"p"}, .q = {"q"}})),
              ElementsAre(38, 62));

  std::string map = "p,q\n";
  for (int k = 0; k < 40; ++k)
    map += fmt::format("{},{}\n", std::cos(0.2 * k), k == 9 ? 9999 : std::sin(0.2 * k));
  EXPECT_THAT(lengths_in(dataset_from(map)), ElementsAre(9, 30));
}

TEST(Times, ThatFallThroughoutAreReadFromTheEnd) {
  const Dataset data = dataset_from("t,p,q\n0,1,2\n-1,2,3\n-2,3,4\n");
  EXPECT_THAT(data.trajectories.at(0).times, ElementsAre(-2, -1, 0));
  EXPECT_THAT(entries_of(data.trajectories[0].states), ElementsAre(3, 4, 2, 3, 1, 2));
}

TEST(Blocks, AreTrajectoriesWhereNothingElseTellsThemApart) {
  const std::string two = "0.5,1\n1.5,2\n", three = "3.5,1\n2.5,4\n0.5,3\n";
  EXPECT_THAT(lengths_in(dataset_from("p,q\n" + three + "\n" + three)), ElementsAre(3, 3));
  EXPECT_THAT(lengths_in(dataset_from("p,q\n" + two + "\n\n" + three + "# next\n" + two)),
              ElementsAre(2, 3, 2));
  EXPECT_THAT(lengths_in(dataset_from("p,q\n" + two + "\n" + three)), ElementsAre(5));
  EXPECT_THAT(lengths_in(dataset_from("p,q\n0.5,1\n\n1.5,2\n\n3.5,1\n")), ElementsAre(3));
  EXPECT_THAT(lengths_in(dataset_from("t,p,q\n0,5,1\n1,1,2\n\n2,3,1\n3,1,1\n")), ElementsAre(4));
}

}  // namespace
}  // namespace sympnet::testing_support
