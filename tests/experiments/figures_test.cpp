#include <gmock/gmock.h>

#include <cmath>

#include "figures/figure.hpp"
#include "figures/ranges.hpp"
#include "figures/table.hpp"
#include "figures/text.hpp"
#include "support/run_program.hpp"

namespace sympnet::figures {
namespace {

using testing::HasSubstr;
using testing::Not;
using testing_support::file_text;
using testing_support::TempDir;

/// Draws `figure` and returns its SVG, or nothing if gnuplot is not installed.
std::optional<std::string> drawn_svg(const TempDir& dir, const Figure& figure) {
  const std::optional<std::string> trouble = write_figures(dir.path(), {figure});
  if (trouble && trouble->starts_with("gnuplot was not found")) return std::nullopt;
  EXPECT_EQ(trouble, std::nullopt);
  EXPECT_THAT(file_text(dir / (figure.name + ".png")), testing::StartsWith("\x89PNG"));
  return file_text(dir / (figure.name + ".svg"));
}

TEST(Figures, TextStaysTextWhereverItStands) {
  const auto odd = [](const char* place) {
    return std::string(place) + " `date` 'a' \"b\" @data x_1^{2} 5%d\n<i>\xff\\";
  };
  const Panel panel{.title = odd("title"),
                    .x = {.label = odd("x"), .ticks = {{1, odd("tick")}}},
                    .y = {odd("y")},
                    .series = {{Mark::line, odd("legend"), black, {1, 2}, {3, 4}}},
                    .notes = {{1.5, 3.5, odd("note")}}};
  const TempDir dir;
  const auto svg = drawn_svg(dir, {"odd", odd("banner"), 1, 600, 600, {panel}});
  EXPECT_EQ(std::ranges::count(file_text(dir / "odd.csv"), '\n'), 3);
  if (!svg) GTEST_SKIP() << "gnuplot is not installed";
  for (const std::string place : {"title", "x", "tick", "y", "legend", "note", "banner"}) {
    EXPECT_THAT(*svg, HasSubstr(">" + place + " `date` 'a' \"b\" @data x_1^{2} 5%d &lt;i>\\<"));
  }
}

TEST(Figures, PrimesAreDrawnInAnyNumberAndPlace) {
  const auto primed = [](const std::string& place) { return "'" + place + "'''_''x'@IP1"; };
  const Panel panel{.title = primed("title"),
                    .x = {.label = primed("x"), .ticks = {{-1, primed("tick")}}},
                    .series = {{Mark::line, primed("legend"), black, {-2, 2}, {3, 4}}},
                    .notes = {{-1.5, 3.5, primed("note")}}};
  const TempDir dir;
  const auto svg = drawn_svg(dir, {"primes", primed("banner"), 1, 600, 600, {panel}});
  if (!svg) GTEST_SKIP() << "gnuplot is not installed";
  for (const std::string place : {"title", "x", "tick", "legend", "note", "banner"}) {
    EXPECT_THAT(*svg, HasSubstr(">" + primed(place) + "<"));
  }
}

TEST(Figures, EveryMarkSurvivesValuesThatCannotBeDrawn) {
  Figure figure{.name = "gaps", .columns = 4};
  for (const std::vector<double>& values : std::vector<std::vector<double>>{
           {}, {NAN}, {2}, {1, INFINITY, -1, 0, 1e300, 1e90, 1e-300}}) {
    for (const bool log : {false, true}) {
      Panel& panel = figure.panels.emplace_back();
      panel.y.log = panel.color.log = log;
      for (int mark = 0; mark <= static_cast<int>(Mark::cells); ++mark) {
        panel.series.push_back({static_cast<Mark>(mark), std::to_string(mark), black,
                                std::vector(values.size(), 1.0), values, values, values});
      }
    }
  }
  const TempDir dir;
  const auto svg = drawn_svg(dir, figure);
  if (!svg) GTEST_SKIP() << "gnuplot is not installed";
  EXPECT_THAT(*svg, Not(HasSubstr("nan")));
}

TEST(Figures, RangesLeaveOutWhatCannotBeDrawn) {
  const Panel panel{.y = {.log = true},
                    .series = {{Mark::line, "", black, {0, 5, 10, NAN}, {0.02, -1, 30, INFINITY}}}};
  const PanelRanges ranges = panel_ranges(panel, 1);
  EXPECT_DOUBLE_EQ(ranges.x.min, -0.5);
  EXPECT_DOUBLE_EQ(ranges.x.max, 10.5);
  EXPECT_DOUBLE_EQ(ranges.y.min, 0.01);
  EXPECT_DOUBLE_EQ(ranges.y.max, 100);
}

TEST(Figures, AModelKeepsItsColor) {
  Palette first, second;
  const std::string ridge = first("ridge");
  EXPECT_EQ(first("g"), second("g"));
  EXPECT_NE(first("henon"), ridge);
  EXPECT_EQ(first("ridge"), ridge);
}

TEST(Tables, TextStaysTextInEveryFormat) {
  const Table table{{"name", "n"}, {"<b>&\"x\", 5%_\\", "=1+1"}};
  EXPECT_EQ(table_csv(table), "name,n\n\"<b>&\"\"x\"\", 5%_\\\",'=1+1\n");
  EXPECT_THAT(table_html(table), HasSubstr("<td>&lt;b&gt;&amp;&quot;x&quot;, 5%_\\</td>"));
  EXPECT_THAT(table_latex(table, "$a^{b}$"),
              testing::AllOf(HasSubstr("\\&\"x\", 5\\%\\_\\textbackslash{} & =1+1"),
                             HasSubstr("\\caption{\\$a\\textasciicircum{}\\{b\\}\\$}")));
}

}  // namespace
}  // namespace sympnet::figures
