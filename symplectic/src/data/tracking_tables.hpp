#pragma once

#include "data/loaded_file.hpp"

/// What is particular to the tables of tracking codes, such as MAD-X, MAD-NG and Xsuite.
namespace sympnet::detail {

/// Whether the table follows particles round a ring.
bool is_tracking(const ColumnPicker& picker);

/// Whether T is the distance from the reference particle, and no time.
bool t_is_position(const ColumnPicker& picker);

/// Finds the columns that say whether a particle is lost, and where in the ring it is observed.
void take_tracking_marks(ColumnPicker& picker, ColumnChoice& choice);

/// Refuses rows from different places in a ring, since each place has a one-turn map of its own.
class ObservationPoint {
 public:
  /// Throws unless all the rows of `file`, and those of the files before it, are from one place.
  void require_in(const LoadedFile& file);

 private:
  struct Sighting {
    double place;
    std::string where;
  };

  void require_in(const LoadedFile& file, std::size_t column, std::span<const std::size_t> rows,
                  std::optional<Sighting>& first);

  std::optional<Sighting> distance_, element_;
};

/// Drops a first or last step that counts less than the usual one, as where every seventh turn is
/// kept and the last one too. Returns how many there were.
std::size_t drop_short_steps(std::vector<Trajectory>& trajectories);

/// Removes each plane whose momentum is the same in every state, as a tracking code writes those
/// that it does not track. Returns their names.
std::vector<std::string> drop_idle_planes(std::vector<Trajectory>& trajectories,
                                          std::vector<std::string>& names);

}  // namespace sympnet::detail
