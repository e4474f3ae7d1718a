// The exported C is compiled and run.

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <sympnet/autodiff/derivatives.hpp>
#include <sympnet/autodiff/op.hpp>
#include <sympnet/symplectic/export.hpp>
#include <sympnet/symplectic/model_file.hpp>
#include <sympnet/symplectic/predict.hpp>

#include "support/refusal.hpp"
#include "support/systems.hpp"
#include "support/temp_dir.hpp"

namespace sympnet::testing_support {
namespace {

/// A C program that prints states, beside what it should print.
class CHost {
 public:
  /// Three steps of `model` from `start`, and then one back.
  void add(const Model& model, const Array& start, const Array* expected_instead = nullptr) {
    const std::string name = fmt::format("m{}", cases_.size());
    export_model(dir_ / (name + ".h"), model);
    includes_ += fmt::format("#include \"{0}.h\"\n#include \"{0}.h\"\n", name);
    PredictOptions options{.t0 = 0.3};
    const bool variable = model.sampling == Sampling::variable_step;
    const double h = (variable ? 1.3 : 1) * model.step;
    if (variable) options.step = h;
    std::vector<double> conditions;
    conditions.reserve(model.dynamics.conditions.size());
    for (const std::string& condition : model.dynamics.conditions) {
      conditions.push_back(options.conditions[condition] =
                               model.frame.ranges[conditions.size()].low + 0.3);
    }
    const std::string arguments = fmt::format("x{}{}{}", variable ? ", h" : "",
                                              model.dynamics.period > 0 ? ", 0.3 + k * h" : "",
                                              conditions.empty() ? "" : ", c");
    conditions.push_back(0);
    main_ += fmt::format(R"({{
  double x[{0}_SIZE] = {{{1}}};
  const double c[] = {{{2}}}, h = {3};
  int k = 0;
  for (; k < 3; ++k) {0}_step({4});
  {0}_step_back({4});
  for (k = 0; k < {0}_SIZE; ++k) printf("%a ", x[k]);
  puts(""), (void)c, (void)h;
}}
)",
                         name, fmt::join(start, ", "), fmt::join(conditions, ", "), h, arguments);
    cases_.push_back(expected_instead ? *expected_instead
                                      : state_at(rollout(model, start, 2, options), 2));
  }

  /// Compiles with every warning as an error, as C and for its syntax as C++, and compares.
  void check() const {
    dir_.write("host.c", "#include <stdio.h>\n" + includes_ + "int main(void) {\n" + main_ + "}\n");
    const std::string command = fmt::format(
        "cd '{0}' && c++ -x c++ -fsyntax-only {1} host.c && cc -std=c99 {1} host.c -lm -o host && "
        "./host > out",
        dir_.path().string(), "-Wall -Wextra -Wpedantic -Wshadow -Werror");
    ASSERT_EQ(std::system(command.c_str()), 0);  // NOLINT(bugprone-command-processor)
    std::ifstream out(dir_ / "out");
    for (std::size_t i = 0; i < cases_.size(); ++i) {
      for (const double expected : cases_[i]) {
        std::string word;
        ASSERT_TRUE(out >> word);
        EXPECT_THAT(std::strtod(word.c_str(), nullptr),
                    ::testing::NanSensitiveDoubleNear(
                        expected, std::isnan(expected) ? 0 : 1e-11 * (1 + std::abs(expected))))
            << "model " << i;
      }
    }
  }

  void add_stirred(const Dataset& data, const Architecture& architecture, double bound = 0.3) {
    const Model model = stirred(data, architecture, bound);
    const Array start =
        make_array({data.state_size()}, {&data.trajectories[1].states(2, 0), data.state_size()});
    add(model, start);
    ASSERT_TRUE(std::isfinite(cases_.back()(0))) << describe(architecture);
    ASSERT_GT(array_gap(cases_.back(), start), 1e-3) << describe(architecture);
  }

 private:
  TempDir dir_;
  std::string includes_, main_;
  std::vector<Array> cases_;
};

TEST(Export, DoesNotCompileWithFastMath) {
  const TempDir dir;
  export_model(dir / "m.h", stirred(wavy_data({}, 2), {.model = "g", .depth = 2, .width = 2}, 0.3));
  const auto compiles_with = [&](const char* flag) {
    const std::string command =
        fmt::format("cd '{}' && cc -fsyntax-only {} -x c m.h 2> errors", dir.path().string(), flag);
    return std::system(command.c_str()) == 0;  // NOLINT(bugprone-command-processor)
  };
  EXPECT_TRUE(compiles_with("-O3"));
  EXPECT_FALSE(compiles_with("-ffast-math"));
}

TEST(Export, AgreesWithPredictForEveryModule) {
  CHost host;
  for (const char* model : {"la", "g", "hnn", "potential", "polynomial", "polynomial-ridge",
                            "neural-ridge", "generalized-ridge", "henon"}) {
    host.add_stirred(wavy_data({}, 4), {.model = model, .depth = 2, .width = 11, .degree = 4}, 0.2);
  }
  host.add_stirred(wavy_data({}, 24),
                   {.model = "g", .depth = 2, .width = 20, .activation = "softplus"});
  host.add_stirred(wavy_data({}, 4, true), {.model = "hnn", .depth = 3, .width = 4});
  host.add_stirred(wavy_data({}, 60), {.model = "chain", .depth = 2, .width = 3, .order = 4}, 0.1);
  host.add_stirred(wavy_data({}, 30), {.model = "pairs", .depth = 2, .width = 3}, 0.1);
  for (const bool uneven : {false, true}) {
    host.add_stirred(wavy_data({}, 4, uneven), {.model = "generating", .depth = 1, .degree = 5},
                     0.1);
  }
  host.add_stirred(wavy_data({.coordinates = Coordinates::general}, 3),
                   {.model = "generating", .degree = 4, .order = 6}, 0.1);
  host.check();
}

