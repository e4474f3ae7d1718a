#pragma once

#include <atomic>

namespace sympnet::cli {

/// From now on SIGINT, SIGTERM and SIGHUP only ask the program to stop, so that it can save its
/// work. A second signal ends it at once.
void catch_stop_signals();

const std::atomic<bool>& stop_flag();
inline bool stop_requested() { return stop_flag(); }

/// 128 plus the signal that asked to stop.
int stopped_status();

/// Turns a closed pipe and a file-size limit from fatal signals into errors of the write.
void ignore_write_signals();

}  // namespace sympnet::cli
