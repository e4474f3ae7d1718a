#pragma once

#include <optional>
#include <sympnet/autodiff/plan.hpp>
#include <sympnet/nn/objective.hpp>

#include "strips.hpp"

namespace sympnet::detail {

class Recording;

/// The residuals of an objective and their Jacobian. An item is one step of one sample. Items count
/// through blocks of samples, their steps, and last the block's samples; each has a row for every
/// entry of its residual.
class ResidualBlocks {
 public:
  ResidualBlocks(const Parameters& layout, const Objective& objective, Team& team);

  std::size_t rows() const { return items() * entries_; }
  const StripKernels& kernels() const { return kernels_; }

  /// At each of several θ.
  std::vector<Doubles> residuals(std::span<const Doubles> thetas);

  /// Moves to a new θ, where the residuals are `residuals`. Both must last until the next call.
  void linearize(std::span<const double> theta, std::span<const double> residuals);

  /// Calls visit(first row, rows of J) in order. J passes through a panel of bounded size, and is
  /// computed anew each time unless it fits. Each part but the last is whole blocks high.
  void for_each_panel(const std::function<void(std::size_t, const Strips&)>& visit);

 private:
  /// A plan for each member of the team, made when it first needs one.
  struct Plans {
    std::shared_ptr<const Lowered<double>> lowered;
    std::size_t samples = 0;
    std::vector<std::optional<Plan<double>>> of_member;

    Plan<double>& at(std::size_t member, std::span<const double> theta);
  };

  /// The items of one block of samples, or those of them that are in the panel.
  struct Block {
    std::size_t first, end;
    std::size_t samples;  // Also the distance to the same sample's next item.
  };

  std::size_t items() const { return samples_ * steps_; }
  std::size_t block_index(std::size_t item) const { return item / (block_ * steps_); }
  Block block_at(std::size_t index) const;

  /// The residual's whole Jacobian by θ and by the state, a reverse sweep for each entry.
  void lower_rows(const Recording& recording, const Var& residual);

  /// Its derivative along directions of θ and of the state, which are further inputs. With few
  /// parameters and many entries, this keeps the cost linear in the entries.
  void lower_columns(const Recording& recording, const Var& residual);

  /// Sets the data of `count` items, and repeats the last in the plan's other samples.
  /// Later steps start from the last residual plus the last target.
  void load(Plan<double>& plan, std::size_t first, std::size_t count,
            std::span<const double> residuals) const;

  /// Where an item's rows begin in a strip of the panel.
  double* rows_of(std::size_t strip, std::size_t item) const;

  /// Fill the panel with the items from panel_first_ to `end`.
  void fill_by_rows(std::size_t end);
  void fill_by_columns(std::size_t end);

  /// One strip of at most a block's samples, which are all at the same step.
  void push_columns(Plan<double>& plan, std::size_t strip, Block piece, bool first_step);
  void difference_columns(Plan<double>& plan, std::size_t strip, Block piece, bool first_step);

  const Objective& objective_;
  Team& team_;
  const StripKernels& kernels_ = strip_kernels();
  std::size_t samples_, steps_, block_, arrays_, entries_ = 0, parameters_;
  bool by_columns_ = false, by_differences_ = false;
  Plans values_, derivatives_;

  std::span<const double> theta_, residuals_;
  AlignedDoubles storage_;
  Strips panel_{};  // Begins with the last `carried_` items of the panel before.
  std::size_t capacity_ = 0, carried_ = 0, panel_first_ = 0;  // In items.
  Doubles by_state_;                                          // ∂step/∂state of each item.
  bool panel_holds_all_ = false;
};

}  // namespace sympnet::detail
