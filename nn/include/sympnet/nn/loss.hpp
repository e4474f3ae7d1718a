#pragma once

#include <functional>
#include <string>
#include <sympnet/autodiff/tape.hpp>
#include <vector>

namespace sympnet {

/// One number, from a sample's prediction and its target.
using Loss = std::function<Var(const Var& prediction, const Var& target)>;

/// The mean of (prediction − target)² over the entries of one sample.
Var mse(const Var& prediction, const Var& target);

/// A registered one, or the mean over the errors e of the entries of: e² for "mse", |e| for "mae",
/// and for "huber" e² up to |e| = 0.01 and its tangent from there on.
Loss find_loss(const std::string& name);
std::vector<std::string> loss_names();

/// Makes `function` known to fits, sweeps and the command line. Returns true, so that it can
/// initialise a global.
bool register_loss(const std::string& name, Loss function);

namespace detail {
bool is_built_in_loss(const std::string& name);
}

}  // namespace sympnet
