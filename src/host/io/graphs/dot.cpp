// Reads Graphviz's DOT.
#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <set>
#include <utility>

#include "crep_gpu/error.hpp"
#include "host/io/graphs/formats.hpp"
#include "host/io/graphs/named_graph.hpp"
#include "host/runtime/words.hpp"

namespace crep_gpu::host {
namespace {

class DotTokens {
 public:
  DotTokens(const Document& document, std::string_view text) : document_(document), rest_(text) {
    advance();
  }

  const char* where() const { return where_; }
  bool is_id() const { return kind_ == kWord || kind_ == kString; }
  bool at_end() const { return kind_ == kEnd; }
  /// A sign or a keyword.
  bool is(std::string_view word) const {
    return kind_ != kString && text_.size() == word.size() && lower_case(text_) == word;
  }
  bool accept(std::string_view word) {
    if (!is(word)) return false;
    advance();
    return true;
  }
  void expect(std::string_view word) {
    if (!accept(word)) fail(excerpt(word));
  }
  std::string id() {
    if (!is_id()) fail("a name");
    std::string text = std::move(text_);
    const bool quoted = kind_ == kString;
    for (advance(); quoted && accept("+"); advance()) {
      if (kind_ != kString) fail("a string");
      text += text_;
    }
    return text;
  }
  [[noreturn]] void fail(std::string_view wanted) const {
    document_.fail(
        where_,
        at_end() ? fmt::format("the file ends where {} belongs; fetch it again", wanted)
                 : fmt::format("{} stands where {} belongs; correct it", excerpt(text_), wanted));
  }

 private:
  enum Kind { kEnd, kSign, kWord, kString };

  void skip_comments() {
    for (;;) {
      rest_.remove_prefix(std::min(rest_.find_first_not_of(" \t\r\n"), rest_.size()));
      if (rest_.starts_with("//") || rest_.starts_with('#')) {
        take_line(rest_);
      } else if (rest_.starts_with("/*")) {
        rest_.remove_prefix(std::min(rest_.find("*/", 2), rest_.size() - 2) + 2);
      } else {
        return;
      }
    }
  }

  /// In quotes, or HTML in angle brackets. Returns its length in the file.
  std::size_t read_string() {
    const bool html = rest_[0] == '<';
    int depth = 1;
    for (std::size_t at = 1; at < std::min(rest_.size(), kMaxLineBytes); ++at) {
      const char c = rest_[at];
      depth += html ? int(c == '<') - int(c == '>') : -int(c == '"');
      if (depth == 0) return at + 1;
      const char next = !html && c == '\\' && at + 1 < rest_.size() ? rest_[++at] : '\0';
      if (next == '\r' && rest_.substr(at + 1).starts_with('\n')) ++at;
      if (next == '"') {
        text_ += next;
      } else if (!is_line_end(next)) {
        text_ += c;
        if (next != '\0') text_ += next;
      }
    }
    document_.fail(where_, "a string never ends, or is longer than the limit of 16 MiB; close it");
  }

  void advance() {
    skip_comments();
    where_ = rest_.data();
    text_.clear();
    kind_ = kEnd;
    if (rest_.empty()) return;
    const auto in_word = [](char c) {
      return is_digit(c) || ((c | 0x20) >= 'a' && (c | 0x20) <= 'z') || c == '_' || c == '.' ||
             (c & 0x80) != 0;
    };
    std::size_t size = 1;
    if (rest_[0] == '"' || rest_[0] == '<') {
      kind_ = kString;
      return rest_.remove_prefix(read_string());
    }
    if (rest_.starts_with("->") || rest_.starts_with("--")) {
      kind_ = kSign;
      size = 2;
    } else {
      kind_ = in_word(rest_[0]) || rest_[0] == '-' ? kWord : kSign;
      // An exponent's sign is part of its number, though Graphviz would want quotes.
      const auto in_number = [&] {
        return size + 1 < rest_.size() && (rest_[size] == '-' || rest_[size] == '+') &&
               is_digit(rest_[0]) && (rest_[size - 1] | 0x20) == 'e' && is_digit(rest_[size + 1]);
      };
      while (kind_ == kWord && size < rest_.size() && (in_word(rest_[size]) || in_number())) ++size;
    }
    text_ = rest_.substr(0, size);
    rest_.remove_prefix(size);
  }

  const Document& document_;
  std::string_view rest_;
  const char* where_ = nullptr;
  Kind kind_ = kEnd;
  std::string text_;
};

struct DotHeading {
  /// Reads up to the opening brace.
  explicit DotHeading(DotTokens& tokens)
      : strict(tokens.accept("strict")), directed(tokens.accept("digraph")) {
    if (!directed) tokens.expect("graph");
    if (tokens.is_id()) tokens.id();
    if (!tokens.is("{")) tokens.fail("\"{\"");
  }

  /// Repeats of an edge are that edge.
  bool strict;
  bool directed;
};

class DotParser {
 public:
  DotParser(const Document& document, const ReadOptions& options)
      : document_(document),
        tokens_(document, document.text),
        heading_(tokens_),
        graph_(document, options) {}

  ParsedGraph parse() && {
    block({}, 0);
    if (!tokens_.at_end())
      document_.fail(tokens_.where(),
                     "the file goes on after its graph; keep one graph in each file");
    graph_.use_attributes();
    return std::move(graph_).finish();
  }

