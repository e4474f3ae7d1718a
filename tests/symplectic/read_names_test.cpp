// Names as physicists write them, the tables of tracking codes, and ends that their names mark.

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "support/data_text.hpp"

namespace sympnet::testing_support {
namespace {

using ::testing::ElementsAre;
using ::testing::IsEmpty;

/// Three rows of rising numbers below `header`.
std::string table_under(const std::string& header) {
  std::string text = header;
  for (int row = 1; row <= 3; ++row) {
    for (int c = 0; c <= std::ranges::count(header, ','); ++c) {
      text += fmt::format("{}{}.5", c == 0 ? '\n' : ',', 10 * row + c);
    }
  }
  return text;
}

std::string state_under(const std::string& header, const ReadOptions& options = {}) {
  return fmt::format("{}", fmt::join(dataset_from(table_under(header), options).names.state, ","));
}

TEST(PhysicalNames, MomentaFindTheirPositions) {
  expect_clean_orbit(sample_table("x-px.csv"));
  for (const auto& [header, state] : std::vector<std::pair<std::string, std::string>>{
           {"t,x,xp", "xp,x"},
           {"X (mm),X' (mrad)", "X' (mrad),X (mm)"},
           {"x_mm,x′_mrad", "x′_mrad,x_mm"},
           {"theta,p_theta", "p_theta,theta"},
           {"r,phi,p_phi,p_r", "p_r,p_phi,r,phi"},
           {"θ,p_θ", "p_θ,θ"},
           {"y,py,x,px,E,PE", "px,py,x,y"},
           {"x,xp,z,delta", "xp,delta,x,z"},
           {"x1,y1,x2,px1,py1,px2", "px1,py1,px2,x1,y1,x2"},
           {"x1,x2,p2,p1", "p1,p2,x1,x2"},
           {"Position,Momentum", "Momentum,Position"},
           {"x,vx,px,q", "px,x"},
           {"t,x,px,pt", "px,x"}}) {
    EXPECT_EQ(state_under(header), state);
    EXPECT_THAT(dataset_from(table_under(header)).notes,
                ::testing::Each(::testing::Not(Mentions("--velocities"))));
  }
}

TEST(PhysicalNames, VelocitiesPassForMomentaWithANote) {
  const Dataset data = sample_table("theta-omega.csv");
  expect_clean_orbit(data);
  EXPECT_THAT(data.notes, ElementsAre(Mentions("\"omega\"", "momentum", "--velocities")));
  for (const auto& [header, state] : std::vector<std::pair<std::string, std::string>>{
           {"x,y,vx,vy", "vx,vy,x,y"},
           {"t,x,v,a", "v,x"},
           {"theta1,theta2,omega2,omega1", "omega1,omega2,theta1,theta2"},
           {"phi,omega,quality", "omega,phi"},
           {"θ (rad),ω (rad/s)", "ω (rad/s),θ (rad)"},
           {"vx_dot,vx,x", "vx,x"},
           {"q,q_dot", "q_dot,q"},
           {"x,dx/dt", "dx/dt,x"},
           {"pos_x,vel_x", "vel_x,pos_x"},
           {"Angle,Angular velocity", "Angular velocity,Angle"}}) {
    EXPECT_THAT(dataset_from(table_under(header)).notes, ElementsAre(Mentions("--velocities")));
    EXPECT_EQ(state_under(header), state);
  }
  EXPECT_THAT(sample_table("theta-omega.csv", {.velocities = true}).notes, IsEmpty());
  EXPECT_EQ(state_under("x,px,vx", {.velocities = true}), "vx,x");
}

TEST(PhysicalNames, OneFlagFindsThePartners) {
  EXPECT_EQ(state_under("x,px,y,py", {.q = {"y", "x"}}), "py,px,y,x");
  EXPECT_EQ(state_under("x,px,y,py", {.p = {"py"}}), "py,y");
  EXPECT_EQ(state_under("theta,omega,p_angle", {.q = {"theta"}}), "p_angle,theta");
}

TEST(PhysicalNames, PAndQComeFirstAndDoubtIsSaid) {
  EXPECT_EQ(state_under("x,vx,p,q"), "p,q");
  EXPECT_EQ(state_under("x,px,qx"), "px,qx");
  EXPECT_EQ(state_under("x,p,q1"), "p,q1");
  EXPECT_EQ(state_under("t,pos,q,vel"), "pos,q");
  EXPECT_EQ(state_under("phi1,phi2,omega1,omega2,q1,q2"), "phi1,phi2,q1,q2");
  EXPECT_THAT(dataset_from(table_under("t,pos,q,vel")).notes,
              ElementsAre(Mentions("\"pos\"", "\"vel\"", "--p and --q")));
  EXPECT_THAT(dataset_from(table_under("x,px,y")).notes,
              ElementsAre(Mentions("\"y\"", "no partner")));
  EXPECT_THAT(dataset_refusal(table_under("t,x,y,v")), Mentions("--p"));
  EXPECT_EQ(state_under("t,u,v,r", {.any_columns = true}), "u,v,r");
  EXPECT_THAT(dataset_refusal(table_under("x,px,X")), Mentions("same name"));
}

TEST(Tfs, TurnsOfParticlesAreAMap) {
  const Dataset chosen = sample_table("tracking.tfs", {.p = {"px", "py"}, .q = {"x", "y"}});
  EXPECT_EQ(describe(chosen),
            "no time column; momenta PX, PY; positions X, Y; 1 trajectory, 40 pairs; a map; not "
            "used: T, PT, E");
  const Dataset found = sample_table("tracking.tfs");
  EXPECT_EQ(found.names.state, chosen.names.state);
  EXPECT_EQ(found.trajectories.at(0).states, chosen.trajectories[0].states);
  EXPECT_THAT(found.notes, ElementsAre(Mentions("PT, T are left out")));
}

TEST(Tfs, SegmentsTextAndLostParticles) {
  const std::string top =
      "@ TITLE %12s \"p q, 1 2; 3\"\r\n@ ENERGY %le 450\r\n* NAME NUMBER TURN X PX T PT\r\n";
  const std::string rows =
      "#segment 1 3 2 0 start\n\"IP 1\" 1 0 1 2 3 4\n\"IP 1\" 2 0 5 6 7 8\n#segment 2 3 2 0 end\n"
      "\"IP 1\" 1 1 2 3 4 5\n\"IP 1\" 2 1 6 7 8 9\n\"IP 1\" 2 2 7 8 9 1\n";
  for (const char* types : {"$ %s %d %d %le %le %le %le\n", ""}) {
    const Dataset data = dataset_from(fmt::format("{}{}{}", top, types, rows));
    EXPECT_EQ(describe(data),
              "no time column; momenta PX, PT; positions X, T; 2 trajectories, 3 pairs; a map");
    EXPECT_THAT(entries_of(data.trajectories[0].states), ElementsAre(2, 4, 1, 3, 3, 5, 2, 4));
  }
  EXPECT_THAT(dataset_refusal(top + "$ %s %d\n" + rows), Mentions("line 4", "2 types"));
  EXPECT_THAT(dataset_refusal(top), Mentions("no rows"));
  EXPECT_THAT(dataset_refusal(top + rows + "\"IP 2\" 2 2 1 1 1 1\n"),
              Mentions("line 11", "one observation point"));
  EXPECT_EQ(
      dataset_from("particle_id,at_turn,x,px\n0,0,1,2\n1,0,3,4\n0,1,5,6\n1,1,7,8\n").pair_count(),
      2);
  EXPECT_EQ(dataset_from("* a title\np,q\n1,2\n3,4\n").pair_count(), 1);
}

TEST(SeparatePairs, NamesMarkTheEnds) {
  for (const char* header :
       {"p,q,p_next,q_next", "px_in,x_in,px_out,x_out", "p1_start,q1_start,p1_end,q1_end"}) {
    const Dataset data = dataset_from(table_under(header));
    ASSERT_EQ(data.trajectories.size(), 3) << header;
    EXPECT_THAT(entries_of(data.trajectories[1].states), ElementsAre(20.5, 21.5, 22.5, 23.5));
    EXPECT_THAT(data.notes, ElementsAre(Mentions("each row is taken as a pair")));
  }
  EXPECT_THAT(dataset_from(table_under("t_start,p,q,t_end,p_end,q_end")).trajectories.at(0).times,
              ElementsAre(10.5, 13.5));
  EXPECT_THAT(dataset_from(table_under("p,q,dt,p_new,q_new")).trajectories.at(0).times,
              ElementsAre(0, 12.5));
  EXPECT_EQ(state_under("u,v,dt,u_next,v_next", {.any_columns = true}), "u,v");
  EXPECT_EQ(state_under("t,p_in,q_in,p_out,q_out"), "p_in,p_out,q_in,q_out");
  EXPECT_THAT(dataset_from(table_under("x_in,px_in,x_out")).notes, ElementsAre(Mentions("x_out")));
  EXPECT_EQ(state_under("t,p,q,p_next,q_next"), "p,q");
  EXPECT_THAT(dataset_from(table_under("p,q,p_next,q_next"), {.p = {"p"}, .q = {"q"}}).notes,
              ElementsAre(Mentions("each row is taken as a pair")));
}

}  // namespace
}  // namespace sympnet::testing_support
