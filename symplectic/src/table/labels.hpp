#pragma once

#include <span>

#include "table/records.hpp"
#include "table/table.hpp"

/// The numbers that pandas and R put above columns and before rows that have no names.
namespace sympnet::detail {

/// How the numbers among a record's cells count upwards, if they are all written as whole numbers.
Numbering numbering_of(const Record& record);

/// Whether the first cell of each row is a label of its own: rising whole numbers, or distinct
/// text.
bool have_row_labels(std::span<const Record> rows);

}  // namespace sympnet::detail
