#include "cli/program.hpp"

#include <fmt/format.h>
#include <sys/wait.h>

#include <cstdlib>
#include <filesystem>
#include <nlohmann/json.hpp>

namespace crep_gpu::test {

double Ran::number(const std::string& pointer) const {
  const auto value = nlohmann::json::parse(out).at(nlohmann::json::json_pointer(pointer));
  return value.is_boolean() ? double(value.get<bool>()) : value.get<double>();
}

std::string Ran::text(const std::string& pointer) const {
  return nlohmann::json::parse(out).at(nlohmann::json::json_pointer(pointer));
}

Ran Program::run(const std::string& line) const {
  const TempDir streams;
  const int status =
      std::system(fmt::format("cd '{}' && PATH='{}':\"$PATH\" && ({}) >'{}' 2>'{}'", dir_.path(),
                              std::filesystem::canonical("/proc/self/exe").parent_path().native(),
                              line, streams.path("out"), streams.path("err"))
                      .c_str());
  return {WEXITSTATUS(status), streams.read("out"), streams.read("err")};
}

}  // namespace crep_gpu::test
