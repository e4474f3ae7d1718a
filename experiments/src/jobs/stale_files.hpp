#pragma once

#include <cerrno>
#include <chrono>
#include <string_view>
#include <sympnet/autodiff/error.hpp>
#include <system_error>
#include <thread>

namespace sympnet::jobs {

/// Calls `access`, and again for a few seconds while it fails with ESTALE. NFS gives that for a
/// file that another machine has just replaced, as shards do that start together.
template <class Access>
auto despite_stale_files(const Access& access) {
  using namespace std::chrono_literals;
  for (auto pause = 10ms;; pause *= 2) {
    try {
      return access();
    } catch (const Error& error) {
      const std::string stale = std::generic_category().message(ESTALE);
      if (pause > 2s || std::string_view(error.what()).find(stale) == std::string_view::npos) throw;
    }
    std::this_thread::sleep_for(pause);
  }
}

}  // namespace sympnet::jobs
