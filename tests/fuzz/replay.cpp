// Gives every file in a folder, whole and cut short at many places, to the fuzz target.
#include <cstdint>
#include <filesystem>
#include <fstream>
#include <iterator>
#include <vector>

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size);

int main(int argc, char** argv) try {
  int files = 0;
  for (const auto& entry : std::filesystem::directory_iterator(argc > 1 ? argv[1] : ".")) {
    std::ifstream file(entry.path(), std::ios::binary);
    const std::vector<std::uint8_t> bytes(std::istreambuf_iterator<char>(file), {});
    for (std::size_t cut = 0; cut <= bytes.size(); cut += 1 + bytes.size() / 40)
      LLVMFuzzerTestOneInput(bytes.data(), bytes.size() - cut);
    ++files;
  }
  return files > 0 ? 0 : 1;
} catch (const std::filesystem::filesystem_error&) {
  return 1;
}
