#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>

#include "der/detail/compiler.h"

namespace derkit::der {

enum class TagClass : std::uint8_t { universal = 0x00, application = 0x40, context = 0x80, private_use = 0xC0 };

/// Identifier octets (X.690 8.1.2).
struct Tag {
  /// The first octet, and above it the number if that is 31 or more. Public only so that a Tag can be a template
  /// argument.
  std::uint64_t packed = 0;

  constexpr Tag() = default;
  constexpr Tag(TagClass tag_class, std::uint32_t number, bool constructed = false)
      : packed(static_cast<std::uint64_t>(tag_class) | (constructed ? 0x20U : 0U) |
               (number < 31 ? number : 31 | std::uint64_t{number} << 8)) {}

  /// The tag that is written as this one octet.
  static constexpr Tag of_octet(std::uint8_t octet) {
    Tag tag;
    tag.packed = octet;
    return tag;
  }

  DERKIT_INLINE constexpr std::uint8_t first_octet() const { return static_cast<std::uint8_t>(packed); }
  constexpr TagClass tag_class() const { return static_cast<TagClass>(packed & 0xC0); }
  DERKIT_INLINE constexpr bool constructed() const { return (packed & 0x20) != 0; }
  DERKIT_INLINE constexpr bool is_high() const { return (packed & 31) == 31; }
  DERKIT_INLINE constexpr std::uint32_t number() const {
    return static_cast<std::uint32_t>(is_high() ? packed >> 8 : packed & 31);
  }

  /// The canonical order of X.680 8.6. Tags that differ only in form have one rank.
  constexpr std::uint64_t rank() const { return (packed & 0xC0) << 32 | number(); }

  /// How many octets the tag takes.
  DERKIT_INLINE constexpr std::size_t size() const {
    std::size_t count = 1;
    for (std::uint64_t rest = packed >> 8; rest != 0; rest >>= 7) ++count;
    return count;
  }

  friend constexpr bool operator==(Tag, Tag) = default;
};

namespace tags {
inline constexpr Tag boolean = Tag::of_octet(0x01);
inline constexpr Tag integer = Tag::of_octet(0x02);
inline constexpr Tag bit_string = Tag::of_octet(0x03);
inline constexpr Tag octet_string = Tag::of_octet(0x04);
inline constexpr Tag null = Tag::of_octet(0x05);
inline constexpr Tag oid = Tag::of_octet(0x06);
inline constexpr Tag real = Tag::of_octet(0x09);
inline constexpr Tag enumerated = Tag::of_octet(0x0A);
inline constexpr Tag utf8_string = Tag::of_octet(0x0C);
inline constexpr Tag relative_oid = Tag::of_octet(0x0D);
inline constexpr Tag numeric_string = Tag::of_octet(0x12);
inline constexpr Tag printable_string = Tag::of_octet(0x13);
inline constexpr Tag teletex_string = Tag::of_octet(0x14);
inline constexpr Tag ia5_string = Tag::of_octet(0x16);
inline constexpr Tag utc_time = Tag::of_octet(0x17);
inline constexpr Tag generalized_time = Tag::of_octet(0x18);
inline constexpr Tag graphic_string = Tag::of_octet(0x19);
inline constexpr Tag visible_string = Tag::of_octet(0x1A);
inline constexpr Tag general_string = Tag::of_octet(0x1B);
inline constexpr Tag universal_string = Tag::of_octet(0x1C);
inline constexpr Tag bmp_string = Tag::of_octet(0x1E);
inline constexpr Tag sequence = Tag::of_octet(0x30);
inline constexpr Tag set = Tag::of_octet(0x31);
}  // namespace tags

/// As ASN.1 writes it: `INTEGER`, `[0]` or `[APPLICATION 10]`.
DERKIT_COLD inline std::string to_string(Tag tag) {
  std::string_view names =
      "|BOOLEAN|INTEGER|BIT STRING|OCTET STRING|NULL|OBJECT IDENTIFIER|ObjectDescriptor|EXTERNAL|REAL|ENUMERATED|"
      "EMBEDDED PDV|UTF8String|RELATIVE-OID|TIME||SEQUENCE|SET|NumericString|PrintableString|TeletexString|"
      "VideotexString|IA5String|UTCTime|GeneralizedTime|GraphicString|VisibleString|GeneralString|UniversalString|"
      "CHARACTER STRING|BMPString|";
  if (tag.tag_class() == TagClass::universal && !tag.is_high()) {
    for (std::uint32_t i = 0; i < tag.number(); ++i) names.remove_prefix(names.find('|') + 1);
    if (names[0] != '|') return std::string(names.substr(0, names.find('|')));
  }
  constexpr std::array classes{"[UNIVERSAL ", "[APPLICATION ", "[", "[PRIVATE "};
  return std::string(classes[tag.first_octet() >> 6]).append(std::to_string(tag.number())).append("]");
}

/// How a descriptor can appear in its parent. Used at compile time only.
struct Shape {
  std::array<Tag, 64> tags{};
  std::size_t count = 0;
  /// It can have any tag at all.
  bool open = false;
  /// A CHOICE or an ANY, whose tag cannot be replaced.
  bool untagged = false;
  /// It may be left out.
  bool optional = false;

  static constexpr Shape of(Tag tag) { return {.tags = {tag}, .count = 1}; }
  static constexpr Shape any() { return {.open = true, .untagged = true}; }

  constexpr Shape or_absent() const {
    Shape shape = *this;
    shape.optional = true;
    return shape;
  }

  /// A CHOICE between the two.
  constexpr Shape operator|(const Shape& other) const {
    Shape shape = *this;
    for (std::size_t i = 0; i < other.count; ++i) {
      if (!lists(other.tags[i])) shape.tags[shape.count++] = other.tags[i];
    }
    shape.open = open || other.open;
    shape.untagged = true;
    return shape;
  }

  /// Whether it lists this tag, in either form.
  constexpr bool lists(Tag other) const {
    for (std::size_t i = 0; i < count; ++i) {
      if (tags[i].rank() == other.rank()) return true;
    }
    return false;
  }

  constexpr bool overlaps(const Shape& other) const {
    for (std::size_t i = 0; i < count; ++i) {
      if (other.lists(tags[i])) return true;
    }
    return open || other.open;
  }
};

}  // namespace derkit::der
