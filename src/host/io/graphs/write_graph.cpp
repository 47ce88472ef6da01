#include "crep_gpu/error.hpp"
#include "host/graph/sides.hpp"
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
    // Only an edge list tells a source from a target of the same label.
    Graph named = graph;
    std::optional<Model> model;
    if (format.id != GraphFormat::kEdgeList && host::shares_labels(graph.labels())) {
      named = host::relabelled(graph, host::with_sides_in_names(graph.labels()));
      if (options.memberships != nullptr) {
        Model& own = model.emplace(*options.memberships);
        own.labels = host::with_sides_in_names(own.labels);
      }
    }
    host::TextWriter file(path, compress);
    format.write(
        {named, model ? &*model : options.memberships, extension, options.form, options.attributes},
        file);
    file.commit();
  });
}

}  // namespace crep_gpu
