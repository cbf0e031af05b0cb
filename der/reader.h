#pragma once

#include <bit>
#include <type_traits>
#include <utility>

#include "der/detail/outline.h"
#include "der/detail/scan.h"
#include "der/element.h"
#include "der/options.h"

namespace derkit::der {

/// Each descriptor has one `read`, which is compiled for three passes.
enum class Pass : std::uint8_t {
  /// Says only whether the input is strict DER, so that good input pays for no diagnostics.
  quick,
  /// Follows a failed quick pass: admits the tolerated deviations, or finds the code, offset and path.
  careful,
  /// Reads input that one of the others has accepted, and checks nothing.
  trusted,
};

namespace detail {

/// Lets the value being read break one rule.
struct Waiver {
  Errc rule;
  std::uint32_t deviation;
  const Waiver* outer;
};

template <class Opts>
struct Diagnosis {
  const Opts* options;
  const std::uint8_t* start;
  Error error{};
  const Waiver* waivers = nullptr;
  std::uint32_t deviations = 0;
  std::size_t breaches = 0;
  /// Where the tags in `error.tags.expected` were looked for.
  const std::uint8_t* sought_at = nullptr;
  std::size_t sought_depth = 0;

  DERKIT_COLD constexpr void seek(Tag tag, const std::uint8_t* at, std::size_t depth) {
    TagMismatch& tags = error.tags;
    if (at != sought_at || depth != sought_depth) tags.expected_count = 0;
    sought_at = at;
    sought_depth = depth;
    if (tags.expected_count < tags.expected.size()) tags.expected[tags.expected_count] = tag;
    ++tags.expected_count;
  }
};

}  // namespace detail

/// A cursor over the values inside one parent. With der/element.h, this is all the pointer arithmetic of decoding.
template <Pass P, class Opts = Options>
class Reader {
 public:
  static constexpr bool checking = P != Pass::trusted;
  static constexpr bool careful = P == Pass::careful;

  /// In the trusted pass: whether the input may hold a deviation.
  using State = std::conditional_t<careful, detail::Diagnosis<Opts>*, std::conditional_t<checking, const Opts*, bool>>;

  DERKIT_INLINE constexpr Reader(Bytes bytes, State state, std::size_t depth = 0)
      : at_(bytes.data()), state_(state), depth_(depth) {
    if constexpr (checking) limit_ = bytes.size();
    if constexpr (!checking) limit_ = bytes.data() + bytes.size();
  }

  DERKIT_INLINE constexpr bool empty() const { return rest().empty(); }
  DERKIT_INLINE constexpr const std::uint8_t* position() const { return at_; }
  DERKIT_INLINE constexpr Bytes rest() const { return {at_, limit_}; }
  DERKIT_INLINE constexpr Bytes since(const std::uint8_t* start) const { return {start, at_}; }
  DERKIT_INLINE constexpr State state() const { return state_; }
  DERKIT_INLINE constexpr std::size_t depth() const { return depth_; }

  DERKIT_INLINE constexpr const Opts& options() const {
    if constexpr (careful) {
      return *state_->options;
    } else {
      return *state_;
    }
  }

  /// How often a rule has been waived so far.
  DERKIT_INLINE constexpr std::size_t breaches() const {
    if constexpr (careful) return state_->breaches;
    return 0;
  }

  /// A reader for the content of a value just taken.
  DERKIT_INLINE constexpr Reader enter(Bytes content, std::size_t levels = 1) const {
    return {content, state_, depth_ + levels};
  }

  /// Says that the schema allows one more value at most, which must then end where its parent does.
  DERKIT_INLINE constexpr void expect_last() { at_last_ = !careful; }

  /// Whether a value may follow. The quick pass leaves a stray last byte to `finish`, so this test serves `take` too.
  DERKIT_INLINE constexpr bool has_more() const { return P == Pass::quick ? rest().size() >= 2 : !empty(); }

