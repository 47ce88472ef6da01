#include "crep_gpu/error.hpp"
#include "host/io/graphs/formats.hpp"
#include "host/runtime/entry.hpp"

namespace crep_gpu {

void write_graph(const Graph& graph, const std::filesystem::path& path,
                 const WriteOptions& options) {
  const bool compress = host::lower_case(path.extension().native()) == ".gz";
  const std::string extension =
      host::lower_case((compress ? path.stem() : path).extension().native());
  const host::Format& format = host::format_to_write(path, extension, options);
  if (format.id == GraphFormat::kMatrixMarket && host::has_parts(graph))
    throw OptionError(
        "Matrix Market cannot hold layers or times; write an edge list, GraphML or GEXF");
  host::enter(options.threads, [&] {
    host::TextWriter file(path, compress);
    format.write({graph, options.memberships, extension, options.form, options.attributes}, file);
    file.commit();
  });
}

}  // namespace crep_gpu
