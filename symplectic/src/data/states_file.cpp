#include <archive.h>
#include <archive_entry.h>

#include <algorithm>
#include <array>
#include <memory>
#include <sympnet/autodiff/detail/fail.hpp>
#include <sympnet/symplectic/detail/states_file.hpp>
#include <sympnet/symplectic/limits.hpp>

#include "data/npy.hpp"
#include "data/unpack.hpp"
#include "table/table.hpp"

namespace sympnet::detail {
namespace {

std::string ending_of(const std::filesystem::path& path) {
  return lowercase(path.extension().string());
}

/// Whether `text` starts as the tables that we write do: a header, and a row that ends in numbers.
bool starts_as_our_table(std::string_view text) {
  const std::size_t header_end = text.find('\n');
  if (text.find(',') >= header_end || header_end == std::string_view::npos) return false;
  std::string_view row = text.substr(header_end + 1);
  row = row.substr(0, row.find_first_of("\r\n"));
  for (int cell = 0; cell < 2; ++cell) {
    const std::size_t comma = row.rfind(',');
    if (comma == std::string_view::npos || !number_in(row.substr(comma + 1))) return false;
    row = row.substr(0, comma);
  }
  return true;
}

/// Packs files into `out`.
class Packer {
 public:
  Packer(OutputFile& out, bool zip) : out_(out), writer_(archive_write_new(), archive_write_free) {
    if (!writer_) throw std::bad_alloc();
    archive* const writer = writer_.get();
    require(zip ? archive_write_set_format_zip(writer) : archive_write_set_format_raw(writer));
    if (!zip) {
      require(archive_write_add_filter_gzip(writer));
      require(archive_write_set_filter_option(writer, "gzip", "timestamp", nullptr));
    }
    require(archive_write_set_bytes_in_last_block(writer, 1));
    require(archive_write_open(writer, &packed_, nullptr, collect, nullptr));
  }

  void begin(const std::string& name) {
    const std::unique_ptr<archive_entry, void (*)(archive_entry*)> entry(archive_entry_new(),
                                                                         archive_entry_free);
    if (!entry) throw std::bad_alloc();
    archive_entry_set_pathname(entry.get(), name.c_str());
    archive_entry_set_mode(entry.get(), AE_IFREG | 0644);
    require(archive_write_header(writer_.get(), entry.get()));
  }

  void write(std::string_view bytes) {
    require(archive_write_data(writer_.get(), bytes.data(), bytes.size()));
    out_.write(std::exchange(packed_, {}));
  }

  void finish() {
    require(archive_write_close(writer_.get()));
    out_.write(packed_);
  }

 private:
  /// Only collects, since a failed write must not throw through the library.
  static la_ssize_t collect(archive*, void* packed, const void* bytes, std::size_t count) {
    static_cast<std::string*>(packed)->append(static_cast<const char*>(bytes), count);
    return static_cast<la_ssize_t>(count);
  }

  void require(la_ssize_t status) const {
    if (status >= ARCHIVE_WARN) return;
    const char* cause = archive_error_string(writer_.get());
    fail("cannot pack the output: {}", cause != nullptr ? cause : "libarchive failed");
  }

  OutputFile& out_;
  std::string packed_;
  std::unique_ptr<archive, int (*)(archive*)> writer_;
};

}  // namespace

StatesFile::Format::Format(const std::filesystem::path& path) {
  constexpr std::array unwritten{".7z",  ".bz2", ".feather", ".h5",     ".hdf5", ".json", ".mat",
                                 ".nc",  ".ods", ".parquet", ".pickle", ".pkl",  ".pt",   ".tar",
                                 ".tfs", ".tgz", ".xls",     ".xlsx",   ".xz",   ".zst"};
  std::filesystem::path inner = path.filename();
  if (ending_of(inner) == ".npz") {
    packing = Packing::zip;
    inner = "states.npy";
  } else if (ending_of(inner) == ".gz" || ending_of(inner) == ".zip") {
    packing = ending_of(inner) == ".gz" ? Packing::gzip : Packing::zip;
    inner = inner.stem();
  }
  if (std::ranges::count(unwritten, ending_of(inner)) > 0) {
    fail("{}: states cannot be written as {}; end the name in .csv, .csv.gz, .npy or .npz",
         path.string(), ending_of(inner));
  }
  array = ending_of(inner) == ".npy";
  member = array ? "states.npy" : "states.csv";
}

FileKind StatesFile::Format::kind() const {
  const auto by_start = [](const char* name, bool (*fits)(std::string_view)) {
    return FileKind{name, [fits](const std::filesystem::path& path) {
                      return fits(first_bytes(path, 2 * limits::line_bytes));
                    }};
  };
  if (packing == Packing::gzip) return by_start("a gzip file", is_compressed);
  if (packing == Packing::zip) return by_start("a zip archive", is_zip);
  return array ? by_start("an .npy array", is_npy)
               : by_start("a CSV table of states", starts_as_our_table);
}

StatesFile::StatesFile(const std::filesystem::path& path)
    : format_(path), file_(path, format_.kind()) {
  if (format_.packing == Format::Packing::none) return;
  if (!file_.is_regular()) fail("{} is no regular file, so it cannot be packed", path.string());
  unpacked_.emplace(path);
}

void StatesFile::require_writable(const std::filesystem::path& path) {
  detail::require_writable(path, Format(path).kind());
}

void StatesFile::commit(std::span<const double> times, const std::atomic<bool>* stop) {
  if (unpacked_) {
    const bool zip = format_.packing == Format::Packing::zip;
    Packer packer(file_, zip);
    packer.begin(format_.member);
    unpacked_->read_back([&](std::string_view bytes) {
      if (stop != nullptr && *stop) fail("the packing was stopped");
      packer.write(bytes);
    });
    if (zip && format_.array && !times.empty()) {
      packer.begin("t.npy");
      packer.write(npy_header({times.size()}) + npy_values(times));
    }
    packer.finish();
  }
  file_.commit();
}

}  // namespace sympnet::detail
