#include "figures/script.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <set>
#include <sympnet/symplectic/detail/files.hpp>

#include "figures/ranges.hpp"
#include "figures/text.hpp"

namespace sympnet::figures {
namespace {

// Lengths in pixels of the SVG.
constexpr double text_row = 22, glyph_width = 7.2, legend_sample = 64;

/// `text` as a gnuplot string, cut short if it is wider than `pixels`.
std::string fitted_string(std::string_view text, double pixels) {
  std::string line = one_line(text);
  const auto most = static_cast<std::size_t>(std::max(2.0, pixels / glyph_width));
  if (glyph_count(line) <= most) return gnuplot_string(line);
  line.resize(std::min(line.size(), 4 * most));
  while (glyph_count(line) >= most) line.pop_back();
  return gnuplot_string(one_line(line) + "…");
}

/// The counts of dashes and of symbols have no common factor, so 5 × 12 patterns differ.
std::string line_pattern(std::size_t pattern) {
  constexpr std::array dashes{"solid", "(6,5)", "(2,4)", "(12,4,2,4)", "(16,6)"};
  constexpr std::array symbols{7, 6, 9, 4, 13, 10, 5, 8, 11, 12, 2, 1};
  return fmt::format("dt {} pt {}", dashes.at(pattern % dashes.size()),
                     symbols.at(pattern % symbols.size()));
}

std::string drawing_style(const Series& series) {
  const std::string color = "rgb " + gnuplot_string(series.color);
  const std::string pen = fmt::format("lc {} lw {:g}", color, 1.5 * series.size);
  const std::string dot = fmt::format("ps {:g}", 0.55 * series.size);
  switch (series.mark) {
    case Mark::line:
      return "with lines " + pen;
    case Mark::dashed:
      return "with lines dt (6,5) " + pen;
    case Mark::points:
      return fmt::format("with points pt 7 {} lc {}", dot, color);
    case Mark::line_points:
      return fmt::format("with linespoints {} {} {}", line_pattern(series.pattern), dot, pen);
    case Mark::band:
      return "with filledcurves fs transparent solid 0.18 noborder lc " + color;
    case Mark::arrows:
      return "with vectors head filled size character 1.1,20 fixed " + pen;
    case Mark::segments:
      return "with vectors nohead dt (6,5) " + pen;
    case Mark::boxes:
      return "with boxxyerror " + pen + " fs transparent solid 0.15 border";
    case Mark::cells:
      break;
  }
  return "with boxxyerror fs solid 1 noborder lc palette";
}

/// Columns 3 to 6 of the CSV are x, y, u and v.
std::string drawn_columns(Mark mark) {
  if (mark == Mark::band) return "3:4:5";
  if (mark == Mark::arrows || mark == Mark::segments) return "3:4:($5-$3):($6-$4)";
  if (mark == Mark::boxes) return "3:4:($5/2):($6/2)";
  return mark == Mark::cells ? "3:4:(0.5):(0.5):5" : "3:4";
}

std::string axis_commands(const char* name, const Axis& axis, Range range, double pixels) {
  std::string out = fmt::format("set {0}range [{1:.17g}:{2:.17g}]\nset {0}label {3} noenhanced\n",
                                name, range.min, range.max, fitted_string(axis.label, pixels));
  if (axis.log) out += fmt::format("set logscale {0}\nset format {0} '10^{{%L}}'\n", name);
  if (!axis.ticks.empty()) {
    std::vector<std::string> ticks;
    for (const Tick& tick : axis.ticks) {
      std::string text;  // A tick's text is a printf format.
      for (const char c : tick.text) text.append(c == '%' ? 2 : 1, c);
      ticks.push_back(fmt::format("{} {}", gnuplot_string(text), tick.at));
    }
    return out + fmt::format("set {}tics ({}) noenhanced\n", name, fmt::join(ticks, ", "));
  }
  // gnuplot's own ticks crowd a small panel: take at most six steps.
  if (axis.log) {
    const double low = std::log10(range.min), high = std::log10(range.max);
    const auto decades = static_cast<int>(std::ceil((high - low) / 6));
    if (decades <= 1) return out + fmt::format("set {}tics 10\n", name);
    // As a list: given a step of 1e16, gnuplot would walk through that many minor ticks.
    std::vector<std::string> ticks;
    for (int power = static_cast<int>(std::ceil(low / decades)) * decades; power <= high;
         power += decades) {
      ticks.push_back(fmt::format("1e{}", power));
    }
    return out + fmt::format("set {}tics ({})\n", name, fmt::join(ticks, ", "));
  }
  const double least = (range.max - range.min) / 6;
  const double unit = std::pow(10, std::floor(std::log10(least)));
  const double factor = least > 5 * unit ? 10 : least > 2 * unit ? 5 : 2;
  return out + fmt::format("set {}tics {:g}\n", name, factor * unit);
}

class ScriptWriter {
 public:
  explicit ScriptWriter(const Figure& figure) : figure_(figure) {
    columns_ = std::clamp<std::size_t>(figure.panels.size(), 1, std::max(figure.columns, 1UL));
    width_ = static_cast<double>(columns_) * figure.panel_width;
    collect_legend();
    const std::size_t rows = (figure.panels.size() + columns_ - 1) / columns_;
    header_ = 4 + text_row * static_cast<double>(legend_.size() + (figure.banner.empty() ? 0 : 1));
    height_ = header_ + static_cast<double>(rows) * figure.panel_height;
  }

