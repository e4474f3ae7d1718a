#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

/// The one way in which names that we hold, such as a model's, are found among those of a user's
/// table. Letter case, padding, punctuation and a unit that only one side states do not matter.
/// `place` starts the messages.
namespace sympnet::detail {

/// For each of `wanted`, its index among `offered`, if it is there. Throws if two fit equally well,
/// or if the one that fits is in another unit.
std::vector<std::optional<std::size_t>> match_names(std::span<const std::string> wanted,
                                                    std::span<const std::string> offered,
                                                    const std::string& place);

/// Throws if both names state a unit, and not the same.
void require_same_unit(const std::string& wanted, const std::string& offered,
                       const std::string& place);

/// Where each of `wanted` stands in a state whose entries are named `offered`. Names that are not
/// there keep their places, and then the others must too.
std::vector<std::size_t> state_order(std::span<const std::string> wanted,
                                     std::span<const std::string> offered,
                                     const std::string& place);

}  // namespace sympnet::detail