 private:
  using Ids = std::vector<std::string>;
  using Settings = std::map<std::string, std::string>;

  /// `{a b} -> {c d}` makes a product, so a small file could ask for any amount of work.
  void spend(std::size_t steps) {
    constexpr std::size_t kAlways = 2'000'000;
    spent_ += steps;
    if (spent_ > kAlways + 8 * document_.text.size())
      document_.fail(tokens_.where(),
                     "its subgraphs multiply out to more than the limit for a file of this size; "
                     "save it as an edge list");
  }

  void read_settings(Settings& settings) {
    while (tokens_.accept("[")) {
      while (!tokens_.accept("]")) {
        const std::string key = tokens_.id();
        settings[key] = tokens_.accept("=") ? tokens_.id() : "true";
        if (!tokens_.accept(",")) tokens_.accept(";");
      }
    }
  }

  /// Returns the nodes in a subgraph. `defaults` are those of its edges.
  Ids block(Settings defaults, int depth) {
    if (depth > kMaxNesting)
      document_.fail(
          tokens_.where(),
          fmt::format("subgraphs nest more than {} deep, which is the limit", kMaxNesting));
    tokens_.expect("{");
    std::set<std::string> members;
    while (!tokens_.accept("}")) {
      if (tokens_.accept(";")) continue;
      if (tokens_.accept("edge")) {
        read_settings(defaults);
      } else if (tokens_.accept("node") || tokens_.accept("graph")) {
        Settings unused;
        read_settings(unused);
      } else {
        for (Ids& ids : statement(defaults, depth)) {
          if (depth > 0)
            members.insert(std::move_iterator(ids.begin()), std::move_iterator(ids.end()));
        }
      }
    }
    return {members.begin(), members.end()};
  }

  /// A subgraph, or a list of nodes. A setting such as `rankdir=LR` gives none.
  Ids operand(const Settings& defaults, int depth) {
    if (tokens_.accept("subgraph") && tokens_.is_id()) tokens_.id();
    if (tokens_.is("{")) return block(copy_of(defaults), depth + 1);
    Ids ids;
    do {
      const char* const where = tokens_.where();
      std::string id = tokens_.id();
      if (tokens_.accept("=")) {
        tokens_.id();
        return ids;
      }
      while (tokens_.accept(":")) tokens_.id();
      graph_.mention(where, ids.emplace_back(std::move(id)));
    } while (tokens_.accept(",") && tokens_.is_id());
    return ids;
  }

  static std::size_t size_of(const Settings& settings) {
    std::size_t size = 0;
    for (const auto& [key, value] : settings) size += 1 + (key.size() + value.size()) / 64;
    return size;
  }

  Settings copy_of(const Settings& settings) {
    spend(size_of(settings));
    return settings;
  }

  std::vector<Ids> statement(const Settings& defaults, int depth) {
    const char* const where = tokens_.where();
    std::vector<Ids> chain{operand(defaults, depth)};
    while (tokens_.accept(heading_.directed ? "->" : "--"))
      chain.push_back(operand(defaults, depth));
    Settings settings = chain.size() > 1 ? copy_of(defaults) : Settings();
    read_settings(settings);
    for (std::size_t step = 1; step < chain.size(); ++step)
      connect(where, chain[step - 1], chain[step], settings);
    if (chain.size() > 1) return chain;
    // An id that is more than a number is the node's name, and its label only decoration.
    const std::string& label = settings.contains("name") ? settings["name"] : settings["label"];
    for (const std::string& id : chain[0]) {
      spend(label.size() / 64);
      if (parse_count(id) && label != "\\N") graph_.mention(where, id, label);
    }
    return chain;
  }

  void connect(const char* where, const Ids& sources, const Ids& targets,
               const Settings& settings) {
    const auto arrows = settings.find("dir");
    const std::string dir = arrows != settings.end() ? arrows->second : "";
    const bool both_ways =
        listed(" both none ", dir) || (!heading_.directed && !listed(" forward back ", dir));
    const std::size_t cost = 1 + size_of(settings);
    for (const std::string& source : sources) {
      for (const std::string& target : targets) {
        spend(cost + (source.size() + target.size()) / 64);
        std::size_t edge = graph_.edges();
        if (heading_.strict) {
          const bool turned = !heading_.directed && target < source;
          edge = made_.try_emplace({turned ? target : source, turned ? source : target}, edge)
                     .first->second;
        }
        if (edge == graph_.edges())
          graph_.add_edge(where, dir == "back" ? target : source, dir == "back" ? source : target,
                          both_ways);
        for (const auto& [key, value] : settings) graph_.set_attribute(where, edge, key, value);
      }
    }
  }

  const Document& document_;
  DotTokens tokens_;
  DotHeading heading_;
  NamedGraph graph_;
  std::map<std::pair<std::string, std::string>, std::size_t> made_;
  std::size_t spent_ = 0;
};

}  // namespace

ParsedGraph parse_dot(const Document& document, const ReadOptions& options) {
  return DotParser(document, options).parse();
}

bool is_dot(const Glimpse& file) {
  if (file.head.find("graph") == std::string_view::npos) return false;
  try {
    const Document top{{}, file.head};
    DotTokens tokens(top, file.head);
    const DotHeading heading(tokens);
    return true;
  } catch (const InputError&) {
    return false;
  }
}

}  // namespace crep_gpu::host
