#include "host/io/bytes/text_writer.hpp"

#include <zlib.h>

#include <algorithm>
#include <memory>
#include <new>
#include <vector>

#include "base/parallel.hpp"
#include "crep_gpu/error.hpp"

namespace crep_gpu::host {
namespace {

/// One gzip member. Members may follow one another, so threads can each make their own.
std::string gzip_member(std::string& text) {
  z_stream stream{};
  if (deflateInit2(&stream, 4, Z_DEFLATED, MAX_WBITS + 16, 8, Z_DEFAULT_STRATEGY) != Z_OK)
    throw std::bad_alloc();
  const std::unique_ptr<z_stream, int (*)(z_stream*)> closer(&stream, deflateEnd);
  std::string packed(deflateBound(&stream, text.size()), '\0');
  stream.next_in = reinterpret_cast<Bytef*>(text.data());
  stream.avail_in = uInt(text.size());
  stream.next_out = reinterpret_cast<Bytef*>(packed.data());
  stream.avail_out = uInt(packed.size());
  if (packed.size() > UINT32_MAX || deflate(&stream, Z_FINISH) != Z_STREAM_END) {
    throw OutputError("the labels are too long to compress; leave out .gz");
  }
  packed.resize(stream.total_out);
  return packed;
}

}  // namespace

void TextWriter::write(std::string text) { file_.write(compress_ ? gzip_member(text) : text); }

void TextWriter::write_each(std::size_t count,
                            const std::function<void(std::string&, std::size_t)>& format,
                            std::size_t lines) {
  const std::size_t grain = divide_up(1 << 15, lines);
  const std::size_t round = 64 * grain;
  for (std::size_t first = 0; first < count; first += round) {
    const std::size_t size = std::min(round, count - first);
    std::vector<std::string> pieces(divide_up(size, grain));
    parallel_ranges(size, grain, [&](std::size_t begin, std::size_t end) {
      std::string text;
      for (std::size_t i = begin; i < end; ++i) format(text, first + i);
      pieces[begin / grain] = compress_ && !text.empty() ? gzip_member(text) : std::move(text);
    });
    for (const std::string& piece : pieces) file_.write(piece);
  }
}

}  // namespace crep_gpu::host