  template <Tag T>
  DERKIT_INLINE constexpr bool next_is() const {
    if constexpr (careful) {
      return finds(T);
    } else if constexpr (T.is_high()) {
      return peek_header(rest()).tag == T;
    } else {
      return has_more() && *at_ == T.first_octet();
    }
  }

  /// Steps over a value with this tag. `Large` says that it mostly has 256 bytes or more, which is only a hint.
  template <Tag T, bool Large = false>
  DERKIT_INLINE constexpr bool take(Bytes& content) {
    if constexpr (careful || T.is_high()) {
      return take_expected(T, content);
    } else if constexpr (checking) {
      if (Large && take_large(T, content)) [[likely]]
        return true;
      if (limit_ < 2 || *at_ != T.first_octet()) [[unlikely]]
        return false;
      return take_checked(content);
    } else {
      return take_trusted<Large>(content);
    }
  }

  /// Steps over a value with any tag.
  DERKIT_INLINE constexpr bool take_any(Tag& tag, Bytes& content) {
    if constexpr (careful) {
      return empty() ? mismatch() : take_slowly(tag, content);
    } else {
      if (checking && (!has_more() || !detail::has_der_form(*at_))) [[unlikely]]
        return false;
      tag = Tag::of_octet(*at_);
      if (tag.is_high()) [[unlikely]] {  // Decoded in place, so that the trusted pass makes no call.
        if (checking && fault_in_header(rest()) != Errc::none) return false;
        std::uint64_t number = 0;
        do advance(1), number = number << 7 | (*at_ & 0x7FU);
        while (*at_ >= 0x80);
        tag.packed |= number << 8;
      }
      if constexpr (checking) return take_checked(content);
      if constexpr (!checking) return take_trusted(content);
    }
  }

  /// Steps over the next value if it begins with the outline, and gives what follows that inside it. It may decline.
  template <const detail::Outline& Form>
  DERKIT_INLINE constexpr bool take_outlined(Bytes& remainder) {
    if (P != Pass::quick || Form.size == 0 || std::is_constant_evaluated()) return false;
    if (rest().size() < Form.size) [[unlikely]]
      return false;
    // A length in long form, or one too short for the outline, comes out huge.
    const std::size_t size = Form.depth != 0 ? with_sign(at_[1]) - Form.bytes[1] : 0;
    if (size > rest().size() - Form.size || !detail::has_outline<Form>(at_, size)) [[unlikely]]
      return false;
    remainder = {at_ + Form.size, size};
    advance(Form.size + size);
    return true;
  }

  /// Steps over the next `Size` bytes, at most 8, if under `mask` they are `pattern`, whose first byte is the lowest.
  /// It may decline.
  template <std::size_t Size>
  constexpr bool take_matching(std::uint64_t mask, std::uint64_t pattern) {
    if (careful || rest().size() < 8) return false;
    for (std::size_t i = 0; i < 8; ++i) pattern ^= std::uint64_t{at_[i]} << 8 * i & mask;
    return pattern == 0 && (advance(Size), true);
  }

  /// Steps over exactly these bytes. With a constant, that is a comparison of a word or two.
  DERKIT_INLINE constexpr bool take_exactly(Bytes expected) {
    if (rest().size() < expected.size() || !equal({at_, expected.size()}, expected)) [[unlikely]]
      return false;
    advance(expected.size());
    return true;
  }

  /// Steps over all that is left, unchecked.
  DERKIT_INLINE constexpr void take_rest() { advance(rest().size()); }

  /// Checks that the parent holds nothing more.
  DERKIT_INLINE constexpr bool finish() const {
    if (!checking || empty()) [[likely]]
      return true;
    return fail(Errc::trailing_data, at_);
  }

  /// Fails because the next value is absent, or is not what the schema has here.
  DERKIT_INLINE constexpr bool mismatch() const {
    return fail(empty() ? Errc::missing_field : Errc::unexpected_tag, at_);
  }

