#include <sympnet/autodiff/detail/flush_subnormals.hpp>
#include <sympnet/autodiff/detail/team.hpp>
#include <sympnet/symplectic/detail/parallel.hpp>

namespace sympnet::detail {

void parallel_for(std::size_t count, std::size_t threads,
                  const std::function<void(std::size_t)>& job) {
  Team(threads).run(count, [&](std::size_t index, std::size_t) {
    const FlushSubnormals callers_mode(false);
    job(index);
  });
}

}  // namespace sympnet::detail
