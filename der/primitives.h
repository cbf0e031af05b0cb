#pragma once

#include "der/codec.h"

namespace derkit::der {

/// BOOLEAN.
class Boolean {
 public:
  using DerBase = Boolean;

  constexpr Boolean() = default;
  template <std::same_as<bool> Bool>
  constexpr Boolean(Bool value) : value_(value) {}

  constexpr operator bool() const { return value_; }

 private:
  bool value_ = false;
};

// FALSE is mostly a DEFAULT, and left out.
template <Tag As>
inline constexpr detail::Outline detail::usual_form<Boolean, As> = Outline::of(As, from_hex<"ff">);

template <>
struct Codec<Boolean> : PrimitiveCodec<Boolean, tags::boolean> {
  DERKIT_INLINE static constexpr Errc check(Bytes content) {
    return content.size() == 1 && (content[0] == 0 || content[0] == 0xFF) ? Errc::none : Errc::bad_boolean;
  }
  static constexpr bool has_no_meaning(Bytes content) { return content.size() != 1; }
  DERKIT_INLINE static constexpr Boolean from_content(Bytes content) { return content[0] != 0; }
  DERKIT_INLINE static constexpr std::array<std::uint8_t, 1> content(Boolean value) {
    return {value ? std::uint8_t{0xFF} : std::uint8_t{0}};
  }
};

/// NULL.
struct Null {
  using DerBase = Null;
  friend constexpr bool operator==(Null, Null) = default;
};

template <>
struct Codec<Null> : PrimitiveCodec<Null, tags::null> {
  static constexpr Errc check(Bytes content) { return content.empty() ? Errc::none : Errc::bad_null; }
  static constexpr Null from_content(Bytes /*content*/) { return {}; }
  static constexpr Bytes content(Null /*value*/) { return {}; }
};

/// OCTET STRING.
class DERKIT_VIEW OctetString {
 public:
  using DerBase = OctetString;

  constexpr OctetString() = default;
  constexpr explicit OctetString(Input bytes DERKIT_BORROWED) : bytes_(bytes) {}

  constexpr Bytes bytes() const { return bytes_; }
  constexpr std::size_t size() const { return bytes_.size(); }
  constexpr bool empty() const { return bytes_.empty(); }

  friend constexpr bool operator==(const OctetString& a, const OctetString& b) { return equal(a.bytes_, b.bytes_); }
  friend constexpr auto operator<=>(const OctetString& a, const OctetString& b) {
    return detail::compare(a.bytes_, b.bytes_);
  }

 private:
  Bytes bytes_;
};

template <>
struct Codec<OctetString> : PrimitiveCodec<OctetString, tags::octet_string> {
  using Skipped = OctetString;
  static constexpr Errc check(Bytes /*content*/) { return Errc::none; }
  DERKIT_INLINE static constexpr OctetString from_content(Bytes content) { return OctetString(content); }
  DERKIT_INLINE static constexpr Bytes content(const OctetString& value) { return value.bytes(); }
};

}  // namespace derkit::der
