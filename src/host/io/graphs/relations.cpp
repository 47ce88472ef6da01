#include "host/io/graphs/relations.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "host/runtime/words.hpp"

namespace crep_gpu::host {

bool Relations::wants(std::size_t number) {
  if (const auto found = met_.find(number); found != met_.end()) return found->second;
  // Without a choice, a second relation will end in a question.
  const bool wanted = choice_.empty() ? met_.empty()
                                      : choice_ == "all" || parse_count(choice_) == number ||
                                            lower_case(names_[number]) == lower_case(choice_);
  return met_[number] = wanted;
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
        "{} ({}); give one's name or number to --relation, or use --relation all to add them up",
        choice_.empty() ? "it holds several relations"
                        : fmt::format("--relation {} is none of its relations", excerpt(choice_)),
        all));
  }
  return {choice_ == "all" ? fmt::format("its {} relations were added up", met_.size())
                           : "the relation is " + read};
}

}  // namespace crep_gpu::host
