#include "host/io/bytes/archive.hpp"

#include <archive.h>
#include <archive_entry.h>
#include <fmt/format.h>
#include <zlib.h>

#include <algorithm>
#include <memory>
#include <new>

#include "crep_gpu/error.hpp"
#include "host/runtime/words.hpp"

namespace crep_gpu::host {
namespace {

using namespace std::string_view_literals;

/// Edge lists shrink about tenfold. Only a file made to exhaust memory goes past both limits.
constexpr std::size_t kMaxExpansion = 1000;
constexpr std::size_t kAlwaysAllowed = std::size_t{256} << 20;

[[noreturn]] void fail_damaged(const std::string& name, const char* detail) {
  throw InputError(fmt::format("{}: the archive is truncated or damaged ({}); fetch it again", name,
                               printable(detail != nullptr ? detail : "it ends early")));
}

/// zlib checks gzip's checksums, which libarchive does not.
Bytes gunzip(std::string_view input, const std::string& name, Allowance& allowance) {
  constexpr std::size_t kStep = std::size_t{1} << 24;
  const std::size_t packed = input.size();
  z_stream stream{};
  if (inflateInit2(&stream, MAX_WBITS + 16) != Z_OK) throw std::bad_alloc();
  const std::unique_ptr<z_stream, int (*)(z_stream*)> closer(&stream, inflateEnd);
  bool ended = false;
  return Bytes::collect(name, 4 * packed, [&](char* destination, std::size_t room) -> std::size_t {
    for (;;) {
      // Several members may follow one another, and tapes pad with zeros.
      if (ended && input.find_first_not_of('\0') == std::string_view::npos) return 0;
      if (ended) inflateReset(&stream);
      stream.next_in = reinterpret_cast<Bytef*>(const_cast<char*>(input.data()));
      stream.avail_in = uInt(std::min(input.size(), kStep));
      stream.next_out = reinterpret_cast<Bytef*>(destination);
      stream.avail_out = uInt(std::min(room, kStep));
      const int status = inflate(&stream, Z_NO_FLUSH);
      if (status != Z_OK && status != Z_STREAM_END) fail_damaged(name, stream.msg);
      ended = status == Z_STREAM_END;
      input.remove_prefix(reinterpret_cast<const char*>(stream.next_in) - input.data());
      const std::size_t count = reinterpret_cast<char*>(stream.next_out) - destination;
      allowance.spend(name, count);
      if (count > 0) return count;
    }
  });
}

class ArchiveReader {
 public:
  ArchiveReader(std::string_view bytes, const std::string& name,
                std::initializer_list<int (*)(archive*)> supports)
      : name_(name), packed_(bytes.size()), handle_(archive_read_new(), archive_read_free) {
    if (!handle_) throw std::bad_alloc();
    for (const auto support : supports) support(handle_.get());
    // libarchive counts the bytes of one block in 32 bits.
    constexpr std::size_t kBlock = std::size_t{1} << 24;
    if (archive_read_open_memory2(handle_.get(), bytes.data(), bytes.size(), kBlock) != ARCHIVE_OK)
      fail();
  }

  /// Null at the end. A warning is only about a name that the locale cannot spell.
  archive_entry* next() {
    archive_entry* entry = nullptr;
    const int status = archive_read_next_header(handle_.get(), &entry);
    if (status == ARCHIVE_EOF) return nullptr;
    if (status != ARCHIVE_OK && status != ARCHIVE_WARN) fail();
    return entry;
  }

  Bytes content(archive_entry* entry, Allowance& allowance) {
    // A declared size is a hint only, as it may be false.
    const std::size_t expected = std::min<std::size_t>(archive_entry_size(entry), 16 * packed_);
    return Bytes::collect(name_, expected, [&](char* destination, std::size_t room) {
      const la_ssize_t count =
          archive_read_data(handle_.get(), destination, std::min(room, std::size_t{1} << 24));
      if (count < 0) fail();
      allowance.spend(name_, count);
      return std::size_t(count);
    });
  }

 private:
  [[noreturn]] void fail() const { fail_damaged(name_, archive_error_string(handle_.get())); }

  const std::string& name_;
  std::size_t packed_;
  std::unique_ptr<archive, int (*)(archive*)> handle_;
};

}  // namespace

Allowance::Allowance(std::size_t packed)
    : left_(std::max(kAlwaysAllowed, kMaxExpansion * packed)) {}

void Allowance::spend(const std::string& name, std::size_t bytes) {
  if (bytes > left_)
    throw InputError(fmt::format(
        "{}: it expands more than {}-fold, which is the limit; unpack it yourself if it is genuine",
        name, kMaxExpansion));
  left_ -= bytes;
}

bool is_zip(std::string_view bytes) {
  return bytes.starts_with("PK\3\4") || bytes.starts_with("PK\5\6");
}

bool is_tar(std::string_view bytes) {
  constexpr std::size_t kMagic = 257;
  return bytes.size() > kMagic && bytes.substr(kMagic).starts_with("ustar") &&
         bytes[kMagic - 1] == '\0';
}

bool is_compressed(std::string_view bytes) {
  const bool bzip2 = bytes.starts_with("BZh") && bytes.size() > 4 &&
                     (bytes.substr(4).starts_with("1AY&SY") || bytes[4] == '\x17');
  return bzip2 || bytes.starts_with("\x1f\x8b") || bytes.starts_with("\3757zXZ\0"sv) ||
         bytes.starts_with("\x28\xb5\x2f\xfd");
}

Bytes decompress(std::string_view bytes, const std::string& name, Allowance& allowance) {
  if (bytes.starts_with("\x1f\x8b")) return gunzip(bytes, name, allowance);
  ArchiveReader reader(bytes, name,
                       {archive_read_support_filter_bzip2, archive_read_support_filter_xz,
                        archive_read_support_filter_zstd, archive_read_support_format_raw,
                        archive_read_support_format_empty});
  archive_entry* const entry = reader.next();
  Bytes content = entry != nullptr ? reader.content(entry, allowance) : Bytes();
  // libarchive passes through a stream whose header it cannot make out.
  if (content.view() == bytes) fail_damaged(name, nullptr);
  return content;
}

std::vector<Member> read_members(std::string_view bytes, const std::string& name,
                                 Allowance& allowance,
                                 const std::function<bool(std::string_view)>& wanted) {
  constexpr std::size_t kMaxMembers = 10'000;
  ArchiveReader reader(
      bytes, name,
      {is_zip(bytes) ? archive_read_support_format_zip_seekable : archive_read_support_format_tar});
  std::vector<Member> members;
  while (archive_entry* const entry = reader.next()) {
    const char* const path = archive_entry_pathname(entry);
    std::string member = path != nullptr ? path : "unnamed";
    if (archive_entry_filetype(entry) != AE_IFREG || !wanted(member)) continue;
    if (members.size() == kMaxMembers) {
      throw InputError(fmt::format("{}: it holds more than {} files; unpack the one you want", name,
                                   kMaxMembers));
    }
    members.push_back({std::move(member), reader.content(entry, allowance)});
  }
  return members;
}

}  // namespace crep_gpu::host
