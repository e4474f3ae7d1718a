#pragma once

#include "figures/table.hpp"
#include "reproduce/study.hpp"

namespace sympnet::paper {

struct PaperTable {
  std::string name, caption;
  figures::Table shown;  ///< For people.
  figures::Table data;   ///< For programs: one number to a cell.
};

/// Tables 1 and 2, and those of Tables 3 and 4 that the study has runs for.
std::vector<PaperTable> paper_tables(const Study& study);

/// Our means and deviations beside the paper's.
figures::Table results_shown(const std::vector<ReproduceRow>& rows);
figures::Table results_data(const std::vector<ReproduceRow>& rows);

/// One row for each run.
figures::Table seeds_table(const Study& study);

}  // namespace sympnet::paper
