#pragma once

#include <optional>
#include <utility>

#include "pkix/detail/files/base64.h"
#include "pkix/detail/files/value_end.h"
#include "pkix/detail/files/window.h"

namespace derkit::pkix::detail {

constexpr bool is_base64_digit(char c) { return base64_values[static_cast<std::uint8_t>(c)] != no_digit; }

constexpr bool is_text(der::Bytes bytes) { return std::all_of(bytes.begin(), bytes.end(), is_text_character); }

/// Decodes a run of base64, base64url or hex as people paste it: in any width, indented, quoted in a mail, or cut into
/// strings.
template <class = void>
class BasicRun {
 public:
  enum class Digits : std::uint8_t { base64, base64_in_a_form, hex };
  enum class Until : std::uint8_t { dashes, whole_value, text_ends };
  enum class Stop : std::uint8_t { as_asked, dashes, end_of_file, too_long, bad_character };

  /// How much text `glance` looks at.
  static constexpr std::size_t glance_size = 80;

  /// The first bytes that a run would give.
  struct Glance {
    std::array<std::uint8_t, 12> storage{};
    std::size_t size = 0;

    der::Bytes bytes() const { return {storage.data(), size}; }
    bool is_full() const { return size == storage.size(); }
  };

  explicit BasicRun(Digits digits) : digits_(digits) {}

  /// With `one_word`, it does not go past a gap.
  DERKIT_COLD Glance glance(std::string_view text, bool one_word) const {
    BasicRun run = *this;
    Glance found;
    text = text.substr(0, glance_size);
    for (std::size_t step = 1; !text.empty() && !found.is_full() && step != 0; text.remove_prefix(step)) {
      step = run.filler_size(text);
      if (step != 0 && one_word) break;
      if (step != 0 || run.value_of(text[0]) == no_digit) continue;
      found.size += std::size_t{run.take(text[0], found.storage[found.size])};
      step = 1;
    }
    return found;
  }

  /// Appends to `out`.
  Stop read(Window& window, Secret& out, std::size_t limit, Until until) {
    ValueEnd end;
    bool in_word = true;
    for (const std::size_t start = window.offset();;) {
      const std::size_t wanted = until == Until::whole_value ? end.needs(out) : SIZE_MAX;
      if (out.size() == wanted && wanted <= limit) return Stop::as_asked;
      if (out.size() > limit || (window.offset() - start) / 16 > limit) return Stop::too_long;
      if (digits_ == Digits::base64 && bit_count_ == 0 && !padded_ && until != Until::text_ends) {
        const std::size_t size = window.ahead().size();
        const Decoded done = decode_groups(window.front(), size, wanted - out.size());
        if (out.empty() && done.bytes != 0) out.reserve(done.bytes + 3);  // With room for the last group.
        append(out, {window.front(), done.bytes});
        window.skip(done.characters, done.lines);
        if (done.bytes != 0) continue;
      }
      if (const std::optional<Stop> stop = step(window, out, until, in_word)) return *stop;
    }
  }

 private:
  /// Over one digit or one filler.
  std::optional<Stop> step(Window& window, Secret& out, Until until, bool& in_word) {
    std::string_view text = window.ahead();
    if (text.empty()) return Stop::end_of_file;
    if (starts_escape(text[0]) && window.undo_escapes()) return std::nullopt;
    if (text[0] == '-' || text[0] == '\xC2' || digits_ == Digits::hex) text = window.ahead(text[0] == '-' ? 6 : 2);
    if (text.starts_with("-----") && !text.starts_with("------"))
      return until == Until::dashes ? Stop::as_asked : Stop::dashes;
    if (const std::size_t filler = filler_size(text); filler != 0) {
      window.skip(filler);
      in_word = false;
      return std::nullopt;
    }
    if (value_of(text[0]) == no_digit) return Stop::bad_character;
    const char digit = text[0];
    // Text has no length of its own. It ends before a word that would not go on with it.
    if (until == Until::text_ends && !std::exchange(in_word, true) &&
        !is_text(glance(window.ahead(glance_size), true).bytes()))
      return Stop::as_asked;
    if (std::uint8_t byte = 0; take(digit, byte)) out.push_back(byte);
    window.skip(1, 0);
    return std::nullopt;
  }

  std::uint8_t value_of(char c) const {
    if (digits_ != Digits::hex) return padded_ ? no_digit : base64_values[static_cast<std::uint8_t>(c)];
    const int value = hex_pair(std::string_view(std::array{'0', c}.data(), 2));
    return value < 0 ? no_digit : static_cast<std::uint8_t>(value);
  }

  /// Whether the digit completes a byte.
  bool take(char digit, std::uint8_t& byte) {
    const unsigned width = digits_ == Digits::hex ? 4 : 6;
    bits_ = bits_ << width | value_of(digit);
    bit_count_ += width;
    if (bit_count_ < 8) return false;
    bit_count_ -= 8;
    byte = static_cast<std::uint8_t>(bits_ >> bit_count_);
    return true;
  }

  /// How many characters at the front of `text` carry no data.
  std::size_t filler_size(std::string_view text) {
    const char c = text[0];
    if (is_space(c) || c == '>' || c == '"' || c == '\'' || c == ',') return 1;
    if (text.starts_with("\xC2\xA0")) return 2;  // The no-break space of a web page.
    if (digits_ == Digits::hex) {
      if (bit_count_ != 0) return 0;
      return text.starts_with("0x") || text.starts_with("\\x") ? 2 : std::size_t{c == ':' || c == '-'};
    }
    padded_ = padded_ || c == '=';
    return std::size_t{c == '=' || (c == '+' && digits_ == Digits::base64_in_a_form)};
  }

  Digits digits_;
  std::uint32_t bits_ = 0;
  unsigned bit_count_ = 0;
  bool padded_ = false;
};

using Run = BasicRun<>;

}  // namespace derkit::pkix::detail
