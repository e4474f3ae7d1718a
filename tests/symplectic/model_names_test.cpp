// Data and starts go by a model's names and units.

#include <sympnet/symplectic/analysis.hpp>
#include <sympnet/symplectic/detail/files.hpp>
#include <sympnet/symplectic/fit.hpp>
#include <sympnet/symplectic/predict_many.hpp>

#include "support/nets.hpp"

namespace sympnet::testing_support {
namespace {

using ::testing::ElementsAre;

constexpr const char* ab_file = SYMPNET_TEST_DATA "/faults/ab.csv";
constexpr const char* ba_file = SYMPNET_TEST_DATA "/faults/ba.csv";

class ModelNames : public ::testing::Test {
 protected:
  static Model model_under(const std::string& header) {
    return make_model({.depth = 2, .width = 2}, dataset_from(header + "\n0,1,2\n1,2,4\n2,4,1\n"));
  }

  /// The start that `model` takes from a table with this header and the row 0,2,3.
  std::string start_under(const Model& model, const std::string& header) const {
    try {
      predict_file(model, dir_.write("starts.csv", header + "\n0,2,3\n"), 0, dir_ / "out.csv");
    } catch (const Error& error) {
      return error.what();
    }
    const std::string text = detail::read_file(dir_ / "out.csv", 1000);
    return text.substr(text.find('\n') + 1);
  }

  TempDir dir_;
};

TEST_F(ModelNames, StartsMatchInAnyCaseOrderAndPadding) {
  const Model model = model_under("t (s),p_x (kg m/s),x (m)");
  for (const char* header : {"t,X,PX", "Time [sec],\" x\",\" p_x\"", "t_s,x_m,px [kg*m/s]"}) {
    EXPECT_EQ(start_under(model, header), "0,0,3,2\n") << header;
  }
}

TEST_F(ModelNames, StartsInOtherUnitsOrUnderOtherNamesAreRefused) {
  const Model model = model_under("t (s),px (rad),x (m)");
  for (const char* header : {"t,px (mrad),x (m)", "t,px,x_mm", "t (ms),px,x", "time_ms,px,x"}) {
    EXPECT_THAT(start_under(model, header), Mentions("is not in the units of")) << header;
  }
  for (const char* header : {"t,py,y", "t,px,y", "t,a,b"}) {
    EXPECT_THAT(start_under(model, header), Mentions("needs the columns px (rad), x (m)"))
        << header;
  }
  EXPECT_EQ(start_under(model, "t,q,p"), "0,0,3,2\n");
  EXPECT_EQ(start_under(model_under("t,p,q"), "t,x,px"), "0,0,3,2\n");
}

TEST_F(ModelNames, StartsKeepTheirLabels) {
  const Model model = model_under("t,p,q");
  predict_file(model, dir_.write("starts.csv", "NUMBER,p,q\n\"a \"\"b\"\"\",2,3\n7,2,3\n"), 0,
               dir_ / "out.csv");
  EXPECT_EQ(detail::read_file(dir_ / "out.csv", 1000),
            "trajectory,t,p,q\n\"a \"\"b\"\"\",0,2,3\n7,0,2,3\n");
}

TEST_F(ModelNames, FilesMustAgreeInEveryUnit) {
  const auto refusal = [&](const std::vector<std::string>& headers,
                           const ReadOptions& options = {}) {
    std::vector<std::filesystem::path> files;
    files.reserve(headers.size());
    for (const std::string& header : headers)
      files.push_back(dir_.write(std::to_string(files.size()), header + "\n0,1,2,5\n1,2,4,5\n"));
    return refusal_of([&] { read_dataset_files(files, options); });
  };
  EXPECT_THAT(refusal({"t,p,q,g", "t (s),p,q,g", "t (ms),p,q,g"}), Mentions("t (ms)", "units"));
  EXPECT_THAT(refusal({"t,p,q,g (m/s2)", "t,p,q,g (cm/s2)"}, {.conditions = {"g"}}),
              Mentions("units"));
  EXPECT_THAT(refusal({"p (m),q (m),p_next (m),q_next (mm)"}), Mentions("q_next (mm)", "units"));
  EXPECT_EQ(refusal({"t (s),p,q,g", "time_sec,Q,P,g"}), "(accepted)");
}

TEST_F(ModelNames, AFitGoesOnInTheModelsOrder) {
  const Dataset ab = read_dataset(ab_file), ba = read_dataset(ba_file);
  const FitOptions options{.stages = {{{.epochs = 5}}},
                           .start = with_weights(make_model({.depth = 2, .width = 2}, ab))};
  const Model same = fit(ab, options).model, swapped = fit(ba, options).model;
  EXPECT_THAT(swapped.names.state, ElementsAre("p_a", "p_b", "a", "b"));
  EXPECT_TRUE(std::ranges::equal(swapped.parameters().values(), same.parameters().values()));
  EXPECT_EQ(read_dataset_for(same, ba_file).trajectories.at(0).states, ab.trajectories[0].states);
  EXPECT_THAT([&] { assess(same, ba); }, Refuses("in the order p_b, p_a, b, a"));
}

TEST_F(ModelNames, DataUnderOtherNamesNeedFlags) {
  const Model model = model_under("t,px,x (m)");
  const auto read = [&](const std::string& header, const ReadOptions& options = {}) {
    return refusal_of([&] {
      read_dataset_for(model, dir_.write("data.csv", header + "\n0,1,2\n1,2,4\n"), options);
    });
  };
  EXPECT_THAT(read("t,py,y"), Mentions("needs the columns", "--p and --q"));
  EXPECT_EQ(read("t,py,y", {.p = {"py"}, .q = {"y"}}), "(accepted)");
  EXPECT_THAT(read("t,px,x (mm)", {.p = {"2"}, .q = {"3"}}), Mentions("units"));
}

}  // namespace
}  // namespace sympnet::testing_support
