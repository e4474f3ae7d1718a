#include <sympnet/autodiff/ops.hpp>
#include <sympnet/nn/detail/registry.hpp>
#include <sympnet/nn/loss.hpp>

namespace sympnet {
namespace {

Var error_of(const Var& prediction, const Var& target, std::string_view loss) {
  if (prediction.shape() != target.shape()) {
    detail::fail("{}: shapes {} and {} differ", loss, to_string(prediction.shape()),
                 to_string(target.shape()));
  }
  return prediction - target;
}

Var mean_absolute_error(const Var& prediction, const Var& target) {
  return mean(abs(error_of(prediction, target, "mae")));
}

Var huber_loss(const Var& prediction, const Var& target) {
  constexpr double knee = 0.01;
  const Var error = error_of(prediction, target, "huber"), size = abs(error);
  return mean(select(size <= knee, square(error), knee * (2 * size - knee)));
}

detail::Registry<Loss>& losses() {
  static detail::Registry<Loss> registry(
      "loss", {{"mse", mse}, {"mae", mean_absolute_error}, {"huber", huber_loss}});
  return registry;
}

}  // namespace

Var mse(const Var& prediction, const Var& target) {
  return mean(square(error_of(prediction, target, "mse")));
}

Loss find_loss(const std::string& name) { return losses().get(name); }
std::vector<std::string> loss_names() { return losses().names(); }
bool detail::is_built_in_loss(const std::string& name) { return losses().is_built_in(name); }

bool register_loss(const std::string& name, Loss function) {
  if (!function) detail::fail("register_loss: the function for '{}' is empty", name);
  losses().add(name, std::move(function));
  return true;
}

}  // namespace sympnet
