#include "fit/net_list.hpp"

#include <algorithm>
#include <cmath>
#include <sympnet/symplectic/limits.hpp>

namespace sympnet::detail {
namespace {

/// `a`, as deep as `parameters` allow.
Architecture deepened(Architecture a, std::size_t d, std::size_t parameters) {
  a.depth = 1;
  const std::size_t per_layer = make_sympnet(a, d).parameters().size();
  a.depth = std::clamp<std::size_t>(parameters / per_layer, 4, 40);
  return a;
}

}  // namespace

bool is_unspecified(const Architecture& a) {
  return a.model.empty() && a.depth + a.width + a.sublayers + a.degree == 0 &&
         a.activation.empty() && !a.time_symmetric && a.spread == 0 && a.substeps == 1 &&
         a.order == 0 && !a.linear_start && a.settings.empty();
}

std::vector<Architecture> net_list(const Architecture& asked, std::size_t d, std::size_t pairs,
                                   bool any_step) {
  if (!is_unspecified(asked)) {
    std::vector<Architecture> starts(4, with_defaults(asked));
    const bool has_spread = starts[0].model != "la" && starts[0].model != "hnn";
    for (std::size_t i = 0; has_spread && asked.spread == 0 && i < starts.size(); ++i) {
      starts[i].spread = i % 2 == 0 ? 1 : 0.5;
    }
    return starts;
  }
  const std::size_t parameters = std::clamp<std::size_t>(pairs * d / 4, 100 + 60 * d, 200 + 90 * d);
  const std::size_t narrow = std::min(d <= 8 ? d + 4 : 2 * d, limits::parameters / (16 * d));
  const auto net = [&](const char* model, std::size_t width, const char* activation, bool symmetric,
                       double spread, std::size_t substeps = 1) {
    // Wide inputs would saturate the activations.
    const double scaled =
        std::ceil(100 * spread * std::min(1.0, 2 / std::sqrt(static_cast<double>(d)))) / 100;
    return deepened({.model = model,
                     .width = width,
                     .activation = activation,
                     .time_symmetric = symmetric,
                     .spread = scaled,
                     .substeps = substeps},
                    d, parameters);
  };
  // A wide spread learns rich fields sooner; a narrow one stays smoother where no data lie. So do
  // substeps, but only a flow is sure to have them, and a map may not.
  const Architecture g = net("g", narrow + 1, "tanh", true, 0.5);
  if (d > 128) return {g};
  const Architecture ridge = net("generalized-ridge", narrow, "tanh", true, 0.5);
  std::vector<Architecture> all{any_step ? ridge : g, any_step ? g : ridge,
                                net("g", narrow + 3, "sigmoid", false, 0.3),
                                net("g", narrow, "softplus", false, 1)};
  if (d > 8) return all;
  all.insert(all.end(),
             {net("g", narrow + 5, "tanh", true, 0.3, 3), net("neural-ridge", 2, "tanh", true, 0.3),
              net("neural-ridge", 3, "softplus", true, 0.5)});
  if (d > 4) return all;
  all.insert(all.end(),
             {net("generalized-ridge", narrow + 2, "sigmoid", true, 0.3, 2),
              net("g", narrow + 3, "sigmoid", true, 0.3, 2),
              net("generalized-ridge", 2 * narrow, "tanh", any_step, 0.5),
              net("g", 2 * narrow, "tanh", true, 0.5, 4),
              deepened({.model = "la", .sublayers = 4, .activation = "tanh"}, d, 40 * d * d)});
  return all;
}

}  // namespace sympnet::detail
