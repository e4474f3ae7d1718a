#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

namespace sympnet::detail {

/// The magnitude below which this share of `values` lies. NaN is left out; of none it is 0.
inline double magnitude_quantile(std::vector<double> values, double share) {
  std::erase_if(values, [](double x) { return std::isnan(x); });
  if (values.empty()) return 0;
  for (double& value : values) value = std::abs(value);
  const auto place =
      values.begin() +
      static_cast<std::ptrdiff_t>(std::round(share * static_cast<double>(values.size() - 1)));
  std::ranges::nth_element(values, place);
  return *place;
}

/// The deviation of normal errors about 0, which up to a tenth of outliers do not change much.
inline double robust_deviation(std::vector<double> errors) {
  return magnitude_quantile(std::move(errors), 0.85) / 1.44;
}

}  // namespace sympnet::detail
