#include "figures/text.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <boost/locale/encoding_utf.hpp>
#include <cmath>
#include <initializer_list>
#include <utility>

namespace sympnet::figures {
namespace {

using Replacements = std::initializer_list<std::pair<std::string_view, std::string_view>>;

std::string with_replacements(std::string_view text, Replacements replacements) {
  const std::string line = one_line(text);
  std::string out;
  for (std::string_view rest = line; !rest.empty();) {
    const auto* match = std::ranges::find_if(
        replacements, [&](const auto& pair) { return rest.starts_with(pair.first); });
    const bool found = match != replacements.end();
    out += found ? match->second : rest.substr(0, 1);
    rest.remove_prefix(found ? match->first.size() : 1);
  }
  return out;
}

}  // namespace

std::string one_line(std::string_view text) {
  std::string line = boost::locale::conv::utf_to_utf<char>(text.data(), text.data() + text.size());
  std::ranges::replace_if(
      line, [](unsigned char c) { return c < ' ' || c == 0x7f; }, ' ');
  return line;
}

std::size_t glyph_count(std::string_view text) {
  return std::ranges::count_if(text, [](unsigned char c) { return (c & 0xc0U) != 0x80; });
}

std::string gnuplot_string(std::string_view text) {
  // The SVG terminal takes "&#x" for a character reference and leaves "]]>" unescaped, so a space
  // without width goes into them. gnuplot expands @ and backticks wherever it has lost count of the
  // quotes, so each of these is joined on as an octal escape.
  return "'" +
         with_replacements(text, {{"'", R"('."\047".')"},
                                  {"\"", R"('."\042".')"},
                                  {"@", R"('."\100".')"},
                                  {"`", R"('."\140".')"},
                                  {"&#", "&\u200b#"},
                                  {"]>", "]\u200b>"}}) +
         "'";
}

std::string html_text(std::string_view text) {
  return with_replacements(
      text, {{"&", "&amp;"}, {"<", "&lt;"}, {">", "&gt;"}, {"\"", "&quot;"}, {"'", "&#39;"}});
}

std::string page_head(std::string_view title) {
  return fmt::format(R"(<!DOCTYPE html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width">
<title>{0}</title>
<style>
body {{ font: 16px/1.5 sans-serif; max-width: 76em; margin: 2em auto; padding: 0 1em; }}
table {{ border-collapse: collapse; border-block: 2px solid; }}
th, td {{ padding: 0.15em 0.8em; text-align: left; }}
th {{ border-bottom: 1px solid; }}
img {{ width: 100%; }}
.remark {{ color: #b00020; font-weight: bold; }}
</style>
<h1>{0}</h1>
)",
                     html_text(title));
}

std::string latex_text(std::string_view text) {
  return with_replacements(text, {{"\\", "\\textbackslash{}"},
                                  {"~", "\\textasciitilde{}"},
                                  {"^", "\\textasciicircum{}"},
                                  {"<", "\\textless{}"},
                                  {">", "\\textgreater{}"},
                                  {"|", "\\textbar{}"},
                                  {"`", "\\textasciigrave{}"},
                                  {"&", "\\&"},
                                  {"%", "\\%"},
                                  {"$", "\\$"},
                                  {"#", "\\#"},
                                  {"_", "\\_"},
                                  {"{", "\\{"},
                                  {"}", "\\}"},
                                  {"[", "{[}"},
                                  {"*", "{*}"},
                                  {"±", "$\\pm$"},
                                  {"−", "$-$"},
                                  {"≥", "$\\geq$"},
                                  {"×", "$\\times$"},
                                  {"₁₀", "$_{10}$"}});
}

std::string csv_number(double value) { return std::isnan(value) ? "" : fmt::format("{}", value); }

}  // namespace sympnet::figures
