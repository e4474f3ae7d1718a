#pragma once

#include <functional>

namespace sympnet {

/// The factor on the learning rate, from the fraction of the training that is done.
using RateSchedule = std::function<double(double done)>;

namespace schedule {

RateSchedule constant();

/// Half a cosine from 1 to `last`.
RateSchedule cosine(double last = 0);

/// Geometric decay from 1 to `last`.
RateSchedule exponential(double last = 0.01);

/// Rises linearly over the first `fraction` of the training, and then follows `rest`.
RateSchedule warmup(double fraction, RateSchedule rest);

}  // namespace schedule
}  // namespace sympnet
