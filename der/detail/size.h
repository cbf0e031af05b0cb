#pragma once

#include "der/any.h"
#include "der/bit_string.h"
#include "der/encapsulated.h"
#include "der/list.h"

// What SIZE counts in each descriptor (X.680 section 51.5). A value is taken by pointer, so that a wrapper or a derived
// type finds the nearest of its bases, whatever members it has inherited or added.
namespace derkit::der::detail {

template <class T, Tag Own>
DERKIT_INLINE constexpr std::size_t size_of(const List<T, Own>* list) {
  return list->size();
}

template <Tag Own>
constexpr std::size_t size_of(const String<Own>* text) {
  return text->length();
}

constexpr std::size_t size_of(const OctetString* octets) { return octets->size(); }
constexpr std::size_t size_of(const BitString* bits) { return bits->length(); }

/// What is no text counts by the octets of its content.
template <class Text = TextView>
constexpr std::size_t size_of(const AnyText* text) {
  const bool has_final_nul = text->tag() == tags::printable_string && !text->empty() && (*text)[text->size() - 1] == 0;
  return count_characters<Text>(*text, text->tag()) - std::size_t{has_final_nul};
}

/// Named bits may be thought of with any number of zeros after the last one that is set (X.680 section 22.7).
struct AtLeast {
  std::size_t size;
};

template <class Enum>
constexpr AtLeast size_of(const NamedBits<Enum>* bits) {
  return {static_cast<std::size_t>(64 - std::countl_zero(bits->mask()))};
}

template <class Enum, std::size_t Size>
constexpr std::size_t size_of(const FixedBits<Enum, Size>* /*bits*/) {
  return Size;
}

/// Measures what a container holds. It leaves the sizes of containers inside that unchecked, or each level of nesting
/// would double the work.
struct Gauge : Sizer {
  using Sizer::Sizer;
};

template <class T, Tag Own>
constexpr std::size_t size_of_content(const Encapsulated<T, Own>* /*container*/, std::size_t octets) {
  return Own == tags::bit_string ? 8 * octets : octets;
}

template <class T, Tag Own>
constexpr std::size_t size_of(const Encapsulated<T, Own>* container) {
  Compact<Gauge> gauge(nullptr);
  der::write(gauge, static_cast<const T&>(*container));
  return size_of_content(container, static_cast<std::size_t>(gauge.mark()));
}

/// By the bytes received, which a deviation may make more or fewer than would be written.
template <class T, Tag Own>
constexpr std::size_t size_as_received(const Encapsulated<T, Own>* container, Bytes encoded) {
  Element element = first_element(encoded);
  while (element.tag.constructed()) element = first_element(element.content);  // An explicit tag.
  if (element.error != Errc::none) return size_of(container);                  // It was left out.
  return size_of_content(container, element.content.size() - (Own == tags::bit_string ? 1 : 0));
}

template <class T>
concept Container = requires(const T* value) { detail::size_of_content(value, 0); };

template <class T>
concept HasOwnSize = requires(const T* value) { detail::size_of(value); };

}  // namespace derkit::der::detail