  /// Records an error in the value that starts at `at`, and returns false.
  DERKIT_INLINE constexpr bool fail([[maybe_unused]] Errc code, [[maybe_unused]] const std::uint8_t* at) const {
    if constexpr (careful) record(code, at);
    return false;
  }

  /// As `fail`, for a rule that `Tolerant` may waive: returns true if reading goes on.
  DERKIT_INLINE constexpr bool breach([[maybe_unused]] Errc rule, [[maybe_unused]] const std::uint8_t* at) const {
    if constexpr (careful) return waive(*state_, rule) || fail(rule, at);
    return !checking;
  }

  DERKIT_INLINE constexpr bool breach_order(const std::uint8_t* at) const { return breach(Errc::unsorted_set, at); }

  /// In the careful pass: puts other waivers in force, and returns those that were.
  constexpr const detail::Waiver* swap_waivers(const detail::Waiver* waivers) const {
    return std::exchange(state_->waivers, waivers);
  }

  /// Adds a step to the path of the error just recorded, and returns false.
  DERKIT_INLINE constexpr bool inside([[maybe_unused]] Key key) const {
    if constexpr (careful) state_->error.inside(key);
    return false;
  }

 private:
  DERKIT_INLINE constexpr void advance(std::size_t size) {
    at_ += size;
    if constexpr (checking) limit_ -= size;
  }

  DERKIT_INLINE static constexpr std::size_t with_sign(std::uint8_t length) {
    return static_cast<std::size_t>(std::ptrdiff_t{static_cast<std::int8_t>(length)});
  }

  // None of these makes a call, even a rare one: that would push the caller's values out of registers.

  /// A header with a length of two bytes, as one word. It may decline.
  DERKIT_INLINE constexpr bool take_large(Tag tag, Bytes& content) {
    if (at_last_ ? limit_ - 0x104 >= 0xFF00 : limit_ < 0x104) [[unlikely]]
      return false;
    const std::size_t size = big_endian_word(at_) - (std::uint32_t{tag.first_octet()} << 24 | 0x820000);
    if (at_last_ ? size != limit_ - 4 : size - 0x100 >= 0xFF00 || size > limit_ - 4) [[unlikely]]
      return false;
    advance(4);
    return take_content(size, content);
  }

  DERKIT_INLINE constexpr bool take_content(std::size_t size, Bytes& content) {
    content = {at_, at_last_ ? limit_ : size};
    advance(content.size());
    return true;
  }

  /// After a one-byte tag, with two bytes left at least.
  DERKIT_INLINE constexpr bool take_checked(Bytes& content) {
    // Widened with its sign, a length in long form is huge, so one test finds it and a value that overruns.
    std::size_t size = with_sign(at_[1]);
    advance(2);
    if (!fits(size)) [[unlikely]] {
      const std::size_t count = size + 0x80;  // Of the length's bytes; far too many if it had the short form.
      if (limit_ < 0x80) [[unlikely]]
        return false;
      if (count == 1 && at_[0] >= 0x80) [[likely]] {
        size = at_[0];
        advance(1);
      } else {
        if (count - 2 >= 3 || at_[0] == 0) return false;
        size = take_long_length(count);
      }
      if (!fits(size)) [[unlikely]]
        return false;
    }
    return take_content(size, content);
  }

  DERKIT_INLINE constexpr bool fits(std::size_t size) const { return at_last_ ? size == limit_ : size <= limit_; }

  /// The content follows, so a word can be read.
  DERKIT_INLINE constexpr std::size_t take_long_length(std::size_t count) {
    const std::size_t size = big_endian_word(at_) >> (0 - 8 * count) % 32;
    advance(count);
    return size;
  }

