#include "host/io/bytes/unwrap.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "crep_gpu/error.hpp"
#include "host/io/bytes/archive.hpp"
#include "host/io/bytes/document.hpp"
#include "host/runtime/words.hpp"

namespace crep_gpu::host {
namespace {

std::string base_name(std::string_view path) {
  return std::string(path.substr(path.rfind('/') + 1));
}

/// How likely a file is to be the network, by its name. 0 for one that never is.
int promise_of(std::string_view path) {
  const std::string name = lower_case(base_name(path));
  for (const char* const start :
       {".", "readme", "license", "licence", "meta.", "ent.", "citation"}) {
    if (name.starts_with(start)) return 0;
  }
  for (const char* const end : {".md", ".html", ".pdf", ".png", ".bib", ".npy"}) {
    if (name.ends_with(end)) return 0;
  }
  if (name.starts_with("out.") || name == "edges.csv" || name.ends_with(".edges")) return 3;
  // SuiteSparse puts its extra matrices beside NAME/NAME.mtx.
  if (name.ends_with(".mtx") &&
      lower_case(path).ends_with(name.substr(0, name.size() - 4) + '/' + name))
    return 3;
  for (const char* const end : {".gml", ".graphml", ".net", ".mtx"}) {
    if (name.ends_with(end)) return 2;
  }
  return 1;
}

Unwrapped take_member(std::string_view archive, const std::string& name, const std::string& wanted,
                      Allowance& allowance) {
  std::vector<std::string> all;
  bool workbook = false;
  std::vector<Member> members = read_members(archive, name, allowance, [&](std::string_view path) {
    if (all.size() < 8) all.emplace_back(path);
    workbook = workbook || path.starts_with("xl/workbook.") || path == "[Content_Types].xml";
    if (path == "content.xml" && all[0] == "mimetype")
      throw InputError(
          fmt::format("{}: it is an OpenDocument file; save it as .xlsx or CSV", name));
    if (path.starts_with("xl/")) return false;

    return wanted.empty() ? promise_of(path) > 0 : path == wanted || base_name(path) == wanted;
  });
  if (workbook) return {};
  if (members.empty() &&
      std::ranges::any_of(all, [](const std::string& path) { return path.ends_with(".npy"); }))
    return {};
  const auto promise = [](const Member& member) { return promise_of(member.name); };
  const auto best = std::ranges::max_element(members, {}, promise);
  if (best == members.end() || std::ranges::count(members, promise(*best), promise) > 1) {
    std::string list;
    for (const std::string& path : all) list.append(list.empty() ? "" : ", ").append(excerpt(path));
    throw InputError(
        fmt::format("{}: {} of its files ({}) could be the network; name one with --member", name,
                    members.empty() ? "none" : "several", list));
  }
  Unwrapped result{fmt::format("{}({})", name, printable(best->name)), std::move(best->bytes)};
  for (Member& member : members) {
    if (base_name(best->name) != "edges.csv") break;
    if (base_name(member.name) == "nodes.csv") result.nodes = std::move(member.bytes);
  }
  return result;
}

}  // namespace

Unwrapped unwrap(Bytes bytes, const std::string& name, const std::string& member) {
  constexpr int kMaxLayers = 4;
  Allowance allowance(bytes.view().size());
  Unwrapped file{name, std::move(bytes)};
  for (int layer = 0;; ++layer) {
    const std::string_view content = file.bytes.view();
    if (!is_compressed(content) && !is_zip(content) && !is_tar(content)) return file;
    if (layer == kMaxLayers)
      throw InputError(fmt::format(
          "{}: it is packed more than {} times, which is the limit; unpack it", name, kMaxLayers));
    if (is_compressed(content)) {
      file.bytes = decompress(content, file.name, allowance);
      continue;
    }
    Unwrapped inner = take_member(content, file.name, member, allowance);
    if (inner.name.empty()) {
      // Its own reader would measure it against its size here, and not the download's.
      if (layer > 0)
        read_members(content, file.name, allowance, [](std::string_view) { return true; });
      return file;
    }
    file = std::move(inner);
  }
}

}  // namespace crep_gpu::host
