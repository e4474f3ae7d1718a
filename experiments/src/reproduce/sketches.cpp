// Figures 1 and 5, which show no results.

#include "reproduce/paper_plots.hpp"

namespace sympnet::paper {
namespace {

using figures::Mark;
using figures::Panel;

struct Shear {
  std::string name;
  bool up;  ///< Changes p from q.
  std::string color;
};

void add_stroke(Panel& panel, Mark mark, double x, double y, double to_x, double to_y,
                const std::string& color = figures::black) {
  if (mark == Mark::line) return panel.series.push_back({mark, "", color, {x, to_x}, {y, to_y}});
  panel.series.push_back({mark, "", color, {x}, {y}, {to_x}, {to_y}});
}

/// p runs along y = 1 and q along y = 0. Shear i stands at x = i + 1 and adds to one of them.
Panel shear_chain(const std::string& title, const std::vector<Shear>& shears) {
  const double end = static_cast<double>(shears.size()) + 0.8;
  Panel panel{.title = title,
              .x = {.min = -0.1, .max = end + 0.3},
              .y = {.min = -0.5, .max = 1.25},
              .notes = {{0.05, 1, "p"}, {0.05, 0, "q"}, {end + 0.15, 1, "P"}, {end + 0.15, 0, "Q"}},
              .bare = true};
  for (const double y : {0.0, 1.0}) add_stroke(panel, Mark::arrows, 0.2, y, end, y);
  double x = 0;
  for (const auto& [name, up, color] : shears) {
    const double to = up ? 1 : 0, towards = up ? 1 : -1;
    panel.series.push_back({Mark::boxes, "", color, {++x}, {0.5}, {0.46}, {0.32}});
    add_stroke(panel, Mark::line, x, 1 - to, x, 0.5 - 0.16 * towards, color);
    add_stroke(panel, Mark::arrows, x, 0.5 + 0.16 * towards, x, to, color);
    panel.notes.push_back({x, 0.5, name});
    panel.notes.push_back({x, to + 0.12 * towards, "+"});
  }
  return panel;
}

/// Names the shears from `first` to `last`, counted from 1.
void add_module_name(Panel& panel, double first, double last, const std::string& name) {
  add_stroke(panel, Mark::line, first - 0.35, -0.26, last + 0.35, -0.26, figures::grey);
  panel.notes.push_back({(first + last) / 2, -0.42, name});
}

Panel double_pendulum_sketch(const std::string& color) {
  constexpr double q1 = 0.55, q2 = 1.0;
  const double x1 = std::sin(q1), y1 = -std::cos(q1);
  const double x2 = x1 + std::sin(q2), y2 = y1 - std::cos(q2);
  Panel panel{.title = "Double pendulum",
              .y = {.min = -1.7, .max = 0.15},
              .series = {{Mark::line, "", figures::black, {0, x1, x2}, {0, y1, y2}},
                         {Mark::line, "", figures::grey, {-0.35, 0.35}, {0, 0}, {}, {}, 2.5}},
              .notes = {{x1 / 2 + 0.13, y1 / 2 + 0.06, "l₁"},
                        {(x1 + x2) / 2 + 0.07, (y1 + y2) / 2 + 0.12, "l₂"},
                        {x1 + 0.2, y1 + 0.08, "m₁"},
                        {x2 + 0.2, y2, "m₂"},
                        {-0.5, -0.85, "g"}},
              .same_scale = true,
              .bare = true};
  const auto mark_angle = [&](double x, double y, double angle, const char* name) {
    add_stroke(panel, Mark::segments, x, y, x, y - 0.65, figures::grey);
    figures::Series arc{Mark::line, "", figures::grey};
    for (int i = 0; i <= 16; ++i) {
      arc.x.push_back(x + 0.35 * std::sin(angle * i / 16));
      arc.y.push_back(y - 0.35 * std::cos(angle * i / 16));
    }
    panel.series.push_back(arc);
    panel.notes.push_back({x + 0.47 * std::sin(angle / 2), y - 0.47 * std::cos(angle / 2), name});
  };
  mark_angle(0, 0, q1, "q₁");
  mark_angle(x1, y1, q2, "q₂");
  add_stroke(panel, Mark::arrows, -0.38, -0.6, -0.38, -1.1);
  panel.series.push_back({Mark::points, "", color, {x1, x2}, {y1, y2}, {}, {}, 4.5});
  return panel;
}

Panel three_body_sketch(const std::string& color) {
  constexpr std::array masses{"m₁", "m₂", "m₃"}, momenta{"p₁", "p₂", "p₃"},
      positions{"q₁", "q₂", "q₃"};
  Panel panel{.title = "Three bodies", .same_scale = true, .bare = true};
  panel.y = {.min = -1.35, .max = 1.4};
  figures::Series bodies{.mark = Mark::points, .color = color, .size = 4.5};
  for (int i = 0; i < 3; ++i) {
    const double third = 2 * std::acos(-1) / 3, angle = 1.4 + third * i;
    const double x = std::cos(angle), y = std::sin(angle);
    add_stroke(panel, Mark::segments, x, y, std::cos(angle + third), std::sin(angle + third),
               figures::grey);
    add_stroke(panel, Mark::arrows, 0, 0, 0.89 * x, 0.89 * y);
    add_stroke(panel, Mark::arrows, x, y, x - 0.6 * y, y + 0.6 * x, color);
    panel.notes.push_back({1.27 * x, 1.27 * y, masses.at(i)});
    panel.notes.push_back({x - 0.75 * y, y + 0.75 * x, momenta.at(i)});
    panel.notes.push_back({0.4 * x - 0.15 * y, 0.4 * y + 0.15 * x, positions.at(i)});
    bodies.x.push_back(x);
    bodies.y.push_back(y);
  }
  panel.series.push_back(bodies);
  return panel;
}

}  // namespace

Plot architecture_plot() {
  figures::Palette palette;
  const std::string la = palette("la"), g = palette("g"), any = figures::black;
  std::vector<Shear> general, gradient;
  for (const char* name : {"T₁", "T₂", "T₃", "T₄", "T₅", "T₆", "T₇", "T₈"}) {
    general.push_back({name, general.size() % 2 == 0, any});
    gradient.push_back({"σ̂", general.back().up, g});
  }
  const Shear up{"S", true, la}, low{"S", false, la};
  Panel linear_activation =
      shear_chain("LA-SympNet", {up, low, {"σ̃", true, la}, up, low, {"σ̃", false, la}, up, low});
  Panel gradients = shear_chain("G-SympNet", gradient);
  for (int x = 1; x <= 8; ++x) {
    add_module_name(gradients, x, x, "gradient");
    if (x % 3 == 1) add_module_name(linear_activation, x, x + 1, "linear (+ bias)");
    if (x % 3 == 0) add_module_name(linear_activation, x, x, "activation");
  }
  return {{.name = "figure1-architecture",
           .panel_width = 840,
           .panel_height = 200,
           .panels = {shear_chain("SympNet", general), linear_activation, gradients}},
          "The architecture. Each unit triangular map adds a function T of q to p, or one of p to "
          "q, and so is symplectic. T is a symmetric matrix S, an activation diag(a)σ(x) or a "
          "gradient Kᵀdiag(a)σ(Kx + b)."};
}

Plot systems_plot() {
  const std::string color = "#332288";
  return {{.name = "figure5-systems",
           .columns = 2,
           .panel_height = 340,
           .panels = {double_pendulum_sketch(color), three_body_sketch(color)}},
          "The double pendulum, with masses m on massless rods of lengths l, and three bodies in a "
          "plane that move by gravity alone."};
}

}  // namespace sympnet::paper
