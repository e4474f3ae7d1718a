#pragma once

#include <gmock/gmock.h>

#include <nlohmann/json.hpp>
#include <sstream>

#include "support/data_text.hpp"
#include "support/run_program.hpp"

namespace sympnet::testing_support {

inline std::vector<std::string> split_at(const std::string& text, char separator) {
  std::vector<std::string> parts;
  std::istringstream in(text);
  for (std::string part; std::getline(in, part, separator);) parts.push_back(part);
  return parts;
}

/// The numbers of a CSV text below its header.
inline std::vector<std::vector<double>> csv_rows(const std::string& text) {
  std::vector<std::vector<double>> rows;
  for (const std::string& line : split_at(text.substr(text.find('\n') + 1), '\n')) {
    rows.emplace_back();
    for (const std::string& cell : split_at(line, ',')) rows.back().push_back(std::stod(cell));
  }
  return rows;
}

/// A folder in which to run the program. Command lines are split at spaces.
class Workspace : public ::testing::Test {
 protected:
  ProgramResult run(const std::string& line, Launch launch = {}) const {
    launch.folder = dir.path();
    return run_sympnet(split_at(line, ' '), launch);
  }

  /// The standard output of a command that must succeed.
  std::string output_of(const std::string& line) const {
    const ProgramResult result = run(line);
    EXPECT_EQ(result.status, 0) << line << '\n' << result.err;
    return result.out;
  }

  nlohmann::json json_of(const std::string& line) const {
    return nlohmann::json::parse(output_of(line + " --json"));
  }

  /// Each command line must end with status 2, no result, and an error that holds its cause.
  void expect_refused(const std::vector<std::pair<std::string, std::string>>& cases,
                      const Launch& launch = {}) const {
    for (const auto& [line, cause] : cases) {
      const ProgramResult result = run(line, launch);
      EXPECT_EQ(result.status, 2) << line;
      EXPECT_EQ(result.out, "") << line;
      EXPECT_THAT(result.err, Mentions("error: ", cause)) << line;
    }
  }

  std::string text(const std::string& name) const { return file_text(dir / name); }
  bool exists(const std::string& name) const { return std::filesystem::exists(dir / name); }

  /// data.csv, with 40 pairs of the pendulum.
  void simulate_data() const {
    output_of("simulate pendulum --x0 0,1 --step 0.1 --steps 40 -o data.csv");
  }

  /// Also model.json, which is barely trained but far from the identity.
  void train_small_model() const {
    simulate_data();
    output_of("train data.csv -o model.json --depth 2 --width 4 --epochs 100 --lr 0.03");
  }

  TempDir dir;
};

}  // namespace sympnet::testing_support
