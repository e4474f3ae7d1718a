#include "figures/table.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <sympnet/symplectic/detail/files.hpp>

#include "figures/text.hpp"

namespace sympnet::figures {
namespace {

std::string joined_cells(std::vector<std::string> cells, std::string (*escape)(std::string_view),
                         std::string_view separator) {
  for (std::string& cell : cells) cell = escape(cell);
  return fmt::format("{}", fmt::join(cells, separator));
}

}  // namespace

std::string table_csv(const Table& table) {
  std::string out;
  for (const auto& row : table) out += joined_cells(row, detail::csv_cell, ",") + '\n';
  return out;
}

std::string table_html(const Table& table) {
  std::string out = "<table>\n<tr><th>" + joined_cells(table[0], html_text, "</th><th>");
  out += "</th></tr>\n";
  for (std::size_t i = 1; i < table.size(); ++i) {
    out += "<tr><td>" + joined_cells(table[i], html_text, "</td><td>") + "</td></tr>\n";
  }
  return out + "</table>\n";
}

std::string table_latex(const Table& table, const std::string& caption) {
  constexpr std::size_t wraps_above = 40;
  std::string columns;
  for (std::size_t c = 0; c < table[0].size(); ++c) {
    const auto is_long = [&](const auto& row) { return row[c].size() > wraps_above; };
    columns += std::ranges::any_of(table, is_long) ? "p{0.35\\linewidth}" : "l";
  }
  std::string out = "\\begin{table*}\n\\centering\\footnotesize\n\\begin{tabular}{" + columns;
  out += "}\n\\hline\n";
  for (std::size_t i = 0; i < table.size(); ++i) {
    out += joined_cells(table[i], latex_text, " & ") + (i == 0 ? " \\\\\n\\hline\n" : " \\\\\n");
  }
  return out + "\\hline\n\\end{tabular}\n\\caption{" + latex_text(caption) + "}\n\\end{table*}\n";
}

std::string table_text(const Table& table) {
  std::vector<std::size_t> widths(table[0].size());
  for (const auto& row : table) {
    for (std::size_t c = 0; c < row.size(); ++c) {
      widths[c] = std::max(widths[c], glyph_count(row[c]));
    }
  }
  std::string out;
  for (const auto& row : table) {
    for (std::size_t c = 0; c < row.size(); ++c) {
      out.append(one_line(row[c])).append(widths[c] + 2 - glyph_count(row[c]), ' ');
    }
    out.erase(out.find_last_not_of(' ') + 1) += '\n';
  }
  return out;
}

void add_column(Table& table, const std::string& name, const std::string& value) {
  for (auto& row : table) row.push_back(value);
  table[0].back() = name;
}

Table without_empty_columns(Table table) {
  for (std::size_t c = table[0].size(); c-- > 0;) {
    const auto filled = [&](const auto& row) { return !row[c].empty(); };
    if (std::any_of(table.begin() + 1, table.end(), filled)) continue;
    for (auto& row : table) row.erase(row.begin() + c);
  }
  return table;
}

}  // namespace sympnet::figures
