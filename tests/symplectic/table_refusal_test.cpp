// What is ambiguous or wrong is refused with its file, line, column, cause and remedy.

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <sympnet/symplectic/limits.hpp>

#include "support/data_text.hpp"

namespace sympnet::testing_support {
namespace {

TEST(TableRefusal, ABadCellInAnyRow) {
  const std::vector<std::string> blanks{"", "NaN", "-inf", "#N/A", "1e999"};
  for (const std::string cell :
       {"", "NaN", "-inf", "#N/A", "1e999", "abc", "1.2.3", "0x10", "1 2"}) {
    for (int line = 2; line <= 5; ++line) {
      for (int column = 1; column <= 3; ++column) {
        std::string text = "t,p,q\n";
        for (int i = 2; i <= 5; ++i) {
          std::string row[] = {std::to_string(i), "0.5", "2"};
          if (i == line) row[column - 1] = cell;
          text += fmt::format("{}\n", fmt::join(row, ","));
        }
        if (std::ranges::count(blanks, cell) > 0) {
          EXPECT_THAT(dataset_from(text).notes,
                      ::testing::Contains(Mentions(fmt::format("line {}", line), "1 of 4 rows")))
              << text;
          continue;
        }
        EXPECT_THAT(
            dataset_refusal(text),
            Mentions(fmt::format("data.csv, line {}, column {} (", line, column), cell, "; "))
            << text;
      }
    }
  }
}

TEST(TableRefusal, ADamagedFirstRowIsNotATitle) {
  EXPECT_THAT(dataset_refusal("t,p,q\n0\n1,2,3\n2,3,4\n"), Mentions("line 2", "short"));
  EXPECT_THAT(dataset_refusal("t,p,q\n0,x,y\n1,2,3\n2,3,4\n"), Mentions("line 2", "not a number"));
  EXPECT_THAT(dataset_refusal("0,x,y\n1,2,3\n2,3,4\n", {.time = "1", .p = {"2"}, .q = {"3"}}),
              Mentions("line 1", "not a number"));
  EXPECT_THAT(refusal_of([] { matrix_from("1,O\n0,1\n"); }), Mentions("line 1, column 2"));
}

TEST(TableRefusal, RowsOfTheWrongLength) {
  EXPECT_THAT(dataset_refusal("t,p,q\n0,1,2\n\n1,2\n2,3,4\n"),
              Mentions("line 4, column 3", "short"));
  EXPECT_THAT(dataset_refusal("t,p,q\n0,1,2\n1,2,3\n2,3"), Mentions("line 4", "short"));
  EXPECT_THAT(dataset_refusal("t,p,q\n0,1,5,2\n1,2,5,3\n"), Mentions("line 2", "4 cells"));
}

TEST(TableRefusal, TimeThatDoesNotAdvance) {
  EXPECT_THAT(dataset_refusal("t,p,q\n0,1,2\n1,2,3\n1,3,4\n"),
              Mentions("line 4, column 1", "stands still"));
  EXPECT_THAT(dataset_refusal("t,p,q\n0,1,2\n1,2,3\n0,3,4\n"),
              Mentions("line 4", "runs back", "--trajectory"));
  EXPECT_THAT(dataset_refusal("t,p,q\n0,1,2\n-1,2,3\n2,3,4\n"),
              Mentions("line 3", "sort the rows"));
}

TEST(TableRefusal, TooFewRows) {
  EXPECT_THAT(dataset_refusal(""), Mentions("data.csv is empty"));
  EXPECT_THAT(dataset_refusal("t,p,q\n"), Mentions("no rows"));
  EXPECT_THAT(dataset_refusal("t,p,q\n0,1,2\n"), Mentions("too few rows"));
  EXPECT_THAT(dataset_refusal("trajectory,p,q\n0,1,2\n1,1,2\n"), Mentions("each trajectory"));
}

TEST(TableRefusal, ColumnsThatCannotBeToldApart) {
  const std::string rows = "0,1,2,3\n1,2,3,4\n";
  EXPECT_THAT(dataset_refusal(rows), Mentions("no header", "--p"));
  EXPECT_THAT(dataset_refusal("t,p1,p2,q1\n" + rows), Mentions("line 1, column 3", "unpaired"));
  EXPECT_THAT(dataset_refusal("t,p,a,b\n" + rows), Mentions("unpaired"));
  EXPECT_THAT(dataset_refusal("t,x,y,z\n" + rows), Mentions("\"x\", \"y\"", "--p"));
  EXPECT_THAT(dataset_refusal("# holds p and q\nt,x,y,z\n" + rows), Mentions("line 2", "--p"));
  EXPECT_THAT(dataset_refusal("p,p,q,q\n" + rows), Mentions("same name"));
  EXPECT_THAT(dataset_refusal("t,time,p,q\n" + rows), Mentions("both fit --time"));
  EXPECT_THAT(dataset_refusal("t,e,p,q\n" + rows, {.p = {"v"}}),
              Mentions("no column is named \"v\""));
  EXPECT_THAT(dataset_refusal(rows, {.p = {"0"}, .q = {"1"}}), Mentions("from 1 to 4"));
  EXPECT_THAT(dataset_refusal(rows, {.p = {"2"}, .q = {"2"}}), Mentions("used twice"));
  EXPECT_THAT(dataset_refusal(rows, {.p = {"1", "2"}, .q = {"3"}}), Mentions("unpaired"));
}

TEST(TableRefusal, AmbiguousNumbersAndDates) {
  EXPECT_THAT(dataset_refusal("t,p,q\n1/2/24,1,2\n1/3/24,3,4\n"), Mentions("line 2", "YYYY-MM-DD"));
  EXPECT_THAT(dataset_refusal("p,q\n\"1,234\",2\n5,6\n"),
              Mentions("line 2, column 1", "ambiguous"));
  EXPECT_THAT(dataset_refusal("p;q\n1.234;2\n0,5;6\n"), Mentions("line 2, column 1", "ambiguous"));
  EXPECT_THAT(dataset_refusal("t,p,q\n01/02/2024,1,2\n01/03/2024,3,4\n"),
              Mentions("ambiguous", "YYYY-MM-DD"));
  EXPECT_THAT(dataset_refusal("t,p,q\n2023-02-28,1,2\n2023-02-29,3,4\n"),
              Mentions("line 3", "not a date"));
}

TEST(TableRefusal, FilesThatAreNotText) {
  EXPECT_THAT(dataset_refusal("PK\x03\x04...."), Mentions(".xlsx"));
  EXPECT_THAT(dataset_refusal("p,q\n1,2\n3,4\n" + std::string(9, '\0')),
              Mentions("line 4", "binary"));
  EXPECT_THAT(dataset_refusal("\xFF\xFEp"), Mentions("truncated UTF-16"));
}

TEST(TableRefusal, Limits) {
  EXPECT_THAT(dataset_refusal("p,q\n1," + std::string(limits::line_bytes, '1')),
              Mentions("line 2", "limit"));
  std::string header, row;
  for (std::size_t i = 0; i <= limits::large_dimension; ++i) {
    header += fmt::format("p{0},q{0},", i);
    row += "1,2,";
  }
  EXPECT_THAT(dataset_refusal(header + '\n' + row + '\n' + row), Mentions("limit of 16384"));
  EXPECT_THAT(refusal_of([&] { matrix_from(row); }), Mentions("limit of 32768"));
  const TempDir folder;
  const auto sparse = folder.write("large.csv", "");
  std::filesystem::resize_file(sparse, limits::table_bytes + 1);
  EXPECT_THAT(refusal_of([&] { read_dataset(sparse); }), Mentions("large.csv", "limit"));
}

}  // namespace
}  // namespace sympnet::testing_support
