#include <fmt/core.h>

#include <iterator>

#include "crep_gpu/io.hpp"
#include "host/io/csv.hpp"
#include "host/io/output_file.hpp"
#include "host/runtime/entry.hpp"

namespace crep_gpu {

void write_memberships(const Model& model, const std::filesystem::path& path) {
  host::enter(0, [&] {
    const std::vector<int> communities = hard_communities(model);
    const Matrix out = membership_shares(model, Direction::kOut);
    const Matrix in = membership_shares(model, Direction::kIn);
    host::OutputFile file(path);
    file.write("node,community");
    for (const char* side : {"out", "in"}) {
      for (std::size_t k = 0; k < model.communities(); ++k)
        file.write(fmt::format(",{}_{}", side, k));
    }
    file.write("\n");
    for (std::size_t i = 0; i < model.nodes(); ++i) {
      std::string row = fmt::format("{},{}", host::table_cell(model.labels[i]), communities[i]);
      for (const Matrix* shares : {&out, &in}) {
        for (const double share : shares->row(i))
          fmt::format_to(std::back_inserter(row), ",{:.6g}", share);
      }
      file.write(row += '\n');
    }
    file.commit();
  });
}

}  // namespace crep_gpu
