// Runs the `crep` program as a user would.
#pragma once

#include <map>
#include <string>

#include "support/support.hpp"

namespace crep_gpu::test {

struct Ran {
  int status = 0;
  std::string out;
  std::string err;

  /// A number or a truth value in the JSON on standard output, by a pointer such as
  /// "/seconds/read".
  double number(const std::string& pointer) const;
  std::string text(const std::string& pointer) const;
};

class Program : public ::testing::Test {
 protected:
  /// Runs a shell line in a fresh directory, with the programs beside this one on the path.
  Ran run(const std::string& line) const;

  TempDir dir_;
};

}  // namespace crep_gpu::test
