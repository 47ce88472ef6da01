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
/// Both libraries count the bytes of one call in 32 bits.
constexpr std::size_t kMostAtOnce = std::size_t{1} << 24;

[[noreturn]] void fail_damaged(const std::string& name, const char* detail) {
  throw InputError(fmt::format("{}: the archive is truncated or damaged ({}); fetch it again", name,
                               printable(detail != nullptr ? detail : "it ends early")));
}

/// A packed stream, a block at a time.
struct PackedInput {
  /// Empty at the end.
  std::string_view next() {
    const std::string_view bytes(block.data(), source(block.data(), block.size()));
    if (const std::size_t used = bytes.find_last_not_of('\0') + 1; used > 0) content = given + used;
    given += bytes.size();
    return bytes;
  }

  Source source;
  std::string block = std::string(std::size_t{1} << 16, '\0');
  /// The bytes so far, and those before any padding of zeros.
  std::size_t given = 0, content = 0;
};

/// zlib checks gzip's checksums, which libarchive does not.
class Gunzip {
 public:
  Gunzip(Source packed, std::string name) : packed_{std::move(packed)}, name_(std::move(name)) {
    if (inflateInit2(&stream_, MAX_WBITS + 16) != Z_OK) throw std::bad_alloc();
  }
  ~Gunzip() { inflateEnd(&stream_); }
  Gunzip(const Gunzip&) = delete;
  Gunzip& operator=(const Gunzip&) = delete;

  std::size_t read(char* destination, std::size_t room) {
    for (;;) {
      if (input_.empty()) input_ = packed_.next();
      // Several members may follow one another, and tapes pad with zeros.
      if (ended_ && input_.empty()) return 0;
      if (ended_ && input_.find_first_not_of('\0') == std::string_view::npos) {
        input_ = {};
        continue;
      }
      if (ended_) inflateReset(&stream_);
      stream_.next_in = reinterpret_cast<Bytef*>(const_cast<char*>(input_.data()));
      stream_.avail_in = uInt(input_.size());
      stream_.next_out = reinterpret_cast<Bytef*>(destination);
      stream_.avail_out = uInt(std::min(room, kMostAtOnce));
      const int status = inflate(&stream_, Z_NO_FLUSH);
      if (status != Z_OK && status != Z_STREAM_END) fail_damaged(name_, stream_.msg);
      ended_ = status == Z_STREAM_END;
      input_.remove_prefix(input_.size() - stream_.avail_in);
      const std::size_t count = reinterpret_cast<char*>(stream_.next_out) - destination;
      if (count > 0) return count;
    }
  }

 private:
  PackedInput packed_;
  std::string name_;
  z_stream stream_{};
  std::string_view input_;
  bool ended_ = false;
};

Bytes collect_within(const std::string& name, std::size_t expected, const Source& source,
                     Allowance& allowance) {
  return Bytes::collect(name, expected, [&](char* destination, std::size_t room) {
    const std::size_t count = source(destination, room);
    allowance.spend(name, count);
    return count;
  });
}

class ArchiveReader {
 public:
  /// Of a zip or a tar.
  ArchiveReader(std::string_view bytes, std::string name)
      : ArchiveReader(std::move(name), {is_zip(bytes) ? archive_read_support_format_zip_seekable
                                                      : archive_read_support_format_tar}) {
    if (archive_read_open_memory2(handle_.get(), bytes.data(), bytes.size(), kMostAtOnce) !=
        ARCHIVE_OK)
      fail();
  }

  /// Of a compressed stream, which is ready to be read.
  ArchiveReader(Source packed, std::string name)
      : ArchiveReader(std::move(name),
                      {archive_read_support_filter_bzip2, archive_read_support_filter_xz,
                       archive_read_support_filter_zstd, archive_read_support_format_raw,
                       archive_read_support_format_empty}) {
    packed_.source = std::move(packed);
    if (archive_read_open(handle_.get(), this, nullptr, give_block, nullptr) != ARCHIVE_OK) fail();
    // libarchive passes through a stream whose header it cannot make out.
    if (archive_filter_code(handle_.get(), 0) == ARCHIVE_FILTER_NONE) fail_damaged(name_, nullptr);
    ended_ = next() == nullptr;
  }