  template <bool Large = false>
  DERKIT_INLINE constexpr bool take_trusted(Bytes& content) {
    std::size_t size = at_[1];
    advance(2);
    if (Large && size == 0x82) [[likely]] {
      size = std::size_t{at_[0]} << 8 | at_[1];
      advance(2);
    } else if (size >= 0x80) [[unlikely]] {
      size = take_long_length(size - 0x80);
    }
    content = {at_, size};
    at_ = at_last_ ? limit_ : at_ + size;
    return true;
  }

  DERKIT_COLD static constexpr Errc fault_in_header(Bytes bytes) { return peek_header(bytes).error; }

  /// The careful pass notes each tag that it looks for in vain, so that an error can name them.
  DERKIT_NOINLINE constexpr bool finds(Tag tag) const {
    if (tag.is_high() ? peek_header(rest()).tag == tag : !empty() && *at_ == tag.first_octet()) return true;
    if constexpr (careful) state_->seek(tag, at_, depth_);
    return false;
  }

  /// A good header takes the quick way, which the tests hold to `first_element` through ANY.
  DERKIT_NOINLINE constexpr bool take_expected(Tag tag, Bytes& content) {
    Reader<Pass::quick, Opts> ahead(rest(), nullptr);
    if (Tag found; ahead.take_any(found, content) && found == tag) return advance(ahead.since(at_).size()), true;
    return finds(tag) ? take_slowly(tag, content) : mismatch();
  }

  DERKIT_INLINE constexpr bool take_slowly(Tag& tag, Bytes& content) {
    const Element element = first_element(rest());
    if (checking && element.error != Errc::none) return fail(element.error, at_);
    tag = element.tag;
    content = element.content;
    advance(element.encoded.size());
    return true;
  }

  DERKIT_INLINE static constexpr std::uint32_t big_endian_word(const std::uint8_t* at) {
    // A compiler would load the bytes one by one where it knows the first.
    if (std::endian::native == std::endian::little && !std::is_constant_evaluated())
      return __builtin_bswap32(static_cast<std::uint32_t>(detail::words::load<std::uint32_t>(at)));
    return std::uint32_t{at[0]} << 24 | std::uint32_t{at[1]} << 16 | std::uint32_t{at[2]} << 8 | at[3];
  }

  DERKIT_COLD constexpr void record(Errc code, const std::uint8_t* at) const {
    Error& error = state_->error;
    const bool of_a_tag = (code == Errc::unexpected_tag || code == Errc::trailing_data) && at == at_ &&
                          at == state_->sought_at && depth_ == state_->sought_depth;
    TagMismatch tags = of_a_tag ? error.tags : TagMismatch();
    if (of_a_tag) {
      const Header header = peek_header(rest());
      tags.found = header.size != 0 ? header.tag : Tag::of_octet(*at_);
    }
    error = Error(code, static_cast<std::size_t>(at - state_->start));
    error.tags = tags;
  }

  DERKIT_COLD static constexpr bool waive(detail::Diagnosis<Opts>& diagnosis, Errc rule) {
    for (const detail::Waiver* waiver = diagnosis.waivers; waiver != nullptr; waiver = waiver->outer) {
      const bool of_alphabet = rule == Errc::not_printable || rule == Errc::bad_utf8;
      const bool covers = waiver->rule == rule || (waiver->rule == Errc::bad_character && of_alphabet);
      if (covers && (diagnosis.options->tolerated & waiver->deviation) != 0) {
        diagnosis.deviations |= waiver->deviation;
        ++diagnosis.breaches;
        return true;
      }
    }
    return false;
  }

  const std::uint8_t* at_;
  /// How many bytes are left, as a check compares a length with that. The trusted pass makes none, and keeps the end,
  /// which needs no upkeep.
  std::conditional_t<checking, std::size_t, const std::uint8_t*> limit_{};
  /// Known to the compiler wherever the reader is inlined.
  bool at_last_ = false;
  State state_;
  std::size_t depth_;
};

}  // namespace derkit::der