TEST(Export, AgreesWithPredictForEachStructure) {
  CHost host;
  host.add_stirred(wavy_data({}, 6),
                   {.model = "rotational", .width = 2, .settings = {{"magnetic", 1}}}, 0.1);
  host.add_stirred(wavy_data({}, 14), {.model = "field", .settings = {{"mixing", 1}, {"reach", 2}}},
                   0.1);
  host.add_stirred(wavy_data({.coordinates = Coordinates::velocities}, 4), {.model = "gyroscopic"},
                   0.1);
  host.add_stirred(wavy_data({.coordinates = Coordinates::general, .volume = true}, 3),
                   {.model = "volume", .depth = 1, .settings = {{"oblique", 2}}}, 0.1);
  host.add_stirred(wavy_data({.damping = true, .reduce = 2}, 10), small_g, 0.1);
  host.check();
}

TEST(Export, TakesTheStepTheTimeAndConditionsAsArguments) {
  CHost host;
  Architecture composed = small_g;
  composed.order = 4;
  host.add_stirred(wavy_data(all_dynamics(Coordinates::canonical, 2), 2), composed);
  host.add_stirred(wavy_data(all_dynamics(Coordinates::velocities, 4), 4, true), small_g);
  host.add_stirred(wavy_data({.damping = true, .coordinates = Coordinates::velocities}, 4),
                   {.model = "mechanical", .depth = 1, .width = 2}, 0.1);
  const Dataset odd = wavy_data(all_dynamics(Coordinates::general, 3), 3, true);
  Model model = stirred(odd);
  model.frame.chart.insert(model.frame.chart.begin(), {.type = "logarithms", .numbers = {0}});
  model.dynamics.angles[0].low = 10;
  host.add(model, Array{1.0, 2.0, 0.5});
  host.add(with_weights(load_model(SYMPNET_TEST_DATA "/model-v2-polar.json")),
           Array{1.0, 0.3, -0.8});
  host.add(load_model(SYMPNET_TEST_DATA "/model-v2-mixed.json"), Array{0.3, -0.8});
  host.check();
}

/// Is no gradient, but uses every op.
struct EveryOpShear : Shear {
  using Shear::Shear;
  Var shear(const Weights&, const Var& x) const override {
    const Var u = tanh(x), table = outer(u, sigmoid(x));
    const Var smooth = tan(0.3 * u) + asin(0.5 * u) * acos(0.4 * u) + atan(x) + atan2(x, 2 + u) +
                       sinh(u) / cosh(x) + expm1(u) + log1p(square(x)) + pow(2 + u, u) +
                       sqrt(3 - u) + softplus(x) + norm(x) + exp(sin(x));
    const Var rough = select(x <= 0.1, floor(3 * x), maximum(x, cos(x))) +
                      select(x < 0, 0.0, log(abs(x))) + max(x);
    const Var moved = sum(matmul(table, transpose(table)), 0) + mean(table, 1);
    const Var energy = sum(smooth + rough + moved);
    return 0.01 * (grad(sum(square(grad(energy, x))), x) / (1 + square(energy)) + rough);
  }
};

struct OwnKernel : KernelOp<OwnKernel> {
  std::string name() const override { return "secret"; }
  Shape shape(std::span<const Shape> inputs) const override { return inputs[0]; }
  void kernel(const auto& x) const { std::ranges::copy(x.inputs[0], x.output.begin()); }
  Var pull_back(const Pullback& at, std::size_t) const override { return at.adjoint; }
};

struct OwnKernelShear : Shear {
  using Shear::Shear;
  Var shear(const Weights&, const Var& x) const override {
    return record(std::make_shared<OwnKernel>(), {x});
  }
};

TEST(Export, WritesAUsersModuleKeepsNamesAsTextAndLeavesNan) {
  CHost host;
  for (const std::size_t d : {2, 10}) {
    host.add({SympNet({std::make_shared<EveryOpShear>(ModuleConfig{.d = d}),
                       std::make_shared<EveryOpShear>(ModuleConfig{.d = d, .side = Side::low})})},
             uniform_array({2 * d}, 3));
  }
  Model named = stirred(wavy_data({.conditions = {"g */ int x; /*"}}, 4));
  named.names.state = {"*/\n#error\\", "a\?\?/", "θ {0} %s \"/*/", "\xE2\x80\xAE\xFF"};
  EXPECT_THAT(c_header(named, "m"), Mentions("θ {0} %s"));
  host.add(named, Array{1.0, 2.0, 0.5, 1.0});

  // With S = p·q², the equation q′ − q = ((q + q′)/2)² has no root for q > ½.
  Model implicit = make_model({.model = "generating", .depth = 1, .degree = 3}, 1);
  implicit.parameters().values()[7] = 1;
  const Array nothing{NAN, NAN};
  host.add(implicit, Array{0.1, 2.0}, &nothing);
  host.add(implicit, Array{0.1, 0.1});
  host.check();
}

TEST(Export, RefusesAKernelOpAndABadNameByName) {
  const Model own{SympNet(
      {sample_module("gradient", 1, Side::up), std::make_shared<OwnKernelShear>(ModuleConfig{})})};
  EXPECT_THAT(refusal_of([&] { c_header(own, "m"); }), Mentions("module 1", "'secret'"));
  for (const char* name : {"", "2x", "a-b", "_a", "é"}) {
    EXPECT_THAT([&] { c_header(make_model(small_g, 1), name); },
                Refuses("cannot name C functions"));
  }
}

}  // namespace
}  // namespace sympnet::testing_support