  /// Null at the end. A warning is only about a name that the locale cannot spell.
  archive_entry* next() {
    archive_entry* entry = nullptr;
    const int status = archive_read_next_header(handle_.get(), &entry);
    if (status == ARCHIVE_EOF) return nullptr;
    if (status != ARCHIVE_OK && status != ARCHIVE_WARN) fail();
    return entry;
  }

  /// Of the current entry.
  std::size_t read(char* destination, std::size_t room) {
    if (ended_) return 0;
    const la_ssize_t count =
        archive_read_data(handle_.get(), destination, std::min(room, kMostAtOnce));
    if (count < 0) fail();
    if (count > 0 || !packed_.source) return std::size_t(count);
    // libarchive stops without a word at a later stream whose header it cannot make out.
    while (!packed_.next().empty()) continue;
    if (std::size_t(archive_filter_bytes(handle_.get(), -1)) < packed_.content)
      fail_damaged(name_, nullptr);
    return std::size_t(count);
  }

 private:
  ArchiveReader(std::string name, std::initializer_list<int (*)(archive*)> supports)
      : name_(std::move(name)), handle_(archive_read_new(), archive_read_free) {
    if (!handle_) throw std::bad_alloc();
    for (const auto support : supports) support(handle_.get());
  }

  /// An exception must not pass through libarchive.
  static la_ssize_t give_block(archive* /*handle*/, void* reader, const void** block) {
    auto& self = *static_cast<ArchiveReader*>(reader);
    try {
      const std::string_view bytes = self.packed_.next();
      *block = bytes.data();
      return la_ssize_t(bytes.size());
    } catch (...) {
      self.failure_ = std::current_exception();
      return ARCHIVE_FATAL;
    }
  }

  [[noreturn]] void fail() const {
    if (failure_) std::rethrow_exception(failure_);
    fail_damaged(name_, archive_error_string(handle_.get()));
  }

  std::string name_;
  PackedInput packed_;
  std::exception_ptr failure_;
  bool ended_ = false;
  std::unique_ptr<archive, int (*)(archive*)> handle_;
};

template <class Reader>
Source source_from(Source packed, const std::string& name) {
  return std::bind_front(&Reader::read, std::make_shared<Reader>(std::move(packed), name));
}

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
         // pzstd begins with a frame that is to be skipped.
         bytes.starts_with("\x28\xb5\x2f\xfd") || bytes.starts_with("\x50\x2a\x4d\x18");
}

Source unpacking(Source packed, std::string_view top, const std::string& name) {
  return (top.starts_with("\x1f\x8b") ? source_from<Gunzip>
                                      : source_from<ArchiveReader>)(std::move(packed), name);
}

Bytes decompress(std::string_view bytes, const std::string& name, Allowance& allowance) {
  const Source packed = [left = bytes](char* destination, std::size_t room) mutable {
    const std::size_t count = left.copy(destination, room);
    left.remove_prefix(count);
    return count;
  };
  return collect_within(name, 4 * bytes.size(), unpacking(packed, bytes, name), allowance);
}

std::vector<Member> read_members(std::string_view bytes, const std::string& name,
                                 Allowance& allowance,
                                 const std::function<bool(std::string_view)>& wanted) {
  constexpr std::size_t kMaxMembers = 10'000;
  ArchiveReader reader(bytes, name);
  std::vector<Member> members;
  while (archive_entry* const entry = reader.next()) {
    const char* const path = archive_entry_pathname(entry);
    std::string member = path != nullptr ? path : "unnamed";
    if (archive_entry_filetype(entry) != AE_IFREG || !wanted(member)) continue;
    if (members.size() == kMaxMembers) {
      throw InputError(fmt::format("{}: it holds more than {} files; unpack the one you want", name,
                                   kMaxMembers));
    }
    // A declared size is a hint only, as it may be false.
    const std::size_t expected =
        std::min<std::size_t>(archive_entry_size(entry), 16 * bytes.size());
    members.push_back({std::move(member),
                       collect_within(name, expected,
                                      std::bind_front(&ArchiveReader::read, &reader), allowance)});
  }
  return members;
}

}  // namespace crep_gpu::host
