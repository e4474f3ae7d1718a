// Learns the pendulum, and fails unless the model follows it.

#include <iostream>
#include <sympnet/sympnet.hpp>

int main() {
  using namespace sympnet;
  const Trajectory motion = simulate(find_system("pendulum"), {0.0, 1.0}, 0.1, 40);
  const Dataset dataset = make_dataset({motion});
  const FitResult result = fit(dataset, {.architecture = {.model = "g", .depth = 4, .width = 10},
                                         .stages = {{.train = {.epochs = 3000, .rate = 0.01}}}});
  const Assessment score = assess(result.model, dataset);
  std::cout << "one-step error " << score.one_step_error << ", against " << score.resting_error
            << " for predicting no motion\n";
  return score.one_step_error < 0.1 * score.resting_error ? 0 : 1;
}
