#include <fmt/ranges.h>

#include <nlohmann/json.hpp>
#include <sympnet/autodiff/detail/fail.hpp>
#include <sympnet/symplectic/factorize.hpp>

#include "cli/common_flags.hpp"
#include "cli/console.hpp"
#include "cli/progress.hpp"
#include "commands/commands.hpp"

namespace sympnet::cli {
namespace {

std::vector<std::vector<double>> matrix_rows(const Array& matrix) {
  std::vector<std::vector<double>> rows;
  for (std::size_t first = 0; first < matrix.size(); first += matrix.shape(1)) {
    rows.emplace_back(matrix.data() + first, matrix.data() + first + matrix.shape(1));
  }
  return rows;
}

nlohmann::ordered_json factorization_json(const Factorization& result) {
  nlohmann::ordered_json factors = nlohmann::ordered_json::array();
  for (const Factor& factor : result.factors) {
    factors.push_back({{"side", to_string(factor.side)}, {"S", matrix_rows(factor.S)}});
  }
  std::vector<std::string> warnings;
  if (!result.warning.empty()) warnings.push_back(result.warning);
  return {{"factors", factors},
          {"relative_error", result.relative_error},
          {"largest_factor", result.largest_factor},
          {"condition_number", result.condition_number},
          {"symplectic_defect", result.symplectic_defect},
          {"warnings", warnings}};
}

std::string factorization_text(const Factorization& result) {
  std::string text;
  for (std::size_t i = 0; i < result.factors.size(); ++i) {
    text += fmt::format("factor {}, {}, S =\n", i + 1, to_string(result.factors[i].side));
    for (const std::vector<double>& row : matrix_rows(result.factors[i].S)) {
      text += fmt::format("{:24}\n", fmt::join(row, " "));
    }
  }
  return text + fmt::format(
                    "\nrelative error    {:.3g}\nlargest factor    {:.3g}\n"
                    "condition number  {:.3g}\n",
                    result.relative_error, result.largest_factor, result.condition_number);
}

Factorization factorize_with_progress(const Args& args) {
  ProgressBar bar;
  FactorizeOptions options{.progress = [&bar](double done) { bar.update(done, "factorizing"); }};
  options.max_factors = std::stoi(args.choice("factors", {"5", "9"}).value_or("9"));
  options.tolerance = args.positive("tolerance").value_or(options.tolerance);
  return factorize(read_matrix(args.required("MATRIX")), options);
}

int run_factorize(const Args& args) {
  const Factorization result = factorize_with_progress(args);
  if (args.has("json")) {
    print_json(factorization_json(result));
  } else {
    print(factorization_text(result));
  }
  if (!result.warning.empty()) warn(result.warning);
  return exit_success;
}

}  // namespace

Command factorize_command() {
  return {
      .name = "factorize",
      .summary = "write a symplectic matrix as unit triangular factors",
      .usage = "MATRIX [flags]",
      .description =
          "MATRIX is a table without a header, or an .npy file, and acts on (p, q). A factor is\n"
          "[[I, S], [0, I]] (up) or [[I, 0], [S, I]] (low), with S symmetric. They are listed in\n"
          "the order applied, so the last is leftmost in the product.",
      .examples = {"printf '0,1\\n-1,0\\n' > J.csv && sympnet factorize J.csv --json"},
      .operands = {"MATRIX"},
      .groups = {{"Flags",
                  {{"factors", "5|9", "at most this many (default: 9, which is more accurate)"},
                   {"tolerance", "X",
                    fmt::format("the largest symplectic defect to accept (default: {})",
                                FactorizeOptions().tolerance)},
                   json_flag()}}},
      .run = run_factorize};
}

}  // namespace sympnet::cli
