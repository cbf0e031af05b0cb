#pragma once

#include "der/primitives.h"
#include "der/strings.h"

namespace derkit::der {

/// ANY: one whole value, checked only to be made of well-formed tags and lengths. `decode<T>(any.encoded())` reads it.
class DERKIT_VIEW Any {
 public:
  using DerBase = Any;

  constexpr Any() = default;
  DERKIT_INLINE constexpr explicit Any(Input encoded DERKIT_BORROWED) : encoded_(encoded) {}

  static constexpr Any null() { return Any(encoded_null); }

  constexpr Bytes encoded() const { return encoded_; }
  constexpr Tag tag() const { return peek_header(encoded_).tag; }
  constexpr Bytes content() const { return first_element(encoded_).content; }
  DERKIT_INLINE constexpr bool is_null() const { return equal(encoded_, encoded_null); }

  friend constexpr bool operator==(const Any& a, const Any& b) { return equal(a.encoded_, b.encoded_); }

 private:
  static constexpr std::array<std::uint8_t, 2> encoded_null{0x05, 0x00};

  Bytes encoded_;
};

/// An ANY that mostly holds text, as a name's attribute does: a character string in it is checked against its alphabet.
class DERKIT_VIEW AnyText : public detail::TextView {
 public:
  using DerBase = AnyText;

  constexpr AnyText() = default;
  DERKIT_INLINE constexpr AnyText(Tag tag, Input content DERKIT_BORROWED)
      : TextView(static_cast<Bytes>(content)), tag_(tag) {}

  template <Tag Own>
  constexpr AnyText(const String<Own>& text) : TextView(text), tag_(Own) {}

  constexpr Tag tag() const { return tag_; }

  /// The text without a copy; nothing if it is not stored as UTF-8 or ASCII.
  std::optional<std::string_view> view() const {
    if (!is_string(tag_) || !detail::is_utf8_compatible(tag_)) return std::nullopt;
    return as_text(characters());
  }

  /// The text of any type of string; nothing if the value is no string.
  std::optional<std::string> to_utf8() const {
    if (!is_string(tag_)) return std::nullopt;
    return detail::to_utf8(tag_, characters());
  }

  friend constexpr bool operator==(const AnyText& a, const AnyText& b) { return a.tag_ == b.tag_ && a.same_content(b); }
  /// By tag, then by content.
  friend constexpr auto operator<=>(const AnyText& a, const AnyText& b) {
    return a.tag_ == b.tag_ ? a.order(b) : a.tag_.packed <=> b.tag_.packed;
  }

 private:
  friend Codec<AnyText>;

  /// A PrintableString has no NUL, so one that a schema has tolerated at its end is no part of the text.
  Bytes characters() const {
    return tag_ == tags::printable_string && !empty() && bytes().back() == 0 ? bytes().first(size() - 1) : bytes();
  }

  Tag tag_ = tags::utf8_string;
};

namespace detail {

/// `check_elements` for the quick pass, which needs no reason.
template <class In>
DERKIT_NOINLINE DERKIT_FLATTEN constexpr bool are_well_formed(Bytes values, std::size_t levels) {
  for (In in(values, nullptr); !in.empty();) {
    Tag tag;
    Bytes content;
    if (!in.take_any(tag, content)) [[unlikely]]
      return false;
    if (tag.constructed() && (levels == 0 || !are_well_formed<In>(content, levels - 1))) [[unlikely]]
      return false;
  }
  return true;
}

/// Steps over any value whose tags and lengths are well-formed.
template <class In>
DERKIT_INLINE constexpr bool take_well_formed(In& in, Tag& tag, Bytes& content) {
  [[maybe_unused]] const std::uint8_t* const start = in.position();
  if (!in.take_any(tag, content)) [[unlikely]]
    return false;
  if constexpr (In::checking) {
    if (!tag.constructed()) [[likely]]
      return true;
    if (in.depth() >= in.options().max_depth) return in.fail(Errc::too_deep, start);
    const std::size_t levels = in.options().max_depth - in.depth() - 1;
    if constexpr (In::careful) {
      if (const Fault fault = check_elements(content, levels); fault.code != Errc::none)
        return in.fail(fault.code, fault.at);
    } else {
      return are_well_formed<decltype(in.enter(content))>(content, levels);
    }
  }
  return true;
}

/// The caller's own bytes are not limited as input is, but the stack must hold.
inline constexpr std::size_t max_written_depth = 1024;

}  // namespace detail

template <>
struct Codec<Any> : PrimitiveCodec<Any, Tag{}> {
  static constexpr Shape shape = Shape::any();
  using Skipped = Any;

