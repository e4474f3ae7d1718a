#include "reproduce/page.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <set>
#include <sympnet/symplectic/detail/files.hpp>

#include "figures/text.hpp"
#include "reproduce/paper_plots.hpp"
#include "reproduce/tables.hpp"

namespace sympnet::paper {
namespace {

using figures::html_text;

/// The versions of sympnet that did the runs.
std::string versions_of(const Study& study) {
  std::set<std::string> versions;
  for (const Entry& entry : study.entries) {
    for (const RunResult& result : entry.results) versions.insert(result.version);
  }
  return fmt::format("{}", fmt::join(versions, " and "));
}

/// "Table 3" for "table3-pendulum", and a paragraph with links to the files of that name.
std::string section_html(const std::string& kind, const std::string& name, const std::string& body,
                         const std::string& caption, std::initializer_list<const char*> endings) {
  std::string out =
      fmt::format("<h2>{} {}</h2>\n{}<p>{}", kind, name[kind.size()], body, html_text(caption));
  for (const char* ending : endings) {
    out +=
        fmt::format(" <a href=\"{0}s/{1}.{2}\">{2}</a>", name.substr(0, kind.size()), name, ending);
  }
  return out + "</p>\n";
}

}  // namespace

std::optional<std::string> write_page(const Study& study) {
  const std::filesystem::path& out = study.options.job.out;
  const bool three_body =
      !study.entries.empty() && study.entries.back().row.problem == "three-body";
  const std::string remark = remark_for(study.options, three_body), versions = versions_of(study);
  const std::string origin = fmt::format("Made by sympnet {} with the recipe {}.{}", versions,
                                         study.options.recipe, remark.empty() ? "" : " " + remark);
  const auto write_csv = [&](const std::filesystem::path& path, figures::Table table) {
    figures::add_column(table, "recipe", study.options.recipe);
    figures::add_column(table, "sympnet", versions);
    figures::add_column(table, "remark", remark);
    detail::write_atomically(path, figures::table_csv(table));
  };

  std::string page = figures::page_head("SympNets reproduced");
  if (!remark.empty()) page += "<p class=\"remark\">" + html_text(remark) + "</p>\n";
  page += fmt::format(
      "<p>The experiments of Jin, Zhang, Zhu, Tang and Karniadakis, <i>SympNets</i> (arXiv "
      "2001.03750), run by sympnet {} with the recipe <b>{}</b>. The data are fixed; a seed draws "
      "the initial weights. <a href=\"runs.csv\">runs.csv</a> lists every run with its seed.</p>\n",
      html_text(versions), study.options.recipe);
  write_csv(out / "runs.csv", seeds_table(study));

  std::filesystem::create_directories(out / "tables");
  for (const PaperTable& table : paper_tables(study)) {
    write_csv(out / "tables" / (table.name + ".csv"), table.data);
    detail::write_atomically(out / "tables" / (table.name + ".tex"),
                             figures::table_latex(table.shown, table.caption + " " + origin));
    page += section_html("Table", table.name, figures::table_html(table.shown), table.caption,
                         {"csv", "tex"});
  }

  std::vector<figures::Figure> drawings;
  for (auto& [figure, caption] : paper_plots(study)) {
    figure.banner = remark;
    const std::string image = fmt::format(
        "<img src=\"figures/{0}.svg\" alt=\"{0}.svg, which needs gnuplot\" "
        "style=\"max-width: {1}px\">\n",
        figure.name, figure.columns * figure.panel_width);
    page += section_html("Figure", figure.name, image, caption, {"svg", "png", "csv", "gp"});
    drawings.push_back(std::move(figure));
  }
  detail::write_atomically(out / "index.html", page + "</html>\n");
  return figures::write_figures(out / "figures", drawings);
}

}  // namespace sympnet::paper
