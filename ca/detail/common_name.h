#pragma once

#include "ca/detail/names.h"

namespace derkit::ca::detail {

/// A common name as a client may read it: as a host, an address or a mailbox, or as plain text.
class CommonName {
 public:
  /// `text` is UTF-8, and must outlive this object.
  explicit CommonName(std::string_view text) : text_(text), address_(pkix::detail::parse_ip(text)) {
    if (consists_of(text, "-._*")) {
      has_dot_ = text.find('.') != std::string_view::npos;
      return;
    }
    bool is_after_word = false;
    bool has_begun = false;
    pkix::for_each_character(text, [&](char32_t c, der::Bytes bytes) {
      if (is_space(c)) {
        is_after_word = has_begun;
        return;
      }
      has_begun = true;
      has_dot_ = has_dot_ || is_dot(c);
      is_one_word_ = is_one_word_ && !is_after_word;
      has_foreign_mark_ = has_foreign_mark_ || (c < 0x80 && !consists_of(der::as_text(bytes), "-._*"));
    });
  }

  bool has_dot() const { return has_dot_; }

  /// Also a host with a fault that some client overlooks, such as a final dot, outer spaces, or letters that IDNA maps
  /// to others.
  bool is_like_a_host() const { return !text_.empty() && is_one_word_ && !has_foreign_mark_; }

  /// With a dot, what is only like a host counts too: it must not pass as plain text.
  bool is_name() const {
    return pkix::detail::host_fault(text_).empty() || !address_.empty() || is_mailbox(text_) ||
           (has_dot_ && is_like_a_host());
  }

  /// Text such as `Issuing-CA-v1.2`. It does not start with a digit, so it is not an IPv4 address in any notation, and
  /// its last label is numeric, so it is not a DNS name.
  bool is_versioned_label() const {
    constexpr std::string_view digits = "0123456789";
    const std::string_view last_label = text_.substr(text_.rfind('.') + 1);
    return has_dot_ && consists_of(text_, "-._") && digits.find(text_.front()) == std::string_view::npos &&
           !last_label.empty() && last_label.find_first_not_of(digits) == std::string_view::npos;
  }

  /// A view of this object and its text.
  pkix::GeneralName as_name() const {
    if (!address_.empty()) return pkix::IpAddress(address_);
    return is_mailbox(text_) ? pkix::GeneralName(pkix::Rfc822Name(text_)) : pkix::DnsName(text_);
  }

 private:
  /// The four dots of RFC 3490 section 3.1, and what compatibility normalisation turns into text with one of them.
  static constexpr bool is_dot(char32_t c) {
    constexpr std::u32string_view dots =
        U".\u3002\uFF0E\uFF61\u2024\u2025\u2026\u33C2\u33C7\u33D8\uFE12\uFE19\uFE30\uFE52\U0001F100";
    return dots.find(c) != std::u32string_view::npos || (c >= 0x2488 && c <= 0x249B);
  }

  static constexpr bool is_space(char32_t c) {
    return c == ' ' || c == 0xA0 || (c >= 0x2000 && c <= 0x200A) || c == 0x202F || c == 0x205F || c == 0x3000;
  }

  std::string_view text_;
  der::Buffer address_;
  bool has_dot_ = false;
  bool is_one_word_ = true;
  /// An ASCII character that no host has.
  bool has_foreign_mark_ = false;
};

}  // namespace derkit::ca::detail
