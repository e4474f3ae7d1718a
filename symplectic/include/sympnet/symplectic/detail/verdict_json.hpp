#pragma once

#include <sympnet/symplectic/detail/json.hpp>
#include <sympnet/symplectic/verdict.hpp>

namespace sympnet::detail {

/// As model files and reports hold it.
Json verdict_json(const Verdict& verdict);
Verdict read_verdict(const Json& json);

}  // namespace sympnet::detail
