#include <fmt/format.h>

#include <sympnet/autodiff/detail/fail.hpp>
#include <sympnet/experiments/analysis_report.hpp>
#include <sympnet/symplectic/detail/files.hpp>

#include "analyze/analysis_plots.hpp"
#include "analyze/summary.hpp"
#include "figures/text.hpp"

namespace sympnet {

namespace {

constexpr const char* page_title = "What the model learned";

}  // namespace

void require_writable_report(const std::filesystem::path& folder) {
  if (folder.empty()) detail::fail("the report needs the name of a folder");
  std::error_code ignored;  // The trial write names the cause.
  std::filesystem::create_directories(folder, ignored);
  detail::require_writable(folder / "index.html",
                           detail::marked_kind("the page of an analysis", "<!DOCTYPE html>",
                                               fmt::format("<title>{}</title>", page_title), 1024));
  for (const char* name : {"portrait", "section", "contours", "tunes"})
    figures::require_writable_figure(folder, name);
}

std::optional<std::string> write_analysis_report(const std::filesystem::path& folder,
                                                 const Model& model, const Dataset& data,
                                                 const Analysis& analysis) {
  using figures::html_text;
  require_writable_report(folder);
  const cli::PhaseView view(model, data, analysis);
  std::vector<cli::Exhibit> exhibits = cli::orbit_exhibits(view);
  if (analysis.hamiltonian) exhibits.push_back(cli::contour_exhibit(view, *analysis.hamiltonian));
  if (!analysis.tune_curves.empty()) exhibits.push_back(cli::tune_exhibit(view));

  std::string page = figures::page_head(page_title);
  page += "<p>The data: " + html_text(describe(data)) + ".</p>\n";
  for (const std::string& note : analysis.notes)
    page += "<p><b>Note:</b> " + html_text(note) + ".</p>\n";
  std::vector<figures::Figure> drawings;
  for (cli::Exhibit& exhibit : exhibits) {
    const figures::Figure& figure = drawings.emplace_back(std::move(exhibit.figure));
    page += fmt::format(
        "<h2>{0}</h2>\n<img src=\"{1}.svg\" alt=\"{0}, which needs gnuplot\" style=\"max-width: "
        "{2}px\">\n<p>{3}",
        exhibit.title, figure.name, figure.panels.size() * figure.panel_width,
        html_text(exhibit.caption));
    for (const char* ending : {"svg", "png", "csv", "gp"})
      page += fmt::format(" <a href=\"{0}.{1}\">{1}</a>", figure.name, ending);
    page += "</p>\n";
  }
  for (const cli::Finding& finding : cli::findings_of(model, analysis)) {
    page += fmt::format("<h2>{}</h2>\n<p>{}</p>\n{}", finding.title, html_text(finding.text),
                        finding.table.empty() ? "" : figures::table_html(finding.table));
  }
  std::optional<std::string> trouble = figures::write_figures(folder, drawings);
  detail::write_atomically(folder / "index.html", page + "</html>\n");
  return trouble;
}

}  // namespace sympnet