  std::string write() {
    out_ = fmt::format(R"(# Draws {0}.svg from {0}.csv:  gnuplot {0}.gp
# For {0}.png:  gnuplot -e png=1 {0}.gp
set encoding utf8
if (exists('png')) {{
  set terminal pngcairo size {3},{4} rounded font 'DejaVu Sans,12' \
    fontscale 1.5 linewidth 2 pointscale 2.6
}} else {{
  set terminal svg size {1},{2} dynamic rounded font 'DejaVu Sans,12' background 'white'
}}
if (!exists('piped')) {{ set output '{0}'.(exists('png') ? '.png' : '.svg') }}
data = '{0}.csv'
inwards = exists('png') ? 0 : 1  # The SVG terminal sets labels farther from their axes.
set multiplot
)",
                       figure_.name, width_, height_, 2 * width_, 2 * height_);
    for (std::size_t i = 0; i < figure_.panels.size(); ++i) write_panel(i);
    write_header();
    return out_ + "unset multiplot\n";
  }

 private:
  static double entry_width(const Series* series) {
    return legend_sample + glyph_width * static_cast<double>(glyph_count(series->label));
  }

  /// The first series of each label, in as many rows as they need.
  void collect_legend() {
    std::set<std::string> labels{""};
    double used = INFINITY;
    for (const Panel& panel : figure_.panels) {
      for (const Series& series : panel.series) {
        if (!labels.insert(series.label).second) continue;
        if ((used += entry_width(&series)) > width_) {
          legend_.emplace_back();
          used = entry_width(&series);
        }
        legend_.back().push_back(&series);
      }
    }
  }

