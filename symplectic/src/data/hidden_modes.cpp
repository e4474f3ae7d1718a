#include "data/hidden_modes.hpp"

#include <algorithm>
#include <cmath>
#include <sympnet/autodiff/detail/fail.hpp>
#include <sympnet/nn/detail/linalg.hpp>
#include <sympnet/symplectic/detail/default_names.hpp>
#include <sympnet/symplectic/limits.hpp>

#include "data/records.hpp"

namespace sympnet::detail {
namespace {

constexpr std::size_t most_regression_rows = 4000;

/// Least squares on rows that are added one by one.
class Regression {
 public:
  void add(std::span<const double> terms, std::span<const double> results) {
    terms_.insert(terms_.end(), terms.begin(), terms.end());
    results_.insert(results_.end(), results.begin(), results.end());
    ++rows_;
  }

  /// terms × results.
  std::optional<Array> solution() const {
    if (rows_ == 0) return std::nullopt;
    return ridge_solution(make_array({rows_, terms_.size() / rows_}, terms_),
                          make_array({rows_, results_.size() / rows_}, results_), 1e-11);
  }

 private:
  std::vector<double> terms_, results_;
  std::size_t rows_ = 0;
};

/// The readings from a row on, less what the inputs from there on explain: a function of its state.
class Delays {
 public:
  Delays(const Dataset& data, std::size_t entries) : records(data.records) {
    constexpr std::size_t wanted_entries = 32, spanned_radians = 12;
    std::size_t longest = 0;
    for (std::size_t i = 0; i < records.size(); ++i) {
      interpolate_blanks(records[i].readings, data.trajectories[i].times);
      longest = std::max(longest, records[i].readings.shape(0));
      rows_ += records[i].readings.shape(0);
    }
    for (const auto part : {&Record::readings, &Record::inputs}) standardize(data, part);
    const std::size_t signals = observed_count(data), fewest = (entries + signals - 1) / signals;
    if (longest <= fewest + 1)
      fail("{} modes need a trajectory of more than {} rows, but the longest has {}", entries / 2,
           fewest + 1, longest);
    lags_ = std::max(fewest, std::min((wanted_entries + signals - 1) / signals + 1, longest / 3));
    spacing_ = std::max<std::size_t>(
        std::min(spanned_radians * rows_per_radian(data), longest / 3) / lags_, 1);
    if (!data.dynamics.inputs.empty()) learn_response();

    const std::size_t size = lags_ * signals;
    Array gram = zeros({size, size});
    for_some_rows(0, [&](const Record& record, std::size_t r) {
      const std::vector<double> y = at(record, r);
      gemm(true, false, size, size, 1, 1, y.data(), size, y.data(), size, 1, gram.data(), size);
    });
    principal = symmetric_eigen(gram);
    std::ranges::reverse(principal.values);
  }

  /// The rows after its own that a vector reads.
  std::size_t span() const { return (lags_ - 1) * spacing_; }

  /// Its first `count` principal components.
  std::vector<double> components(const Record& record, std::size_t r, std::size_t count) const {
    const std::vector<double> y = at(record, r);
    std::vector<double> z(count);
    for (std::size_t j = 0; j < count; ++j) {
      for (std::size_t i = 0; i < y.size(); ++i)
        z[j] += principal.vectors(i, y.size() - 1 - j) * y[i];
    }
    return z;
  }

  /// Visits rows that have a vector, and `margin` more rows on each side.
  void for_some_rows(std::size_t margin, const auto& visit) const {
    std::size_t seen = 0;
    for (const Record& record : records) {
      for (std::size_t r = margin; r + span() + margin < record.readings.shape(0); ++r) {
        if (seen++ % (rows_ / most_regression_rows + 1) == 0) visit(record, r);
      }
    }
  }

  std::vector<Record> records;  // In deviations, without blanks.
  SymmetricEigen principal;     // With falling values, which belong to the vectors from the last.

 private:
  void standardize(const Dataset& data, Array Record::*part) {
    for (std::size_t c = 0; c < (records[0].*part).shape(1); ++c) {
      const auto [mean, deviation] = column_moments(data, part, c);
      for (Record& record : records) {
        for (std::size_t r = 0; r < (record.*part).shape(0); ++r) {
          double& value = (record.*part)(r, c);
          value = std::isnan(value) ? 0 : (value - mean) / deviation;
        }
      }
    }
  }

  void append(const Array& rows, std::size_t first, std::vector<double>& out) const {
    for (std::size_t lag = 0; lag < lags_; ++lag) {
      const double* row = rows.data() + (first + lag * spacing_) * rows.shape(1);
      out.insert(out.end(), row, row + rows.shape(1));
    }
  }

  /// The past stands for the state, so that the coming inputs get only their own effect.
  void learn_response() {
    Regression regression;
    for_some_rows(span() + 1, [&](const Record& record, std::size_t r) {
      std::vector<double> terms, coming;
      append(record.inputs, r, terms);
      append(record.inputs, r - span() - 1, terms);
      append(record.readings, r - span() - 1, terms);
      append(record.readings, r, coming);
      regression.add(terms, coming);
    });
    response_ = regression.solution();
  }

  std::vector<double> at(const Record& record, std::size_t r) const {
    std::vector<double> y, u;
    append(record.readings, r, y);
    if (!response_) return y;
    append(record.inputs, r, u);
    gemv(true, u.size(), y.size(), -1, response_->data(), y.size(), u.data(), 1, y.data());
    return y;
  }

