// Runs a program with the simulator preloaded in place of the CUDA runtime.
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cctype>
#include <cstdio>
#include <cstdlib>
#include <string>
#include <string_view>

namespace {

constexpr const char* kUsage = R"(usage: cudasim [OPTION VALUE]... PROGRAM [ARGUMENT]...
  --order warps|forward|reverse  run lanes together (default), or one thread at a time
  --queue eager|deferred         run queued work at once (default), or as late as CUDA may
  --counts FILE                  write each kernel's instructions, traffic, span and atomics
  --transfers FILE               write the bytes moved, the host's waits and the peak memory, as JSON
  --fail-allocation N            make the N-th allocation fail
  --devices N                    the number of GPUs (default 1)
  --memory BYTES                 the memory of each GPU (default 4 GiB)
  --driver VERSION               such as 12040, or 0 for no driver (default 13000)
  --architecture SM              such as 70 (default 75)
)";

constexpr std::array<std::string_view, 9> kOptions{
    "--order",  "--counts",       "--fail-allocation", "--devices", "--memory",
    "--driver", "--architecture", "--transfers",       "--queue"};

}  // namespace

int main(int argc, char** argv) {
  int next = 1;
  for (; next + 1 < argc && std::ranges::find(kOptions, argv[next]) != kOptions.end(); next += 2) {
    std::string name = argv[next] + 2;
    for (char& c : name) c = c == '-' ? '_' : char(std::toupper(c));
    setenv(name.insert(0, "CUDASIM_").c_str(), argv[next + 1], 1);
  }
  if (next == argc || argv[next][0] == '-') {
    std::fputs(kUsage, stderr);
    return 2;
  }
  const char* const others = std::getenv("LD_PRELOAD");
  setenv("LD_PRELOAD",
         (others != nullptr ? std::string(others) + ":" CUDASIM_LIBRARY : CUDASIM_LIBRARY).c_str(),
         1);
  setenv("NVTX_INJECTION64_PATH", CUDASIM_LIBRARY, 1);
  execvp(argv[next], argv + next);
  std::perror(argv[next]);
  return 127;
}
