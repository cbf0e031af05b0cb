#pragma once

#include "pkix/block.h"
#include "pkix/detail/files/run.h"

namespace derkit::pkix::detail {

DERKIT_COLD inline Block unreadable_block(std::initializer_list<Piece> message, std::string_view label = {}) {
  return {.label = std::string(label), .error = Error(Cause::unreadable, concat(message))};
}

/// Finds the DER in any text. It undoes the escapes, tries each word as the start of a run, and keeps the runs that
/// begin like a request. A run that gives text, as base64 of PEM does, is searched in the same way.
template <class = void>
class TextReader {
 public:
  TextReader(Window window, std::size_t limit, std::size_t depth = 0)
      : window_(std::move(window)), limit_(limit), depth_(depth), at_start_(depth == 0) {}

  OptionalBlock next() {
    for (;;) {
      if (!inner_.empty()) {
        if (OptionalBlock block = inner_[0].next()) return block;
        const bool has_binary = inner_[0].window_.stops_at_binary();
        inner_.pop_back();
        if (has_binary)
          return unreadable_block({"the encoded text that ends at line ", window_.line(),
                                   " goes on with a request in binary, and was not read from there"});
      }
      if (std::exchange(at_end_line_, false)) skip_end_line();
      if (at_start_ && !skip_filler()) return std::nullopt;
      // Plain PEM meets none of the search.
      const std::string_view text = window_.ahead(begin_line.size() + 1);
      if (text.empty()) return std::nullopt;
      const bool is_plain_pem = text.starts_with("-----BEGIN ");
      if (!is_plain_pem) window_.undo_escapes();
      if (!is_plain_pem && !at_start_ && !skip_to_candidate()) return std::nullopt;
      OptionalBlock block = window_.ahead(begin_line.size()).starts_with(begin_line) ? read_pem() : read_run();
      if (block) return block;
    }
  }

  Window& window() { return window_; }

  /// For the text that follows a part in binary.
  void resume() { at_start_ = in_word_ = after_backslash_ = false; }

  /// Skips white space, padding, quotes and `#` comments; false at the end of the file.
  bool skip_filler() {
    bool in_comment = false;
    for (std::string_view text = window_.ahead(); !text.empty(); text = window_.ahead()) {
      std::size_t count = 0;
      for (; count < text.size(); ++count) {
        const char c = text[count];
        in_comment = c == '#' || (in_comment && c != '\n' && c != '\r');
        if (!in_comment && !is_space(c) && c != '=' && c != '"' && c != '\x1A' && c != 0) break;
      }
      window_.skip(count);
      if (count != text.size()) return true;
    }
    return false;
  }

 private:
  static constexpr std::string_view begin_line = "-----BEGIN";
  static constexpr std::size_t longest_label = 64;
  static constexpr std::size_t deepest = 2;
  static constexpr std::size_t shortest_word = 16;

  DERKIT_COLD Error stop_reason(Run::Stop stop, std::size_t limit, bool in_pem) {
    std::string problem = in_pem ? "the PEM block has no END line" : "the base64 or hex text is cut short";
    if (stop == Run::Stop::too_long) problem = concat({"the size is over the limit of ", limit, " bytes"});
    if (stop == Run::Stop::bad_character && in_pem)
      problem = concat({"the character ", quoted(window_.ahead().substr(0, 1)), " has no place in base64"});
    return {Cause::unreadable, concat({problem, " at line ", window_.line()})};
  }

  void skip_end_line() {
    const std::string_view text = window_.ahead(longest_label).substr(0, longest_label);
    std::size_t end = std::min(text.find('-', 5), text.size());
    const auto fits = [](char c) { return (c >= 'A' && c <= 'Z') || c == ' ' || c == '-'; };
    if (!std::all_of(text.begin(), text.begin() + end, fits)) return;
    for (const std::string_view closing : {"-----\n", "-----\r\n"}) {
      if (text.substr(end).starts_with(closing)) return window_.skip(end + closing.size(), 1);
    }
  }

  static bool may_start_run(std::string_view text) {
    const std::string_view word = text.substr(0, shortest_word);
    return text.starts_with("30") || text.starts_with("0x30") ||
           (word.size() == shortest_word && std::all_of(word.begin(), word.end(), is_base64_digit));
  }

  /// To a BEGIN line, or to a word that may start a run; false at the end of the file.
  DERKIT_NOINLINE bool skip_to_candidate() {
    for (std::string_view text = window_.ahead(shortest_word); !text.empty(); text = window_.ahead(shortest_word)) {
      const std::size_t sure = text.size() < shortest_word ? text.size() : text.size() - shortest_word + 1;
      for (std::size_t i = 0; i != sure; ++i) {
        const bool is_letter = is_alphanumeric(text[i]);
        const bool starts_word = is_letter && !in_word_;
        if (starts_word ? may_start_run(text.substr(i)) : text[i] == '-' && text.substr(i).starts_with(begin_line))
          return window_.skip(i), true;
        in_word_ = is_letter && (text[i] != 'x' || !after_backslash_);  // As in \x3082.
        after_backslash_ = text[i] == '\\';
      }
      window_.skip(sure);
    }
    return false;
  }

