#include "figures/table.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <numeric>
#include <optional>
#include <sympnet/symplectic/detail/files.hpp>

#include "figures/text.hpp"

namespace sympnet::figures {
namespace {

std::string joined_cells(std::vector<std::string> cells, std::string (*escape)(std::string_view),
                         std::string_view separator) {
  for (std::string& cell : cells) cell = escape(cell);
  return fmt::format("{}", fmt::join(cells, separator));
}

/// Lines of at most `width` glyphs, as far as breaks after spaces and hyphens allow. A mean stays
/// with its deviation.
std::vector<std::string> wrapped(std::string_view text, std::size_t width) {
  std::vector<std::string> lines(1);
  std::size_t start = 0;
  for (std::size_t end = 1; end <= text.size(); ++end) {
    const std::string_view word = text.substr(start, end - start), rest = text.substr(end);
    const bool after_space = word.ends_with(' ') && !word.ends_with("± ") && !rest.starts_with("±");
    if (!rest.empty() && !after_space && !(word.ends_with('-') && word.size() > 3)) continue;
    const std::size_t length =
        glyph_count(lines.back()) + glyph_count(word) - (after_space ? 1 : 0);
    if (length > width && !lines.back().empty()) {
      if (lines.back().ends_with(' ')) lines.back().pop_back();
      lines.emplace_back();
    }
    lines.back() += word;
    start = end;
  }
  return lines;
}

/// Narrows the columns, always where that adds the fewest lines, until they fit into `total` glyphs
/// or no break is left.
std::vector<std::size_t> column_widths(const Table& table, std::size_t total) {
  struct Layout {
    std::size_t width = 0, lines = 0;
  };
  const auto layout = [&](std::size_t column, std::size_t width) {
    Layout result;
    for (const auto& row : table) {
      for (const std::string& line : wrapped(row[column], width)) {
        result = {std::max(result.width, glyph_count(line)), result.lines + 1};
      }
    }
    return result;
  };
  std::vector<std::size_t> widths(table[0].size());
  for (std::size_t c = 0; c < widths.size(); ++c) widths[c] = layout(c, total).width;
  const std::size_t gaps = 3 * (widths.size() - 1) / 2;
  while (std::accumulate(widths.begin(), widths.end(), gaps) > total) {
    std::optional<std::tuple<double, std::size_t, std::size_t>> best;  // Cost, column and width.
    for (std::size_t c = 0; c < widths.size(); ++c) {
      const Layout now = layout(c, widths[c]), next = layout(c, widths[c] - 1);
      if (next.width >= now.width) continue;
      const std::tuple candidate{
          static_cast<double>(next.lines - now.lines) / static_cast<double>(now.width - next.width),
          c, next.width};
      best = std::min(best.value_or(candidate), candidate);
    }
    if (!best) break;
    widths[std::get<1>(*best)] = std::get<2>(*best);
  }
  return widths;
}

std::string latex_cell(const std::vector<std::string>& lines) {
  const std::string text = joined_cells(lines, latex_text, "\\\\");
  return lines.size() == 1 ? text : "\\begin{tabular}[t]{@{}l@{}}" + text + "\\end{tabular}";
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
  constexpr std::size_t page_glyphs = 84;  // At \footnotesize, in the 345 pt of an article.
  const std::vector<std::size_t> widths = column_widths(table, page_glyphs);
  std::string out = "\\begin{table*}\n\\centering\\setlength{\\tabcolsep}{3pt}\n\\def\\rows{";
  out += "\\begin{tabular}{@{}" + std::string(widths.size(), 'l') + "@{}}\n\\hline\n";
  for (std::size_t i = 0; i < table.size(); ++i) {
    for (std::size_t c = 0; c < widths.size(); ++c) {
      out += (c == 0 ? "" : " & ") + latex_cell(wrapped(table[i][c], widths[c]));
    }
    out += i == 0 ? " \\\\\n\\hline\n" : " \\\\\n";
  }
  // Counting glyphs only estimates the width, so TeX takes the largest type that fits.
  out += "\\hline\n\\end{tabular}}\n\\sbox0{\\footnotesize\\rows}\n";
  for (const char* size : {"scriptsize", "tiny"}) {
    out += fmt::format("\\ifdim\\wd0>\\linewidth\\sbox0{{\\{}\\rows}}\\fi\n", size);
  }
  return out + "\\usebox0\n\\caption{" + latex_text(caption) + "}\n\\end{table*}\n";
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
