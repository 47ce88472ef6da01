#include "parser.hpp"

#include <fmt/format.h>

#include <cctype>
#include <map>
#include <sstream>

#include "decoder.hpp"
#include "settings.hpp"

namespace cudasim {
namespace {

/// PTX text as words and punctuation, without comments.
class Tokens {
 public:
  explicit Tokens(std::string_view text) : text_(text) { next(); }

  std::string_view peek() const { return current_; }

  std::string_view next() {
    const std::string_view token = current_;
    for (;;) {
      while (!text_.empty() && std::isspace(text_[0]) != 0) text_.remove_prefix(1);
      if (!text_.starts_with("//")) break;
      text_.remove_prefix(std::min(text_.find('\n'), text_.size()));
    }
    std::size_t size = 0;
    while (size < text_.size() &&
           (std::isalnum(text_[size]) != 0 ||
            std::string_view("_$%.").find(text_[size]) != std::string_view::npos))
      ++size;
    current_ = text_.substr(0, std::max<std::size_t>(size, 1));
    text_.remove_prefix(current_.size());
    return token;
  }

  bool accept(std::string_view token) {
    if (current_.empty()) fault("the PTX ends inside a kernel");
    return current_ == token && !next().empty();
  }

  void expect(std::string_view token) {
    if (!accept(token))
      fault(fmt::format("the PTX has \"{}\" where \"{}\" belongs", current_, token));
  }

  /// An integer, or the bits of a float written as 0f... or 0d...
  std::uint64_t number() {
    const bool negative = accept("-");
    const std::string text(next());
    const bool real = text.size() > 2 && text[0] == '0' &&
                      std::string_view("fFdD").find(text[1]) != std::string_view::npos;
    const std::uint64_t value =
        real ? std::stoull(text.substr(2), nullptr, 16) : std::stoull(text, nullptr, 0);
    return negative ? -value : value;
  }

 private:
  std::string_view text_;
  std::string_view current_;
};

class Parser {
 public:
  Parser(std::string_view module, std::size_t start, const std::string& name)
      : module_(module), tokens_(module.substr(start)), scopes_(1) {
    kernel_.name = name;
    kernel_.from_library = name.starts_with("_ZN3cub") || name.starts_with("_ZN6thrust");
    int slot = 0;
    for (const char* const vector : {"%tid", "%ntid", "%ctaid", "%nctaid"}) {
      for (const char* const axis : {".x", ".y", ".z"})
        scopes_[0].slots[std::string(vector) + axis] = slot++;
    }
    for (const char* const special : {"%laneid", "%warpid", "%lanemask_eq", "%lanemask_lt",
                                      "%lanemask_le", "%lanemask_gt", "%lanemask_ge", "_"}) {
      scopes_[0].slots[special] = slot++;
    }
    scopes_[0].slots["WARP_SZ"] = constant(kWarpSize);
    for (std::size_t at = 0;
         (at = module.find("\n.extern .shared", at + 1)) != std::string_view::npos;) {
      const std::string_view declaration = module.substr(at, module.find('[', at) - at);
      scopes_[0].slots[std::string(declaration.substr(declaration.rfind(' ') + 1))] =
          constant(kDynamicShared);
    }
  }

  Kernel parse() && {
    tokens_.expect("(");
    for (std::size_t end = 0; !tokens_.accept(")"); tokens_.accept(",")) {
      tokens_.expect(".param");
      kernel_.parameters.push_back(variable(end));
    }
    while (!tokens_.accept("{")) {
      if (tokens_.next() != ".maxntid") continue;
      for (kernel_.max_threads = tokens_.number(); tokens_.accept(",");)
        kernel_.max_threads *= tokens_.number();
    }
    block();
    return std::move(kernel_);
  }

 private:
  /// Inline PTX brings nested scopes, with their own registers and labels.
  struct Scope {
    std::map<std::string, int, std::less<>> slots;
    std::map<std::string_view, int> labels;
    std::vector<std::pair<std::size_t, std::string_view>> branches;
  };

  int constant(std::uint64_t value) {
    const auto [entry, added] = constants_.try_emplace(value, kernel_.slots);
    if (added) kernel_.constants.emplace_back(kernel_.slots++, value);
    return entry->second;
  }

  /// Places `[.align a] .type name[[count]]` at or after `end`. Its name stands for its offset.
  std::pair<std::size_t, std::size_t> variable(std::size_t& end) {
    std::size_t alignment = tokens_.accept(".align") ? tokens_.number() : 0;
    std::size_t size = std::stoul(std::string(tokens_.next().substr(2))) / 8;
    // A pointer's attributes describe what it points to.
    while (tokens_.peek().starts_with('.') || std::isdigit(tokens_.peek()[0]) != 0) tokens_.next();
    alignment = std::max(alignment, size);
    const std::size_t offset = (end + alignment - 1) / alignment * alignment;
    scopes_.back().slots[std::string(tokens_.next())] = constant(offset);
    if (tokens_.accept("[")) {
      size *= tokens_.number();
      tokens_.expect("]");
    }
    end = offset + size;
    return {offset, size};
  }

  void registers() {
    while (tokens_.peek().starts_with('.')) tokens_.next();
    do {
      const std::string name(tokens_.next());
      if (!tokens_.accept("<")) {
        scopes_.back().slots[name] = kUnused;
        continue;
      }
      for (std::uint64_t n = tokens_.number(); n-- > 0;)
        scopes_.back().slots[name + std::to_string(n)] = kUnused;
      tokens_.expect(">");
    } while (tokens_.accept(","));
    tokens_.expect(";");
  }

