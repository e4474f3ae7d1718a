#pragma once

// Figures as plain data. Every string is drawn as it is, with no markup. Values that are not
// finite, or not positive on a log axis, are left out.

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

namespace sympnet::figures {

enum class Mark {
  line,
  dashed,
  points,
  line_points,
  band,      ///< From y up to u, translucent.
  arrows,    ///< From (x, y) to (u, v).
  segments,  ///< The same, dashed and without heads.
  boxes,     ///< Centred on (x, y), u wide and v high.
  cells,     ///< A heat map: unit squares centred on (x, y), coloured by u.
};

inline constexpr const char* black = "#000000";
inline constexpr const char* grey = "#999999";

struct Series {
  Mark mark = Mark::line;
  std::string label;  ///< For the legend, which all panels share. May be empty.
  std::string color = black;
  std::vector<double> x, y, u, v;
  double size = 1;          ///< A factor on the width of lines and points.
  std::size_t pattern = 0;  ///< Of line_points: each number has dashes and a symbol of its own.
};

struct Tick {
  double at;
  std::string text;
};

struct Axis {
  std::string label;
  bool log = false;
  std::optional<double> min, max;  ///< Default: around the data.
  std::vector<Tick> ticks;         ///< Default: round numbers.
};

/// Text centred on a point.
struct Note {
  double x, y;
  std::string text;
  std::string color = black;
};

struct Panel {
  std::string title;
  Axis x, y;
  Axis color;                  ///< Of cells.
  std::vector<Series> series;  ///< Later ones lie on top.
  std::vector<Note> notes;
  bool same_scale = false;  ///< A unit is as long on both axes.
  bool bare = false;        ///< No frame or axes: a sketch.
};

struct Figure {
  std::string name;    ///< Of its files: letters, digits, '-' and '_'.
  std::string banner;  ///< A line above everything, such as a warning.
  std::size_t columns = 1;
  int panel_width = 400, panel_height = 300;  ///< In pixels of the SVG.
  std::vector<Panel> panels;                  ///< Row by row.
};

/// Colour-blind-safe colours. "la", "g" and "hnn" have their own; other models get the next free
/// one and keep it.
class Palette {
 public:
  std::string operator()(const std::string& model);

 private:
  std::vector<std::string> models_{"la", "g", "hnn"};
};

/// "LA-SympNet", "G-SympNet" or "S-HNN" for the paper's models, and otherwise `model` itself.
std::string model_title(const std::string& model);

/// Throws if the files of a figure of this name cannot be written, or would replace any that are
/// not such a figure's.
void require_writable_figure(const std::filesystem::path& folder, const std::string& name);

/// Writes NAME.csv and NAME.gp for each figure into `folder`, which it creates, and has gnuplot
/// draw NAME.svg and NAME.png. Returns one message for the user if gnuplot is missing or fails.
[[nodiscard]] std::optional<std::string> write_figures(const std::filesystem::path& folder,
                                                       const std::vector<Figure>& figures);

}  // namespace sympnet::figures
