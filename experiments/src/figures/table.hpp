#pragma once

#include <string>
#include <vector>

namespace sympnet::figures {

/// Rows of plain text, of which the first is the header.
using Table = std::vector<std::vector<std::string>>;

std::string table_csv(const Table& table);
std::string table_html(const Table& table);
std::string table_latex(const Table& table, const std::string& caption);

/// In aligned columns, for a terminal.
std::string table_text(const Table& table);

/// Adds a last column that says `value` in every row.
void add_column(Table& table, const std::string& name, const std::string& value);

/// Takes out the columns that have nothing under their header.
Table without_empty_columns(Table table);

}  // namespace sympnet::figures
