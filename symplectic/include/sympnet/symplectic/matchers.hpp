#pragma once

// GoogleTest matchers; link sympnet::matchers. They take a module, a pointer to one, a SympNet, a
// Model, or a callable on Var or Array, which needs its d:
//
//     EXPECT_THAT(MyShear({.d = 3}), IsSymplectic());
//     EXPECT_THAT(my_map, IsSymplectic(3));
//
// A fresh net is nearly the identity and would pass anything. So they check a copy whose weights
// are perturbed to order one, unless options.perturbation says otherwise.

#include <gmock/gmock.h>

#include <cmath>
#include <concepts>
#include <sympnet/autodiff/error.hpp>
#include <sympnet/symplectic/checks.hpp>

namespace sympnet {
namespace detail {

template <class T>
concept ModulePointer = std::convertible_to<decltype(*std::declval<T>()), const SymplecticModule&>;

/// The module or net that `subject` stands for.
template <class T>
const auto& pointee(const T& subject) {
  if constexpr (ModulePointer<T>) {
    if (!subject) throw Error("the module to check is null");
    return *subject;
  } else {
    return subject;
  }
}

inline CheckReport check_any(const SymplecticModule& module, const CheckOptions& options) {
  return check_module(module, options);
}
inline CheckReport check_any(const SympNet& net, const CheckOptions& options) {
  return check_net(net, options);
}
inline CheckReport check_any(const Model& model, const CheckOptions& options) {
  return check_model(model, options);
}

/// Matches a subject in which find(subject, options) finds no fault.
template <class Find>
class FaultMatcher {
 public:
  using is_gtest_matcher = void;

  FaultMatcher(const char* claim, CheckOptions options, Find find)
      : claim_(claim), options_(std::move(options)), find_(std::move(find)) {
    options_.perturbation = options_.perturbation.value_or(1);
  }

  template <class T>
  bool MatchAndExplain(const T& subject, std::ostream* explanation) const {
    const std::optional<Fault> fault = find_(pointee(subject), options_);
    if (fault && explanation != nullptr) *explanation << "where " << fault->message;
    return !fault;
  }
  void DescribeTo(std::ostream* out) const { *out << claim_; }
  void DescribeNegationTo(std::ostream* out) const { *out << "not (" << claim_ << ")"; }

 private:
  const char* claim_;
  CheckOptions options_;
  Find find_;
};

}  // namespace detail

/// A Model with friction or a chart must keep the structure that it claims; see CheckReport.
inline auto IsSymplectic(const CheckOptions& options = {}) {
  return detail::FaultMatcher("is symplectic", options, [](const auto& subject, const auto& with) {
    return detail::check_any(subject, with).symplectic_fault;
  });
}

inline auto IsSymplectic(std::size_t d, const CheckOptions& options = {}) {
  return detail::FaultMatcher("is symplectic", options, [d](const auto& map, const auto& with) {
    return check_map(map, d, with).symplectic_fault;
  });
}

/// |det J| = 1, which a Model with friction must keep up to the factor that it claims.
inline auto PreservesVolume(CheckOptions options = {}) {
  options.preserves = Structure::volume;
  return detail::FaultMatcher("preserves volume", options,
                              [](const auto& subject, const auto& with) {
                                return detail::check_any(subject, with).volume_fault;
                              });
}

inline auto PreservesVolume(std::size_t d, CheckOptions options = {}) {
  options.preserves = Structure::volume;
  return detail::FaultMatcher("preserves volume", options, [d](const auto& map, const auto& with) {
    return check_map(map, d, with).volume_fault;
  });
}

/// A module or net whose inverse undoes it.
inline auto Inverts(const CheckOptions& options = {}) {
  return detail::FaultMatcher("inverts", options, [](const auto& subject, const auto& with) {
    const CheckReport report = detail::check_any(subject, with);
    if (std::isnan(report.inverse_error))
      return std::optional(Fault{.message = "a module gives no inverse"});
    return report.inverse_fault;
  });
}

/// A callable that undoes `map`.
template <class Map>
auto Inverts(Map map, std::size_t d, const CheckOptions& options = {}) {
  return detail::FaultMatcher("inverts the given map", options,
                              [map, d](const auto& inverse, const auto& with) {
                                return check_map(map, d, with, inverse).inverse_fault;
                              });
}

/// A Model that is periodic in each of its angles.
inline auto IsPeriodic(const CheckOptions& options = {}) {
  return detail::FaultMatcher("is periodic in its angles", options,
                              [](const Model& model, const CheckOptions& with) {
                                if (model.dynamics.angles.empty())
                                  throw Error("the model has no angles");
                                return check_model(model, with).periodic_fault;
                              });
}

/// A module, net or Model that commutes with the symmetries that it names, of which it must have
/// one.
inline auto HasItsSymmetries(const CheckOptions& options = {}) {
  return detail::FaultMatcher("has its symmetries", options,
                              [](const auto& subject, const auto& with) {
                                const CheckReport report = detail::check_any(subject, with);
                                if (report.symmetries.empty())
                                  return std::optional(Fault{.message = "it names no symmetry"});
                                return report.symmetry_fault;
                              });
}

/// A Model whose friction can only take energy away. Its weights are checked as they are.
inline auto LosesEnergy(CheckOptions options = {}) {
  options.perturbation = options.perturbation.value_or(0);
  return detail::FaultMatcher("loses energy", options,
                              [](const Model& model, const CheckOptions& with) {
                                if (!model.dynamics.damping)
                                  throw Error("the model has no friction");
                                return check_model(model, with).energy_fault;
                              });
}

/// Modules that are the identity at h = 0, as they must be to learn uneven steps.
inline auto UsesStep(const CheckOptions& options = {}) {
  return detail::FaultMatcher("uses its step", options, [](const auto& subject, const auto& with) {
    return detail::check_contract(subject, with).step;
  });
}

/// A module or a SympNet.
inline auto HasCorrectGradients(const CheckOptions& options = {}) {
  return detail::FaultMatcher(
      "has correct gradients", options,
      [](const auto& subject, const auto& with) { return check_gradients(subject, with).fault; });
}

/// A callable on Var.
inline auto HasCorrectGradients(std::size_t d, const CheckOptions& options = {}) {
  return detail::FaultMatcher(
      "has correct gradients", options,
      [d](const auto& map, const auto& with) { return check_gradients(map, d, with).fault; });
}

// GoogleTest would otherwise print these as bytes.
template <std::derived_from<SymplecticModule> M>
void PrintTo(const M& module, std::ostream* out) {
  *out << "a module with d = " << module.d() << ", side " << to_string(module.config().side);
}
inline void PrintTo(const SympNet& net, std::ostream* out) {
  *out << "a SympNet with d = " << net.d() << " and " << net.modules().size() << " modules";
}
inline void PrintTo(const Model& model, std::ostream* out) {
  *out << "a model with d = " << model.d();
}

}  // namespace sympnet