  void write_panel(std::size_t index) {
    const Panel& panel = figure_.panels[index];
    const bool heat =
        std::ranges::any_of(panel.series, [](const Series& s) { return s.mark == Mark::cells; });
    const std::size_t row = index / columns_, column = index % columns_;
    const double x = static_cast<double>(column) * figure_.panel_width;
    const double y = height_ - header_ - static_cast<double>(row + 1) * figure_.panel_height;
    const double left = x + (panel.bare ? 10 : 84), bottom = y + (panel.bare ? 10 : 52);
    const double right = x + figure_.panel_width - (heat ? 100 : 22);
    const double top = y + figure_.panel_height - 30;
    const PanelRanges ranges = panel_ranges(panel, (right - left) / (top - bottom));

    out_ += fmt::format(
        "\n# Panel {}\nreset\nset datafile separator comma\nunset key\nset clip two\n"
        "set margins at screen {:.5f}, at screen {:.5f}, at screen {:.5f}, at screen {:.5f}\n"
        "set format '%h'\nset tics nomirror out scale 0.6,0.3\nset title {} noenhanced offset "
        "0,-0.6\n",
        index + 1, left / width_, right / width_, bottom / height_, top / height_,
        fitted_string(panel.title, right - left + 40));
    out_ += axis_commands("x", panel.x, ranges.x, right - left);
    out_ += axis_commands("y", panel.y, ranges.y, top - bottom + 40);
    out_ += "set xlabel offset 0,0.7*inwards\nset ylabel offset inwards,0\n";
    if (heat) {
      out_ += axis_commands("cb", panel.color, ranges.color, top - bottom + 40);
      out_ += "set palette defined (0 '#fde725', 1 '#5ec962', 2 '#21918c', 3 '#3b528b')\n";
    }
    if (panel.bare) out_ += "unset border\nunset tics\n";
    if (!panel.bare && !heat) out_ += "set grid lt 1 lw 0.5 lc rgb '#dddddd'\n";
    for (const Note& note : panel.notes) {
      if (!std::isfinite(note.x) || !std::isfinite(note.y)) continue;
      out_ += fmt::format("set label {} at {},{} center front noenhanced tc rgb {}\n",
                          fitted_string(note.text, right - left), note.x, note.y,
                          gnuplot_string(note.color));
    }
    out_ += "plot NaN";
    for (const Series& series : panel.series) {
      if (series.x.empty()) continue;
      out_ += fmt::format(", \\\n  data skip 1 every ::{}::{} using {} {}", csv_row_,
                          csv_row_ + series.x.size() - 1, drawn_columns(series.mark),
                          drawing_style(series));
      csv_row_ += series.x.size();
    }
    out_ += '\n';
  }

  /// The banner and the legend stand above the panels, where they can hide nothing.
  void write_header() {
    out_ += "\n# Legend\n";
    const std::string blank =
        "reset\nunset border\nunset tics\nunset key\nset margins 0,0,0,0\n"
        "set xrange [0:1]\nset yrange [0:1]\n";
    out_ += blank;
    double y = height_ - 4 - text_row / 2;
    if (!figure_.banner.empty()) {
      out_ += fmt::format("set label {} at 0.5,{:.5f} center noenhanced tc rgb '#b00020'\n",
                          fitted_string(figure_.banner, width_), y / height_);
      y -= text_row;
    }
    out_ += "plot NaN\nunset label\n";
    for (const auto& row : legend_) {
      double x = width_ / 2;
      for (const Series* series : row) x = std::max(0.0, x - entry_width(series) / 2);
      for (const Series* series : row) {
        out_ += fmt::format(
            "set key at screen {:.5f},{:.5f} left center Left reverse samplen 3 noenhanced\n"
            "plot NaN notitle, keyentry {} title {}\n",
            x / width_, y / height_, drawing_style(*series),
            fitted_string(series->label, width_ - legend_sample));
        x += entry_width(series);
      }
      y -= text_row;
    }
  }

  const Figure& figure_;
  std::vector<std::vector<const Series*>> legend_;
  std::size_t columns_, csv_row_ = 0;
  double width_, height_, header_;
  std::string out_;
};

}  // namespace

std::string figure_csv(const Figure& figure) {
  const std::string remark =
      figure.banner.empty() ? "" : "," + detail::csv_cell(one_line(figure.banner));
  std::string out = fmt::format("panel,series,x,y,u,v,label{}\n", remark.empty() ? "" : ",remark");
  for (std::size_t p = 0; p < figure.panels.size(); ++p) {
    const Panel& panel = figure.panels[p];
    for (std::size_t s = 0; s < panel.series.size(); ++s) {
      const Series& series = panel.series[s];
      const std::string label = detail::csv_cell(one_line(series.label));
      for (std::size_t i = 0; i < series.x.size(); ++i) {
        out += fmt::format("{},{},", p + 1, s + 1);
        for (const auto* column : {&series.x, &series.y, &series.u, &series.v}) {
          if (i < column->size()) {
            const double value = (*column)[i];
            out += std::abs(value) <= largest_drawn ? fmt::format("{:.10g}", value) : "NaN";
          }
          out += ',';
        }
        out.append(label).append(remark) += '\n';
      }
    }
  }
  return out;
}

std::string figure_script(const Figure& figure) { return ScriptWriter(figure).write(); }

}  // namespace sympnet::figures
