#include "host/io/tables/column_names.hpp"

#include <algorithm>
#include <string>

#include <vector>
#include "host/io/bytes/document.hpp"

namespace crep_gpu::host {
namespace {

constexpr std::size_t kLongestName = 64;
constexpr std::string_view kSourceWords =
    " source src from sender ego origin orig tail citing follower caller start quelle von origen "
    "origem origine sorgente ";
constexpr std::string_view kTargetWords =
    " target tgt trg dst dest destination to receiver recipient recipients alter head cited "
    "followee followed "
    "callee end ziel nach cible destino destinazione ";

/// Whether `name` is one of `stems`, perhaps with a word such as `id` before or after it.
bool names_an_end(std::string_view name, std::string_view stems) {
  constexpr std::string_view kAffixes =
      " id node nodeid name label index idx vertex user userid key ";
  for (std::size_t cut = 1; cut < name.size(); ++cut) {
    const std::string_view head = name.substr(0, cut);
    const std::string_view tail = name.substr(cut);
    if ((listed(stems, head) && listed(kAffixes, tail)) ||
        (listed(kAffixes, head) && listed(stems, tail)))
      return true;
  }
  return listed(stems, name);
}

}  // namespace

std::vector<std::string> name_words(std::string_view name) {
  const auto upper = [](char c) { return c >= 'A' && c <= 'Z'; };
  const auto lower = [](char c) { return (c >= 'a' && c <= 'z') || (c & 0x80) != 0; };
  std::vector<std::string> words;
  char last = ' ';
  for (std::size_t at = 0; at < std::min(name.size(), kLongestName); last = name[at++]) {
    const char c = name[at];
    if (!upper(c) && !lower(c) && !is_digit(c)) continue;
    const bool capital = at + 1 < name.size() && lower(name[at + 1]);
    const bool goes_on = is_digit(c) ? is_digit(last)
                         : lower(c)  ? lower(last) || upper(last)
                                     : upper(last) && !capital;
    if (!goes_on) words.emplace_back();
    words.back() += lower_case({&c, 1});
  }
  return words;
}

NameHint role_of(std::string_view name) {
  if (name.size() > kLongestName) return NameHint::kUnknown;
  const std::string lower = lower_case(name);
  std::string word = lower;
  std::erase_if(word,
                [](char c) { return !is_digit(c) && (c < 'a' || c > 'z') && (c & 0x80) == 0; });

  if (names_an_end(word, kSourceWords)) return NameHint::kSource;
  if (names_an_end(word, kTargetWords)) return NameHint::kTarget;
  if (listed(" weight weights w wt edgeweight gewicht poids peso ", word)) return NameHint::kWeight;
  if (listed(" count counts value n freq frequency strength amount flow volume anzahl ", word))
    return NameHint::kQuantity;
  for (const std::string_view part : {"time", "date", "epoch"}) {
    if (word.find(part) != std::string::npos && !word.starts_with("times") &&
        !word.ends_with("times"))
      return NameHint::kTime;
  }
  if (listed(" t ts tstamp stamp year month week day hour when created updated unix utc period "
             "wave since until onset terminus ",
             word) ||
      word.starts_with("timest") || word == "timeset" || lower.ends_with("_at") ||
      lower.ends_with("_ts") || lower.ends_with("_utc") || lower.ends_with("_year")) {
    return NameHint::kTime;
  }
  if (word.empty() || word.starts_with("unnamed") || lower.ends_with("_id") ||
      listed(" id edgeid index idx key row type kind label name layer color colour ", word)) {
    return NameHint::kOther;
  }
  const std::string_view stem =
      std::string_view(word).substr(0, word.find_last_not_of("0123456789") + 1);
  if (word.starts_with("weight") || word.ends_with("weight") || listed(" w l layer ", stem))
    return NameHint::kOneOfWeights;
  return NameHint::kUnknown;
}

Pairing pairing_of(std::string_view first, std::string_view second) {
  const std::vector<std::string> a = name_words(first);
  const std::vector<std::string> b = name_words(second);
  if (a.size() != b.size()) return Pairing::kNone;
  const auto [x, y] = std::ranges::mismatch(a, b);
  if (x == a.end() || !std::equal(x + 1, a.end(), y + 1)) return Pairing::kNone;
  const auto leads = [](const std::string& from, const std::string& to) {
    return (listed(kSourceWords, from) ||
            listed(" pickup pu departure dep payer exporter reporter home ", from)) &&
           (listed(kTargetWords, to) ||
            listed(" dropoff do arrival arr payee importer partner work stop ", to));
  };
  if (leads(*x, *y)) return Pairing::kForward;
  if (leads(*y, *x)) return Pairing::kBackward;
  return listed(" 12 ab ij uv ", *x + *y) ? Pairing::kNumbered : Pairing::kNone;
}

bool name_two_kinds(std::string_view first, std::string_view second) {
  constexpr std::string_view kThings =
      " item movie film product article paper book song track artist album video game business "
      "venue place location "
      "event course tag topic term word document doc page post thread repo project device card ip "
      "merchant store shop "
      "drug disease job skill group club board company firm question anime asin isbn sku recipe "
      "news ad ";
  constexpr std::string_view kPeople =
      " user account person people member friend contact node employee student customer agent "
      "actor parent child "
      "mother father boss partner neighbor neighbour author host guest source target from to src "
      "dst ";
  // Without `id` and the like.
  const auto stems = [](std::string_view name) {
    std::vector<std::string> words = name_words(name);
    std::erase_if(words, [](const std::string& w) {
      return listed(" id ids idx index no name key code ", w) || is_digit(w[0]);
    });
    for (std::string& word : words) {
      if (word.size() > 4 && word.ends_with("id")) word.resize(word.size() - 2);
    }
    return words;
  };
  const std::vector<std::string> a = stems(first), b = stems(second);
  if (a.empty() || b.empty() || std::ranges::find_first_of(a, b) != a.end() ||
      pairing_of(first, second) != Pairing::kNone || role_of(first) == NameHint::kSource ||
      role_of(second) == NameHint::kTarget)
    return false;
  const auto is_thing = [&](const std::string& word) {
    return listed(kThings, word) ||
           (word.ends_with('s') && listed(kThings, word.substr(0, word.size() - 1)));
  };
  const auto is_person = [&](const std::string& word) {
    return listed(kPeople, word) || word.ends_with("er") || word.ends_with("ee") ||
           word.ends_with("or") || word.ends_with("ed");
  };
  const auto is_id = [](std::string_view name) { return lower_case(name).ends_with("id"); };
  return is_thing(a.back()) || is_thing(b.back()) ||
         (is_id(first) && is_id(second) && !(is_person(a.back()) && is_person(b.back())));
}

bool has_word(std::string_view name, std::string_view list) {
  return std::ranges::any_of(name_words(name),
                             [&](const std::string& word) { return listed(list, word); });
}

std::string_view numbered_stem(std::string_view name) {
  const std::size_t size = name.find_last_not_of("0123456789") + 1;
  return size < name.size() ? name.substr(0, size) : std::string_view();
}

}  // namespace crep_gpu::host