  OptionalBlock read_pem() {
    at_start_ = in_word_ = false;
    window_.skip(begin_line.size(), 0);
    std::string_view text = window_.ahead(longest_label).substr(0, longest_label);
    const std::size_t end = text.find("-----", 1);
    if (end == std::string_view::npos || text.find('\n') < end || text.substr(end).starts_with(begin_line) ||
        (text[0] != ' ' && text[0] != '+' && text[0] != '-'))
      return std::nullopt;
    const bool in_a_form = text[0] == '+';
    Block block{.label = std::string(text.substr(1, end - 1))};
    if (text[0] != ' ') std::replace(block.label.begin(), block.label.end(), text[0], ' ');
    window_.skip(end + 5, 0);
    if (window_.ahead(16).substr(0, 16).find("Proc-Type:") != std::string_view::npos) {
      return unreadable_block({"the PEM block is encrypted in OpenSSL's old way; convert it with "
                               "'openssl pkcs8 -topk8 -in OLD -out NEW'"},
                              block.label);
    }
    const Run::Stop stop = Run(in_a_form ? Run::Digits::base64_in_a_form : Run::Digits::base64)
                               .read(window_, block.bytes, limit_, Run::Until::dashes);
    at_end_line_ = stop == Run::Stop::as_asked && window_.ahead(8).starts_with("-----END");
    if (!at_end_line_) block.error = stop_reason(stop, limit_, true);
    return block;
  }

  /// At the start of a file any SEQUENCE counts. Inside text, it must open as requests and their envelopes do.
  bool opens_value(der::Bytes head) const {
    const der::Header header = der::peek_header(head);
    if (head.size() < 12 || head[0] != der::tags::sequence.first_octet() || is_text(head)) return false;
    return at_start_ || opens_content_info(head) || (header.error == der::Errc::none && head[header.size] == head[0]);
  }

  DERKIT_COLD OptionalBlock read_run() {
    const std::string_view text = window_.ahead(Run::glance_size);
    for (const Run::Digits digits : {Run::Digits::hex, Run::Digits::base64}) {
      const Run::Glance head = Run(digits).glance(text, digits != Run::Digits::hex);
      if (opens_value(head.bytes())) return read_value(Run(digits));
      if (head.is_full() && is_text(head.bytes()) && depth_ < deepest) return read_inner(Run(digits));
    }
    if (!std::exchange(at_start_, false)) {
      window_.skip(1, 0);
      in_word_ = true;
    } else if (read_value_ && may_start_run(text)) {
      return unreadable_block({"text that is no request in base64 follows at line ", window_.line()});
    }
    return std::nullopt;
  }

  /// Many values other than a ContentInfo start with an OID, and appear in hex dumps.
  static bool is_signed_data(der::Bytes truncated) {
    constexpr der::Bytes signed_data_oid = der::detail::from_hex<"06092a864886f70d010702">;
    return der::as_text(truncated).substr(0, 20).find(der::as_text(signed_data_oid)) != std::string_view::npos;
  }

  DERKIT_COLD OptionalBlock read_value(Run run) {
    Block block;
    const Run::Stop stop = run.read(window_, block.bytes, limit_, Run::Until::whole_value);
    const Kind kind = identify(block.bytes);
    in_word_ = false;
    const bool is_certificate_or_crl = kind == Kind::certificate || kind == Kind::revocation_list;
    if (!at_start_ && !is_request(kind) && kind != Kind::cms && !is_certificate_or_crl) return std::nullopt;
    read_value_ = true;
    if (stop == Run::Stop::as_asked) return block;
    if (!std::exchange(at_start_, false)) {
      if (kind == Kind::cms && !is_signed_data(block.bytes)) return std::nullopt;
      // The kind lets a reader of other objects skip the block.
      if (is_certificate_or_crl) block.kind = kind;
    }
    block.error = stop_reason(stop, limit_, false);
    return block;
  }

  DERKIT_COLD OptionalBlock read_inner(Run run) {
    at_start_ = in_word_ = false;
    Secret text;
    const std::size_t limit = 4 * std::min(limit_, SIZE_MAX / 4);
    const Run::Stop stop = run.read(window_, text, limit, Run::Until::text_ends);
    if (stop != Run::Stop::too_long) {
      inner_.emplace_back(Window(std::move(text)), limit_, depth_ + 1);
    } else if (der::as_text(text).find("REQUEST-----") != std::string_view::npos) {
      return Block{.error = stop_reason(stop, limit, false)};
    }
    return std::nullopt;
  }

  Window window_;
  std::size_t limit_;
  std::size_t depth_;
  /// Nothing but bare values has come so far.
  bool at_start_;
  bool read_value_ = false;
  bool at_end_line_ = false;
  bool in_word_ = false;
  bool after_backslash_ = false;
  /// At most one.
  std::vector<TextReader> inner_;
};

}  // namespace derkit::pkix::detail
