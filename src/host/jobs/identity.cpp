#include "host/jobs/identity.hpp"

#include <fmt/format.h>
#include <zlib.h>

#include <algorithm>

#include "crep_gpu/error.hpp"
#include "host/io/bytes/document.hpp"

namespace crep_gpu::host {

std::string to_text(const Identity& identity) {
  std::string text;
  for (const auto& [name, value] : identity) text += fmt::format("{}: {}\n", name, value);
  return text;
}

std::string first_difference(std::string_view text, const Identity& identity) {
  Identity theirs;
  while (!text.empty()) {
    const std::string_view line = take_line(text);
    if (const std::size_t colon = line.find(": "); colon != std::string_view::npos)
      theirs.emplace_back(line.substr(0, colon), line.substr(colon + 2));
  }
  const auto value_in = [](const Identity& run, const std::string& name) {
    const auto found = std::ranges::find(run, name, &Identity::value_type::first);
    return found != run.end() ? found->second : "unset";
  };
  for (const Identity* run : {&std::as_const(theirs), &identity}) {
    for (const auto& [name, value] : *run) {
      if (value_in(theirs, name) == value_in(identity, name)) continue;
      return fmt::format("its {} is {}, not {}", name, value_in(theirs, name),
                         value_in(identity, name));
    }
  }
  return {};
}

void require_same_run(std::string_view first, const Identity& own) {
  if (const std::string difference = first_difference(first, own); !difference.empty()) {
    throw InputError(fmt::format(
        "rank 0 has another run: {}; give every rank the same file and options", difference));
  }
}

Fingerprint& Fingerprint::add_bytes(std::span<const std::byte> bytes) {
  bytes_ += bytes.size();
  if (!bytes.empty())
    crc_ = crc32_z(crc_, reinterpret_cast<const Bytef*>(bytes.data()), bytes.size());
  return *this;
}

Fingerprint& Fingerprint::add_parts(kernels::Communicator& communicator, const Fingerprint& own) {
  const std::vector<std::uint64_t> all =
      communicator.gather(std::vector<std::uint64_t>{own.crc_, own.bytes_});
  for (std::size_t n = 0; n < all.size(); n += 2) {
    crc_ = crc32_combine(crc_, all[n], z_off_t(all[n + 1]));
    bytes_ += all[n + 1];
  }
  return *this;
}

std::string Fingerprint::text() const { return fmt::format("{:08x}", crc_); }

}  // namespace crep_gpu::host
