#include "host/io/bytes/bytes.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/stat.h>
#include <unistd.h>

#include <sys/mman.h>
#include <algorithm>
#include <cerrno>
#include <memory>
#include <system_error>

#include "crep_gpu/error.hpp"
#include "host/runtime/entry.hpp"
#include "host/runtime/words.hpp"

namespace crep_gpu::host {

Bytes::Bytes(std::string_view content) : buffer_(content.size()), size_(content.size()) {
  std::ranges::copy(content, buffer_.data());
}

Bytes Bytes::collect(const std::string& name, std::size_t expected, const Source& read) {
  // Readers are promised this much room, so that a whole character always fits.
  constexpr std::size_t kLeastRoom = 16;
  Bytes bytes;
  for (;;) {
    if (bytes.buffer_.size() - bytes.size_ < kLeastRoom) {
      const std::size_t capacity = std::max(expected, 2 * bytes.size_) + 4096;
      require_memory(
          double(capacity), name + ": reading it",
          "use a machine with more memory, or read an edge list in parts with --mpi --shard");
      Buffer<char> larger(capacity);
      std::ranges::copy(bytes.view(), larger.data());
      bytes.buffer_ = std::move(larger);
    }
    const std::size_t count =
        read(bytes.buffer_.data() + bytes.size_, bytes.buffer_.size() - bytes.size_);
    if (count == 0) return bytes;
    bytes.size_ += count;
  }
}

std::string display_name(const std::filesystem::path& path) {
  return path == "-" ? "standard input" : printable(path.native());
}

Source open_source(const std::filesystem::path& path, std::size_t begin, std::size_t size) {
  const auto fail = [name = display_name(path)] {
    throw InputError(fmt::format("{}: cannot be read: {}; check the path", name,
                                 std::generic_category().message(errno)));
  };
  const std::shared_ptr<int> file(new int(-1), [](const int* open_file) {
    if (*open_file >= 0) close(*open_file);
    delete open_file;
  });
  *file = path == "-" ? dup(STDIN_FILENO) : open(path.c_str(), O_RDONLY | O_CLOEXEC);
  if (*file < 0 || (begin > 0 && lseek(*file, off_t(begin), SEEK_SET) < 0)) fail();
  return [file, fail, left = size](char* destination, std::size_t room) mutable {
    for (;;) {
      const ssize_t count = read(*file, destination, std::min(room, left));
      if (count < 0 && errno == EINTR) continue;
      if (count < 0) fail();
      left -= count;
      return std::size_t(count);
    }
  };
}

Bytes load_bytes(const std::filesystem::path& path) {
  const Source source = open_source(path);
  struct stat status {};
  const bool regular =
      (path == "-" ? fstat(STDIN_FILENO, &status) : stat(path.c_str(), &status)) == 0 &&
      S_ISREG(status.st_mode);
  return Bytes::collect(display_name(path), regular ? status.st_size : 0, source);
}

FileView::FileView(const std::filesystem::path& path, std::size_t most_loaded) {
  if (std::error_code error; std::filesystem::is_regular_file(path, error)) {
    const int file = open(path.c_str(), O_RDONLY | O_CLOEXEC);
    const off_t size = file >= 0 ? lseek(file, 0, SEEK_END) : 0;
    void* const data = size > off_t(most_loaded)
                           ? mmap(nullptr, size, PROT_READ, MAP_PRIVATE, file, 0)
                           : MAP_FAILED;
    if (data != MAP_FAILED) mapped_ = {static_cast<const char*>(data), std::size_t(size)};
    if (file >= 0) close(file);
  }
  if (mapped_.empty()) loaded_ = load_bytes(path);
}

FileView::~FileView() {
  if (!mapped_.empty()) munmap(const_cast<char*>(mapped_.data()), mapped_.size());
}

}  // namespace crep_gpu::host
