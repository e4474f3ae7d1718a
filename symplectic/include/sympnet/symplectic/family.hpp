#pragma once

#include <memory>
#include <sympnet/nn/train.hpp>
#include <sympnet/symplectic/model.hpp>
#include <sympnet/symplectic/search_options.hpp>

// Families propose models; the search only races them.

namespace sympnet {

/// All that is chosen of a model before it is trained.
struct Design {
  Architecture architecture;
  Frame frame;          ///< Its ranges come from the data.
  bool torque = false;  ///< Each angle gets a constant force, which has no periodic potential.
  bool recognised_angles = true;  ///< False does without the angles that were not declared.
  bool about_origin =
      false;             ///< The states are not centred, and are scaled by their distance from 0.
  bool may_grow = true;  ///< False keeps the sizes of the net.
  bool solved_directly = false;  ///< Family::solve takes the place of training.

  bool operator==(const Design&) const = default;
};

/// `architecture` with the usual chart for these data.
Design design_for(const Dataset& data, const Architecture& architecture);

struct SearchProblem {
  const Dataset& data;
  const SearchOptions& options;
  bool brief = false;    ///< The search is a short trial, so propose only the likeliest.
  bool rescaled = true;  ///< The model will see centred and scaled states.
};

class Family {
 public:
  virtual ~Family() = default;

  /// The candidates for these data; none if the family does not apply. With general coordinates,
  /// those in the usual chart are also put in others.
  virtual std::vector<Design> propose(const SearchProblem& problem) const = 0;

  /// For a family that has the name of a module type: the candidates if a user asks for that type
  /// and gives no size. With none, its usual sizes are trained from a few starts.
  virtual std::vector<Design> shapes(const Architecture& /*asked*/, const SearchProblem&) const {
    return {};
  }

  /// Architectures to try briefly when a fit of `data` is poor. One that helps is suggested.
  virtual std::vector<Architecture> remedies(const Dataset& /*data*/) const { return {}; }

  /// `design` one size up, in each way that it can grow, the likeliest first. By default these are
  /// its order and substeps, the size that its type reads, its context and its chart.
  virtual std::vector<Design> larger(const Design& design, const SearchProblem& problem) const;

  struct Task {
    const Design& design;
    const Model& model;  ///< Of that design.
    const Dataset &training, &validation;
    double seconds;          ///< As SearchOptions counts them.
    double earlier_seconds;  ///< The most that an earlier call had, or 0.
  };
  struct Solution {
    Design design;
    std::vector<double> parameters;  ///< All those of a model of that design.
    TrainSummary summary;
    bool final = false;  ///< More time would not change it.
  };

  /// For a design that is solved directly. Nothing if it cannot do better than before.
  virtual std::optional<Solution> solve(const Task&) const { return std::nullopt; }
};

namespace detail {
void add_family(const std::string& name, std::shared_ptr<const Family> family);
}

/// Makes F known to FitOptions::candidates and --candidates. Returns true, so that it can
/// initialise a global.
template <class F>
bool register_family(const std::string& name) {
  detail::add_family(name, std::make_shared<const F>());
  return true;
}

std::vector<std::string> family_names();

/// Those that "default" stands for.
std::vector<std::string> default_families();

/// The groups of rules that FitOptions::without can switch off, besides families.
std::vector<std::string> search_rules();

}  // namespace sympnet
