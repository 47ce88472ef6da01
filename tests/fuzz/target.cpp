// libFuzzer's entry. CREP_FUZZ names the parser: a --format, `layers`, `times`, `dates`, `nodes`,
// `pairs`, `model` or `npy`.
//
// A parser may refuse its input with one printable line. Anything else is a fault.
#include <archive.h>
#include <archive_entry.h>

#include <algorithm>
#include <array>
#include <cstdint>
#include <cstdlib>
#include <string_view>

#include "crep_gpu/crep_gpu.hpp"
#include "host/io/bytes/encoding.hpp"
#include "host/io/graphs/formats.hpp"
#include "host/io/graphs/read_graph.hpp"
#include "host/io/models/model_file.hpp"
#include "host/io/models/node_table.hpp"
#include "host/runtime/entry.hpp"
#include "host/runtime/words.hpp"

namespace {

std::string zipped_workbook(std::string_view parts) {
  std::string bytes(parts.size() + 4096, '\0');
  std::size_t used = 0;
  archive* const zip = archive_write_new();
  archive_write_set_format_zip(zip);
  archive_write_zip_set_compression_store(zip);
  archive_write_open_memory(zip, bytes.data(), bytes.size(), &used);
  for (const char* const name : {"xl/workbook.xml", "xl/_rels/workbook.xml.rels",
                                 "xl/sharedStrings.xml", "xl/styles.xml", "xl/s.xml"}) {
    const std::string_view part = parts.substr(0, parts.find('\0'));
    parts.remove_prefix(std::min(parts.size(), part.size() + 1));
    archive_entry* const entry = archive_entry_new();
    archive_entry_set_pathname(entry, name);
    archive_entry_set_filetype(entry, AE_IFREG);
    archive_entry_set_size(entry, la_int64_t(part.size()));
    archive_write_header(zip, entry);
    archive_write_data(zip, part.data(), part.size());
    archive_entry_free(entry);
  }
  archive_write_free(zip);
  return bytes.substr(0, used);
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace crep_gpu;
  const char* const setting = std::getenv("CREP_FUZZ");
  const std::string_view parser = setting != nullptr ? setting : "auto";
  const std::string_view bytes(reinterpret_cast<const char*>(data), size);
  try {
    host::enter(1, [&] {
      if (parser == "model") return validate(host::parse_model(bytes, "input"));
      // A zip's checksum stops most mutations before they reach an array, so arrays have a turn
      // alone.
      if (parser == "npy") {
        const host::NpyArray array(bytes, "input");
        return array.is_text() ? void(array.strings()) : void(array.integers());
      }
      if (parser == "dates") {
        // A first line that begins with % is the format.
        std::string_view rest = bytes;
        host::TimeReader reader(DateOrder(size % 4),
                                std::string(rest.starts_with('%') ? host::take_line(rest) : ""),
                                size % 3 == 0 ? "America/Sao_Paulo" : "");
        while (!rest.empty()) {
          if (const auto time = reader.read(host::take_line(rest)); time && reader.has_dates())
            reader.zone().text(reader.zone().period_start(*time, host::kPeriods[size % 6]), false);
        }
        return void(reader.settle());
      }
      if (parser == "nodes" || parser == "pairs") {
        host::Bytes text{std::string(bytes)};
        const host::Document table{"input",
                                   host::decode_text(text, "input", size % 5 == 0 ? "cp1251" : "")};
        if (parser == "pairs") return void(host::parse_pairs(table, {}));
        const Labels labels = Labels::sequence(4);
        return void(attributes_of(host::parse_node_table(table, labels, {}, ""), labels));
      }
      ReadReport report;
      // For the same reason, a workbook may come as its parts, with NULs between them.
      const bool in_parts = parser == "xlsx" && !bytes.starts_with("PK");
      ReadOptions options;
      if (parser == "layers") {
        options.layer = "3";
        options.is_signed = size % 2 == 0;
        if (size % 3 == 0) options.bipartite = true;
      } else if (parser == "times") {
        options.time = "3";
        options.slices = std::array{"", "3", "hour", "week", "quarter"}[size % 5];
      } else {
        options.format = parse_graph_format(parser);
      }
      const Graph graph =
          host::parse_graph(host::Bytes(in_parts ? zipped_workbook(bytes) : std::string(bytes)),
                            "input", options, report);
      if (graph.labels().size() != graph.nodes() || !(graph.total_weight() > 0.0)) std::abort();
    });
  } catch (const Error& error) {
    if (host::printable(error.what()) != error.what()) std::abort();
  }
  return 0;
}