  /// Reads up to the closing brace.
  void block() {
    scopes_.emplace_back();
    while (!tokens_.accept("}")) statement();
    const Scope closed = std::move(scopes_.back());
    scopes_.pop_back();
    for (const auto& branch : closed.branches) {
      if (const auto label = closed.labels.find(branch.second); label != closed.labels.end()) {
        kernel_.code[branch.first].detail = label->second;
      } else if (scopes_.size() > 1) {
        scopes_.back().branches.push_back(branch);
      } else {
        fault(fmt::format("unknown label {}", branch.second));
      }
    }
  }

  void statement() {
    if (tokens_.accept(";")) return;
    if (tokens_.accept("{")) return block();
    if (tokens_.accept(".reg") || tokens_.peek().starts_with(".reg.")) return registers();
    if (tokens_.accept(".shared")) {
      variable(kernel_.static_shared);
    } else if (tokens_.accept(".local")) {
      variable(kernel_.local_bytes);
    } else if (tokens_.accept(".pragma")) {
      while (!tokens_.accept(";")) tokens_.next();
    } else {
      instruction();
    }
  }

  /// Shared memory that several kernels use is declared outside them. It is placed at first use.
  int module_shared(std::string_view name) {
    constexpr std::string_view kStart = "\n.shared ";
    const std::size_t line = module_.rfind('\n', module_.find(fmt::format(" {}[", name)));
    if (!module_.substr(line).starts_with(kStart))
      fault(fmt::format("unknown name {} in {}", name, kernel_.name));
    const Tokens resume = std::exchange(tokens_, Tokens(module_.substr(line + kStart.size())));
    const int slot = constant(variable(kernel_.static_shared).first);
    tokens_ = resume;
    return scopes_[0].slots[std::string(name)] = slot;
  }

  int value() {
    if (tokens_.peek() == "-" || std::isdigit(tokens_.peek()[0]) != 0)
      return constant(tokens_.number());
    const std::string_view name = tokens_.next();
    for (std::size_t depth = scopes_.size(); depth-- > 0;) {
      const auto found = scopes_[depth].slots.find(name);
      if (found == scopes_[depth].slots.end()) continue;
      if (found->second == kUnused) found->second = kernel_.slots++;
      return found->second;
    }
    return module_shared(name);
  }

  void operand(Instruction& instruction) {
    const bool address = tokens_.accept("[");
    const bool vector = tokens_.accept("{");
    do {
      instruction.slots.push_back(value());
    } while (tokens_.accept(vector ? "," : "|"));
    if (address && tokens_.accept("+")) instruction.offset = std::int64_t(tokens_.number());
    if (address || vector) tokens_.expect(address ? "]" : "}");
  }

  void instruction() {
    const char* const start = tokens_.peek().data();
    Instruction result;
    if (tokens_.accept("@")) {
      result.guard_negated = tokens_.accept("!");
      result.guard = value();
    }
    const std::string_view word = tokens_.next();
    if (tokens_.accept(":")) {
      scopes_.back().labels[word] = int(kernel_.code.size());
      return;
    }
    if (word.starts_with('.') || word.starts_with("call"))
      fault(fmt::format("unknown instruction {} in {}", word, kernel_.name));
    Opcode opcode;
    std::istringstream parts{std::string(word)};
    std::getline(parts, opcode.name, '.');
    for (std::string part; std::getline(parts, part, '.');) opcode.modifiers.push_back(part);

    if (opcode.name == "bra")
      scopes_.back().branches.emplace_back(kernel_.code.size(), tokens_.next());
    for (; tokens_.peek() != ";"; tokens_.accept(",")) {
      const std::size_t before = result.slots.size();
      operand(result);
      opcode.widths.push_back(int(result.slots.size() - before));
    }
    result.text.assign(start, tokens_.peek().data());
    result.index = int(kernel_.code.size());
    decode(opcode, result);
    kernel_.code.push_back(std::move(result));
  }

  void decode(Opcode& opcode, Instruction& result) {
    const std::string& name = opcode.name;
    if (name == "ld" || name == "st" || name == "atom" || name == "cvta") {
      decode_access(opcode, result, kernel_);
    } else if (name == "mov" || name == "cvt") {
      decode_conversion(opcode, result);
    } else {
      decode_collective(opcode, result);
      if (result.run == nullptr) decode_arithmetic(opcode, result);
    }
    if (result.run == nullptr || !opcode.modifiers.empty())
      fault(fmt::format("unknown instruction {} in {}", result.text, kernel_.name));
  }

  /// Most declared registers are never used, and get no slot.
  static constexpr int kUnused = -1;

  std::string_view module_;
  Tokens tokens_;
  Kernel kernel_;
  std::vector<Scope> scopes_;
  std::map<std::uint64_t, int> constants_;
};

}  // namespace

Kernel parse_kernel(std::string_view module, const std::string& name) {
  const std::string heading = ".entry " + name + "(";
  const std::size_t at = module.find(heading);
  if (at == std::string_view::npos)
    fault(fmt::format("there is no PTX for {}; compile for compute_75 with --no-compress", name));
  return Parser(module, at + heading.size() - 1, name).parse();
}

}  // namespace cudasim
