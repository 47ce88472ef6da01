// libFuzzer's entry. CREP_FUZZ names the parser: a --format, `model` or `npy`.
//
// A parser may refuse its input with one printable line. Anything else is a fault.
#include <cstdint>
#include <cstdlib>
#include <string_view>

#include "crep_gpu/crep_gpu.hpp"
#include "host/io/graphs/read_graph.hpp"
#include "host/io/models/model_file.hpp"
#include "host/runtime/entry.hpp"
#include "host/runtime/words.hpp"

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
      ReadReport report;
      const Graph graph = host::parse_graph(host::Bytes(bytes), "input",
                                            {.format = parse_graph_format(parser)}, report);
      if (graph.labels().size() != graph.nodes() || !(graph.total_weight() > 0.0)) std::abort();
    });
  } catch (const Error& error) {
    if (host::printable(error.what()) != error.what()) std::abort();
  }
  return 0;
}
