#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <sympnet/nn/module.hpp>
#include <sympnet/symplectic/dynamics.hpp>

// A chart takes a scaled state to canonical coordinates: momenta, positions, and any Casimir. It
// is a list of invertible links.

namespace sympnet {

struct Model;

/// All that it takes to build a link again, so a model file stores it. A search grows the sizes
/// that are set.
struct LinkConfig {
  std::string type;
  std::optional<std::size_t> depth;
  std::size_t width = 0, degree = 0;
  std::vector<double> numbers;
  bool built_in = false;  ///< `type` means ours, even if the program has its own of that name.

  bool operator==(const LinkConfig&) const = default;
};

namespace detail {
struct Interval {
  double low = 0, high = 0;

  bool operator==(const Interval&) const = default;
};
}  // namespace detail

/// A model sees (x − center)/scale of a column.
struct Unit {
  double center = 0, scale = 1;

  bool operator==(const Unit&) const = default;
};

/// What surrounds a model's net: its chart, its friction, and the sizes of its context, its inputs
/// and its observation.
struct Frame {
  std::vector<LinkConfig> chart;
  bool casimir = false;  ///< A state has 2d + 1 entries. Under Dynamics::volume all of them move.
  std::vector<detail::Interval> ranges;  ///< Of the conditions, in the training data.
  std::size_t degree = 1;                ///< Of the context in the conditions and the Casimir.
  std::size_t harmonics = 1;             ///< Of the drive.

  Friction friction = Friction::rate;
  std::vector<Unit> inputs, signals;
  std::size_t taps =
      0;  ///< A step reads this many samples of the inputs on each side of its start.
  std::size_t force_degree = 0;        ///< Of a potential by which inputs act beyond a plain force.
  std::size_t observation_degree = 1;  ///< Of the signals in the state.

  bool operator==(const Frame&) const = default;
};

/// Where a link stands. `model` is valid only while the link is being constructed.
struct LinkPlace {
  const Model& model;
  std::vector<double>
      rates;  ///< For each entry that it gets, 2π over its turn, or 0 if it is no angle.
};

/// An invertible map of a whole state, constructed from a LinkConfig and a LinkPlace. A full turn
/// of an angle must turn its image by the same, and move nothing else. It gets all of the model's
/// weights, among which those of the chart are w.scope("chart").
class ChartLink : public Module {
 public:
  virtual Var forward(const Weights& w, const Var& x) const = 0;
  virtual Var inverse(const Weights& w, const Var& z) const = 0;

  /// The rates of its image.
  virtual std::vector<double> rates_after(std::vector<double> rates) const { return rates; }

  /// For a first link: the entries of a state that must be positive in the user's units.
  virtual std::vector<std::size_t> positive_entries() const { return {}; }

  /// Whether the Casimir is a radius, at whose 0 the link has no derivative.
  virtual bool has_axis() const { return false; }

  /// Whether it commutes with the symmetries of the net behind it.
  virtual bool keeps_symmetries() const { return false; }
};

namespace detail {

using LinkType =
    std::function<std::shared_ptr<const ChartLink>(const LinkConfig&, const LinkPlace&)>;

template <class Link>
LinkType link_type_of() {
  return [](const LinkConfig& config, const LinkPlace& place) {
    return std::make_shared<const Link>(config, place);
  };
}

void add_link_type(const std::string& name, const LinkType& type);

}  // namespace detail

/// Makes a link known to designs and model files. Returns true, so that it can initialise a global.
template <class Link>
bool register_link(const std::string& name) {
  detail::add_link_type(name, detail::link_type_of<Link>());
  return true;
}

}  // namespace sympnet
