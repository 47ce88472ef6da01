#include "host/io/graphs/relations.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "host/runtime/words.hpp"

namespace crep_gpu::host {

bool Relations::wants(std::size_t number, std::size_t edges) {
  if (choice_ == "each" && (runs_.empty() || runs_.back().second != number))
    runs_.emplace_back(edges, number);
  if (const auto found = met_.find(number); found != met_.end()) return found->second;
  // Without a choice, a second relation will end in a question.
  const bool wanted = choice_.empty() ? met_.empty()
                                      : choice_ == "all" || choice_ == "each" ||
                                            parse_count(choice_) == number ||
                                            lower_case(names_[number]) == lower_case(choice_);
  return met_[number] = wanted;
}

std::vector<std::string> Relations::layers(EdgeChunk& edges) const {
  if (runs_.empty()) return {};
  std::map<std::size_t, std::uint32_t> places;
  std::set<std::string> taken;
  std::vector<std::string> names;
  for (const auto& [number, wanted] : met_) {
    places[number] = std::uint32_t(names.size());
    const auto given = names_.find(number);
    std::string name =
        given == names_.end() || given->second.empty() ? std::to_string(number) : given->second;
    while (!taken.insert(name).second) name += fmt::format(" {}", number);
    names.push_back(std::move(name));
  }
  for (std::size_t n = 0; n < runs_.size(); ++n)
    edges.layers.resize(n + 1 < runs_.size() ? runs_[n + 1].first : edges.sources.size(),
                        places[runs_[n].second]);
  return names;
}

std::vector<std::string> Relations::notes(const Document& document) const {
  constexpr std::size_t kShown = 20;
  std::string all;
  std::string read;
  std::size_t shown = 0;
  for (const auto& [number, wanted] : met_) {
    const auto name = names_.find(number);
    const std::string text = name == names_.end() || name->second.empty()
                                 ? std::to_string(number)
                                 : fmt::format("{} {}", number, excerpt(name->second));
    if (shown++ < kShown) all.append(all.empty() ? "" : ", ").append(text);
    if (wanted && read.empty()) read = text;
  }
  if (met_.empty() || (met_.size() == 1 && !read.empty())) return {};
  if (choice_.empty() || read.empty()) {
    document.fail(fmt::format(
        "{} ({}); give one's name or number to --relation, or use --relation all to add them up, "
        "or --relation each to keep them apart",
        choice_.empty() ? "it holds several relations"
                        : fmt::format("--relation {} is none of its relations", excerpt(choice_)),
        all));
  }
  return {choice_ == "all"
              ? fmt::format("its {} relations were added up; --relation each keeps them apart",
                            met_.size())
          : choice_ == "each" ? "its layers are " + all
                              : "the relation is " + read};
}

}  // namespace crep_gpu::host
