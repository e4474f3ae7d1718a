#pragma once

#include "table/layout.hpp"

namespace sympnet::detail {

DataRows read_rows(std::string_view text, const TableLayout& layout, const Selection& columns);

}  // namespace sympnet::detail
