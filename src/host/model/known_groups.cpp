#include "host/model/known_groups.hpp"

#include <algorithm>
#include <cmath>

#include "host/model/forms.hpp"
#include "host/model/model_view.hpp"

namespace crep_gpu::host {

SparseMatrix table_of(const Groups& groups) {
  check_rows(groups.sparse_memberships, "the groups' table");
  SparseMatrix table = without_zeros(table_of(groups.sparse_memberships));
  if (table.rows() != groups.nodes.size() ||
      !std::ranges::all_of(table.values, [](double x) { return x >= 0.0 && std::isfinite(x); })) {
    throw InputError(
        "the groups' memberships need a row for each node, and must be finite and not negative");
  }
  return table;
}

}  // namespace crep_gpu::host
