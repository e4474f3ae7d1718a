#include <fmt/format.h>

#include <sympnet/symplectic/data_files.hpp>
#include <sympnet/symplectic/detail/files.hpp>
#include <sympnet/symplectic/predict_many.hpp>

#include "support/refusal.hpp"
#include "support/systems.hpp"
#include "support/temp_dir.hpp"

namespace sympnet::testing_support {
namespace {

/// (p, q) ← (p + 3q², q + p + 3q²), which is exact on whole numbers and overflows from large ones.
Model squaring_map() {
  Model model = make_model({.model = "polynomial", .depth = 2, .degree = 3}, 1);
  model.parameters().set("0.a", Array{0.0, 0.0, 2.0});
  model.parameters().set("1.a", Array{0.0, 0.5, 0.0});
  return model;
}

class PredictFile : public ::testing::Test {
 protected:
  std::string output_for(const std::string& starts, std::size_t steps,
                         const ManyOptions& options = {}, const std::string& name = "out.csv") {
    predict_file(model_, dir_.write("starts", starts), steps, dir_ / name, options,
                 {[&](const std::string& note) { notes_ += note; }});
    return detail::read_file(dir_ / name, 1 << 26);
  }

  TempDir dir_;
  Model model_ = squaring_map();
  std::string notes_;
};

TEST(PredictMany, GivesEachStartsOwnRolloutAtAnyThreadCount) {
  Model model = stirred(wavy_data(all_dynamics(Coordinates::canonical, 4), 4, true));
  model.dynamics.angles[0].low = 1;
  const Array starts = uniform_array({21, 4}, 2);
  const PredictOptions options{0.3, true, Precision::f64, {{"g", 1.2}, {"m", -1.5}}, 0.4};
  const Tracks tracks = predict_many(model, starts, 70, {options, 33, {}, 1, nullptr, true});
  EXPECT_THAT(tracks.steps, ::testing::ElementsAre(0, 33, 66, 70));
  EXPECT_EQ(tracks.states,
            predict_many(model, starts, 70, {options, 33, {}, 3, nullptr, true}).states);
  const Array all = rollout(model, starts, 70, options);
  for (std::size_t i = 0; i < 21 * tracks.steps.size(); ++i) {
    EXPECT_LT(
        array_gap(state_at(tracks.states, i), state_at(all, i / 4 * 71 + tracks.steps[i % 4])),
        1e-12);
  }
}

TEST(PredictMany, MarksTheStepOfABlowUpAndGoesOn) {
  const Array starts{{0.0, 1e50}, {0.0, 0.0}, {0.0, 1.0}};  // The last has q = 4, 55, 9181.
  const Tracks tracks = predict_many(squaring_map(), starts, 6);
  EXPECT_THAT(tracks.blew_up_at, ::testing::ElementsAre(2, 0, 0));
  EXPECT_TRUE(std::isfinite(tracks.states(0, 1, 0)) && std::isnan(tracks.states(0, 2, 0)));
  EXPECT_EQ(tracks.states(2, 3, 1), 9181);
  EXPECT_THAT(predict_many(squaring_map(), starts, 6, {.aperture = {{"q", 100}}}).blew_up_at,
              ::testing::ElementsAre(1, 0, 3));
  EXPECT_THAT(
      [&] {
        predict_many(squaring_map(), starts, 6, {.aperture = {{"x", 1}}});
      },
      Refuses("names 'x'"));
}

TEST_F(PredictFile, FindsColumnsByNameAndKeepsLabelsAsText) {
  EXPECT_EQ(
      output_for("note,q,trajectory,p\nx,1,\"a,b\",0\ny,1e50,=c,0\n", 3, {.every = 3}),
      "trajectory,step,p,q\n\"a,b\",0,0,1\n\"a,b\",3,9126,9181\n'=c,0,0,1e+50\n'=c,2,nan,nan\n");
  const std::string plain = "trajectory,step,p,q\n0,0,0,1\n0,1,3,4\n";
  EXPECT_EQ(output_for("0 1", 1), plain);
  EXPECT_EQ(notes_, "");
  EXPECT_EQ(output_for("x;px\r\n1;0\r\n", 1), plain);
  EXPECT_THAT(notes_, Mentions("taken as p, q"));
}

TEST_F(PredictFile, GivesEachStartItsTimeAndConditions) {
  model_ = stirred(wavy_data({.conditions = {"g", "m"}, .period = 1.7}, 2));
  const std::string csv =
      output_for("g,t,p,q\n1,0,1,1\n1.5,0.6,1,1\n", 2, {{.conditions = {{"m", -1}}}});
  const Array end = state_at(
      rollout(model_, Array{1.0, 1.0}, 2, {.conditions = {{"g", 1.5}, {"m", -1}}, .t0 = 0.6}), 2);
  const Array last = read_matrix(dir_.write("last", csv.substr(csv.rfind('\n', csv.size() - 2))));
  EXPECT_LT(array_gap(last, Array{{1.0, 1.0, end(0), end(1)}}), 1e-12);
  EXPECT_THAT([&] { output_for("p,q\n1,1\n", 1); }, Refuses("needs the condition g"));
}

TEST_F(PredictFile, ReadsALongFileInPartsAndKeepsAnEarlierOutputOnAFault) {
  constexpr std::size_t count = 5000;
  std::string starts = "p,q,padding\n";
  for (std::size_t n = 0; n < count; ++n) starts += fmt::format("{},2,\"a\n{:>1000}\"\n", n, 'b');
  const std::string bytes = output_for(starts, 1, {}, "out.npy");
  const Dataset data = read_dataset(dir_ / "out.npy");
  ASSERT_EQ(data.trajectories.size(), count);
  for (std::size_t n = 0; n < count; ++n) ASSERT_EQ(data.trajectories[n].states(1, 1), n + 14);

  EXPECT_THAT([&] { output_for(starts + "1,oops,\n", 1, {}, "out.npy"); },
              Refuses("line 10002, column 2"));
  EXPECT_EQ(detail::read_file(dir_ / "out.npy", 1 << 26), bytes);
  EXPECT_EQ(std::distance(std::filesystem::directory_iterator(dir_.path()), {}), 2);
}

TEST_F(PredictFile, ReadsAnArrayAndRefusesWhatHoldsNoStarts) {
  write_trajectory(dir_ / "starts.npy", {Array{{0.0, 1.0}, {1.0, 0.0}}});
  const std::string array = detail::read_file(dir_ / "starts.npy", 1 << 20);
  EXPECT_EQ(output_for(array, 0), "trajectory,step,p,q\n0,0,0,1\n1,0,1,0\n");
  EXPECT_THAT([&] { output_for(array.substr(0, array.size() - 1), 1); }, Refuses("truncated"));
  EXPECT_THAT([&] { output_for(array + array, 1); }, Refuses("after its array"));
  EXPECT_THAT([&] { output_for("1,2,3\n", 1); }, Refuses("needs 2 numbers"));
  EXPECT_THAT([&] { output_for("p,r\n1,2\n", 1); }, Refuses("needs the columns p, q"));
  EXPECT_THAT([&] { output_for("p,q\n", 1); }, Refuses("no "));
}

}  // namespace
}  // namespace sympnet::testing_support