  std::size_t rows_ = 0, lags_, spacing_;
  std::optional<Array> response_;
};

/// The state and the inputs of row r.
std::vector<double> step_terms(std::vector<double> z, const Record& record, std::size_t r) {
  for (std::size_t i = 0; i < record.inputs.shape(1); ++i) z.push_back(record.inputs(r, i));
  return z;
}

/// The rows that take principal components to the momenta and positions of the modes of `step`.
Array modal_rows(const Array& step, const Array& shown) {
  using Vector = std::vector<std::complex<double>>;
  const std::size_t n = shown.shape(0), d = n / 2;
  std::vector<Vector> modes, reals;  // ζ = p + i·q is the product of one with the components.
  for (Eigenpair& pair : eigenpairs(block(step, 0, 0, n, n)))
    (pair.value.imag() > 0 ? modes : reals).push_back(std::move(pair.vector));
  for (std::size_t j = 0; j + 1 < reals.size(); j += 2) {
    for (std::size_t e = 0; e < n; ++e) reals[j][e] = {reals[j][e].real(), reals[j + 1][e].real()};
    modes.push_back(reals[j]);
  }
  Array rows = zeros({n, n});
  const auto write = [&](std::size_t i, std::complex<double> turn) {
    for (std::size_t e = 0; e < n; ++e) {
      rows(i, e) = (turn * modes[i][e]).real();
      rows(d + i, e) = (turn * modes[i][e]).imag();
    }
  };
  for (std::size_t i = 0; i < d; ++i) write(i, 1);
  const std::optional<Array> gains = solve(transposed(rows), shown);
  for (std::size_t i = 0; gains && i < d; ++i) {  // α·p + β·q is the new q for the turn β + i·α.
    std::complex<double> strongest = 0;
    for (std::size_t c = 0; c < gains->shape(1); ++c) {
      const std::complex<double> turn((*gains)(d + i, c), (*gains)(i, c));
      if (std::abs(turn) > std::abs(strongest)) strongest = turn;
    }
    if (strongest != 0.0) write(i, strongest);
  }
  return gains ? rows : identity(n);
}

void normalize_modes(std::vector<Trajectory>& trajectories, std::size_t d) {
  for (std::size_t i = 0; i < d; ++i) {
    double squares = 0, count = 0;
    for (const Trajectory& path : trajectories) {
      for (std::size_t r = 0; r < path.states.shape(0); ++r, count += 2)
        squares += std::pow(path.states(r, i), 2) + std::pow(path.states(r, d + i), 2);
    }
    for (Trajectory& path : trajectories) {
      for (std::size_t r = 0; squares > 0 && r < path.states.shape(0); ++r) {
        for (const std::size_t e : {i, d + i}) path.states(r, e) /= std::sqrt(squares / count);
      }
    }
  }
}

}  // namespace

ModeCounts count_modes(const Dataset& signals) {
  constexpr double above_floor = 4;
  const std::vector<double> values = Delays(signals, 2).principal.values;
  const double floor = std::max(values[3 * values.size() / 4], 1e-14 * values[0]);
  const auto fall = [&](std::size_t modes) {
    return values[2 * modes - 1] /
           std::max(2 * modes < values.size() ? values[2 * modes] : 0, floor);
  };
  ModeCounts counts{1, 1};
  while (counts.most < std::min(values.size() / 2, limits::measured_dimension) &&
         values[2 * counts.most] > above_floor * floor) {
    if (fall(++counts.most) > fall(counts.likeliest)) counts.likeliest = counts.most;
  }
  return counts;
}

Dataset with_modes(Dataset signals, std::size_t modes) {
  const std::size_t n = 2 * modes, conditions = signals.dynamics.conditions.size();
  const Delays delays(signals, n);
  Regression stepping, showing;
  delays.for_some_rows(1, [&](const Record& record, std::size_t r) {
    const std::vector<double> z = delays.components(record, r, n);
    stepping.add(step_terms(z, record, r), delays.components(record, r + 1, n));
    showing.add(z, {&record.readings(r, 0), record.readings.shape(1)});
  });
  const std::optional<Array> step = stepping.solution(), shown = showing.solution();
  if (!step || !shown) fail("the signals are too short or too still to show {} modes", modes);
  const Array rows = modal_rows(*step, *shown);

  for (std::size_t i = 0; i < signals.trajectories.size(); ++i) {
    const Record& record = delays.records[i];
    const Array& old = signals.trajectories[i].states;
    Array states = zeros({old.shape(0), n + conditions});
    std::vector<double> z(n);
    for (std::size_t r = 0; r < old.shape(0); ++r) {
      if (r + delays.span() < old.shape(0)) {
        z = delays.components(record, r, n);
      } else if (r > 0) {  // The last rows have no delays, so the linear model leads there.
        const std::vector<double> terms = step_terms(z, record, r - 1);
        gemv(true, terms.size(), n, 1, step->data(), n, terms.data(), 0, z.data());
      }
      gemv(false, n, n, 1, rows.data(), n, z.data(), 0, &states(r, 0));
      std::copy_n(old.data() + old.size() - conditions, conditions, &states(r, 0) + n);
    }
    signals.trajectories[i].states = std::move(states);
  }
  normalize_modes(signals.trajectories, modes);
  signals.names = with_default_names({signals.names.time}, n, true);
  return signals;
}

}  // namespace sympnet::detail