  template <Tag As, class In, class Target>
  DERKIT_INLINE static constexpr bool read(In& in, [[maybe_unused]] Target& value) {
    [[maybe_unused]] const std::uint8_t* const start = in.position();
    Tag tag;
    Bytes content;
    if (!detail::take_well_formed(in, tag, content)) return false;
    if constexpr (detail::keeps<Target>) static_cast<Any&>(value) = Any(in.since(start));
    return true;
  }

  template <Tag As, class Out>
  DERKIT_INLINE static constexpr bool write(Out& out, const Any& value) {
    if (Out::checking && !is_short_primitive(value.encoded())) {
      if (const Errc fault = check(value.encoded()); fault != Errc::none) return out.fail(fault);
    }
    out.put(value.encoded());
    return true;
  }

 private:
  DERKIT_INLINE static constexpr bool is_short_primitive(Bytes encoded) {
    return encoded.size() - 2 < 0x80 && encoded[1] == encoded.size() - 2 && encoded[0] >= 1 && encoded[0] <= 6;
  }

  DERKIT_NOINLINE static constexpr Errc check(Bytes encoded) {
    const Element element = first_element(encoded);
    if (element.error != Errc::none) return element.error;
    if (element.encoded.size() != encoded.size()) return Errc::trailing_data;
    return check_elements(encoded, detail::max_written_depth).code;
  }
};

template <>
struct Codec<AnyText> : PrimitiveCodec<AnyText, Tag{}> {
  static constexpr Shape shape = Shape::any();
  using Skipped = AnyText;

  template <Tag As, class In, class Target>
  DERKIT_INLINE static constexpr bool read(In& in, [[maybe_unused]] Target& value) {
    // The common types first: their tags need no further look.
    if constexpr (!detail::keeps<Target>) {
      if (in.template next_is<tags::utf8_string>()) [[likely]]
        return detail::read_child<Utf8String>(in, detail::Discard<Utf8String>());
      if (in.template next_is<tags::printable_string>()) [[likely]]
        return detail::read_child<PrintableString>(in, detail::Discard<PrintableString>());
      if (in.template next_is<tags::ia5_string>()) [[likely]]
        return detail::read_child<Ia5String>(in, detail::Discard<Ia5String>());
    }
    const std::uint8_t* const start = in.position();
    Tag tag;
    Bytes content;
    if (!detail::take_well_formed(in, tag, content)) return false;
    if constexpr (detail::keeps<Target>) static_cast<AnyText&>(value) = AnyText(tag, content);
    const Errc fault = In::checking && !tag.constructed() ? check_other(tag, content) : Errc::none;
    return fault == Errc::none || in.breach(fault, start);
  }

  template <Tag As, class Out>
  DERKIT_INLINE static constexpr bool write(Out& out, const AnyText& value) {
    if (std::is_constant_evaluated()) return write_tagged(out, value.tag(), value.copy());
    return write_tagged(out, value.tag(), value.bytes());
  }

 private:
  DERKIT_NOINLINE static constexpr Errc check_other(Tag tag, Bytes content) {
    if (is_string(tag)) return detail::check_string(tag, content);
    if (!detail::has_der_form(tag.first_octet()) || (tag.is_high() && tag.number() < 31)) return Errc::bad_tag;
    return tag.constructed() ? check_elements(content, detail::max_written_depth).code : Errc::none;
  }

  template <class Out>
  DERKIT_INLINE static constexpr bool write_tagged(Out& out, Tag tag, Bytes content) {
    if constexpr (Out::checking) {
      if (tag == tags::utf8_string ? detail::is_ascii(content)
                                   : tag == tags::printable_string && detail::is_printable(content)) [[likely]] {
        out.primitive(tags::utf8_string, content);  // Either tag takes one byte.
        return true;
      }
      if (const Errc fault = check_other(tag, content); fault != Errc::none) return out.fail(fault);
    }
    out.primitive(tag, content);
    return true;
  }
};

}  // namespace derkit::der
