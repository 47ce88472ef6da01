#include "host/io/bytes/xml.hpp"

#include <expat.h>
#include <fmt/format.h>

#include <algorithm>
#include <exception>
#include <memory>
#include <new>

#include "host/runtime/words.hpp"

namespace crep_gpu::host {
namespace {

class XmlReader {
 public:
  XmlReader(const Document& document, const XmlVisit& open, const XmlVisit& close)
      : document_(document),
        open_(open),
        close_(close),
        parser_(XML_ParserCreate("UTF-8"), XML_ParserFree) {
    if (!parser_) throw std::bad_alloc();
    XML_SetUserData(parser_.get(), this);
    XML_SetElementHandler(parser_.get(), handler<&XmlReader::open>, handler<&XmlReader::close>);
    XML_SetCharacterDataHandler(parser_.get(), handler<&XmlReader::characters>);
    XML_SetEntityDeclHandler(parser_.get(),
                             [](void* self, auto...) { handler<&XmlReader::refuse_entity>(self); });
  }

  void read() {
    std::string_view rest = text_;
    do {
      const std::string_view part = rest.substr(0, kMaxLineBytes);
      rest.remove_prefix(part.size());
      if (XML_Parse(parser_.get(), part.data(), int(part.size()), int(rest.empty())) ==
          XML_STATUS_OK)
        continue;
      if (failure_) std::rethrow_exception(failure_);
      std::string_view near = text_.substr(here() - text_.data());
      document_.fail(
          here(),
          fmt::format("the XML is malformed or cut short ({}) at {}; fetch it again, or correct it",
                      XML_ErrorString(XML_GetErrorCode(parser_.get())), excerpt(take_line(near))));
    } while (!rest.empty());
  }

 private:
  /// Exceptions must not pass through Expat's C frames.
  template <auto kMethod, class... Arguments>
  static void handler(void* data, Arguments... arguments) {
    auto& self = *static_cast<XmlReader*>(data);
    try {
      if (!self.failure_) (self.*kMethod)(arguments...);
    } catch (...) {
      self.failure_ = std::current_exception();
      XML_StopParser(self.parser_.get(), XML_FALSE);
    }
  }

  const char* here() const {
    return text_.data() + std::clamp<XML_Index>(XML_GetCurrentByteIndex(parser_.get()), 0,
                                                XML_Index(text_.size()));
  }

  void refuse_entity() const {
    document_.fail(
        here(), "it declares an XML entity, which is never expanded; write its text out in full");
  }

  void open(const char* tag, const char** attributes) {
    if (depth_ == path_.size())
      document_.fail(
          here(), fmt::format("elements nest more than {} deep, which is the limit", kMaxNesting));
    XmlElement& element = path_[depth_];
    element.document = &document_;
    element.parent = depth_++ > 0 ? &element - 1 : nullptr;
    element.where = here();
    const std::string_view full = tag;
    element.name = full.substr(full.find(':') + 1);
    element.attributes.clear();
    for (; *attributes != nullptr; attributes += 2)
      element.attributes.emplace_back(attributes[0], attributes[1]);
    element.text.clear();
    if (open_) open_(element);
  }

  void characters(const char* text, int size) {
    if (depth_ > 0) path_[depth_ - 1].text.append(text, size);
  }

  void close(const char* /*tag*/) {
    if (close_) close_(path_[depth_ - 1]);
    --depth_;
  }

  const Document& document_;
  const std::string_view text_ = trim(document_.text);
  const XmlVisit& open_;
  const XmlVisit& close_;
  std::unique_ptr<XML_ParserStruct, void (*)(XML_Parser)> parser_;
  std::exception_ptr failure_;
  std::vector<XmlElement> path_ = std::vector<XmlElement>(kMaxNesting + 1);
  std::size_t depth_ = 0;
};

}  // namespace

std::optional<std::string_view> XmlElement::find(std::string_view attribute) const {
  for (const auto& [key, value] : attributes) {
    if (key == attribute) return value;
  }
  return std::nullopt;
}

std::string_view XmlElement::needed(std::string_view attribute) const {
  if (const auto value = find(attribute)) return *value;
  fail(fmt::format("the {} has no {}; give it one", name, attribute));
}

const XmlElement* XmlElement::around(std::string_view other) const {
  const XmlElement* outer = parent;
  while (outer != nullptr && outer->name != other) outer = outer->parent;
  return outer;
}

void read_xml(const Document& document, const XmlVisit& open, const XmlVisit& close) {
  XmlReader(document, open, close).read();
}

}  // namespace crep_gpu::host
