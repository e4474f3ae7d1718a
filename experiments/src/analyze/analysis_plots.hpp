#pragma once

#include "analyze/phase_view.hpp"

namespace sympnet::cli {

struct Exhibit {
  std::string title, caption;
  figures::Figure figure;
};

/// The phase portrait, and for a flow in more than a plane or under a drive, a Poincaré section.
std::vector<Exhibit> orbit_exhibits(const PhaseView& view);

Exhibit contour_exhibit(const PhaseView& view, const Formula& formula);
Exhibit tune_exhibit(const PhaseView& view);

/// Its panels side by side, and larger if there is only one.
figures::Figure figure_in_a_row(const std::string& name, std::vector<figures::Panel> panels);

}  // namespace sympnet::cli
