#include <cmath>
#include <numbers>
#include <sympnet/autodiff/detail/fail.hpp>
#include <sympnet/nn/schedule.hpp>

namespace sympnet::schedule {

RateSchedule constant() {
  return [](double) { return 1.0; };
}

RateSchedule cosine(double last) {
  if (!(last >= 0)) detail::fail("cosine: last is {}, but must not be negative", last);
  return [last](double done) {
    return last + (1 - last) * (1 + std::cos(std::numbers::pi * done)) / 2;
  };
}

RateSchedule exponential(double last) {
  if (!(last > 0)) detail::fail("exponential: last is {}, but must be positive", last);
  return [last](double done) { return std::pow(last, done); };
}

RateSchedule warmup(double fraction, RateSchedule rest) {
  if (!(fraction > 0 && fraction < 1)) {
    detail::fail("warmup: fraction is {}, but must lie between 0 and 1", fraction);
  }
  return [fraction, rest = std::move(rest)](double done) {
    return done < fraction ? done / fraction : rest((done - fraction) / (1 - fraction));
  };
}

}  // namespace sympnet::schedule
