#pragma once

#include "pkix/detail/files/reading.h"
#include "pkix/detail/files/text_reader.h"

namespace derkit::pkix::detail {

/// All of pkix::BlockReader, as a template, so that a file that reads none does not compile it.
template <class = void>
class BlockSteps final : public Reading {
 public:
  BlockSteps(Source source, const Limits& limits, std::function<bool()> is_ready)
      : text_(Window(std::move(source)), limits.request_bytes),
        limit_(limits.request_bytes),
        is_ready_(std::move(is_ready)) {}

  std::unique_ptr<Reading> copy() const override { return std::make_unique<BlockSteps>(*this); }

  OptionalBlock next() override {
    if (form_ == Form::undecided) form_ = find_form();
    OptionalBlock block = form_ == Form::text ? text_.next() : next_binary();
    if (!block && (form_ == Form::text_after_binary || text_.window().stops_at_binary())) block = next_part();
    if (block && !block->error) block->kind = identify(block->bytes);
    return block;
  }

  bool blank() const override { return blank_; }

  DERKIT_COLD std::string abandon() override {
    if (form_ == Form::text) return concat({"what follows line ", text_.window().line(), " was not read"});
    value_start_ = text_.window().offset();
    return skip_rest(true);
  }

 private:
  /// A file is `unread` while the bytes after a fault are still to be counted.
  enum class Form : std::uint8_t { undecided, binary, text, text_after_binary, unread, ended };

  /// An endless source must not be counted for ever.
  static constexpr std::size_t most_counted = std::size_t{1} << 30;

  /// Whether the text has a mark, or is wide.
  DERKIT_COLD bool settle_encoding() {
    Window& window = text_.window();
    const auto encoding = Encoding::at(window.ahead(Encoding::glance_size));
    if (encoding) window.skip(encoding->mark_size);
    if (encoding && encoding->width != 1) window.narrow(*encoding);
    return encoding.has_value();
  }

  /// DER has a control character among its first tags and lengths; text has none but white space.
  static bool looks_binary(std::string_view head) {
    head = head.substr(0, 16);
    const auto control = [](char c) { return static_cast<std::uint8_t>(c) < ' ' && c != '\x1B' && !is_space(c); };
    return std::any_of(head.begin(), head.end(), control) ||
           (head.size() > 1 && head[0] == '0' && (head[1] & 0xF8) == 0x80);
  }

  Form find_form() {
    if (text_.window().ahead(16).starts_with("-----BEGIN ")) return Form::text;
    if (!settle_encoding() && looks_binary(text_.window().ahead(16))) return Form::binary;
    blank_ = !text_.skip_filler();
    return Form::text;
  }

  /// Goes on where one form has given way to the other.
  DERKIT_COLD OptionalBlock next_part() {
    OptionalBlock block;
    while (!block) {
      if (form_ == Form::text_after_binary) {
        form_ = Form::text;
        text_.resume();
        settle_encoding();
        block = text_.next();
      } else if (form_ == Form::text && text_.window().stops_at_binary()) {
        form_ = Form::binary;
        text_.window().leave_text();
        is_among_text_ = true;
        blank_ = false;
        block = next_binary();
      } else {
        break;
      }
    }
    return block;
  }

  /// Skips the rest of the file, or as much as a pipe has at hand, and says what was lost.
  DERKIT_COLD std::string skip_rest(bool may_wait) {
    Window& window = text_.window();
    form_ = Form::ended;
    while (window.offset() - value_start_ <= most_counted) {
      if (!may_wait && window.at_hand().empty() && is_ready_ && !is_ready_()) form_ = Form::unread;
      if (form_ == Form::unread || window.ahead().empty()) break;
      window.skip(window.at_hand().size(), 0);
    }
    const std::size_t count = window.offset() - value_start_;
    return concat({count > most_counted ? "more than " : "the ", std::min(count, most_counted), " bytes from byte ",
                   value_start_, " on were not read"});
  }

  /// After a fault there is no telling where the next value starts.
  DERKIT_COLD Block give_up(std::initializer_list<Piece> fault) {
    return unreadable_block({concat(fault), "; ", skip_rest(false)});
  }

  /// What a pipe has brought since `give_up` answered.
  DERKIT_COLD OptionalBlock count_the_rest() {
    form_ = Form::ended;
    if (text_.window().ahead().empty()) return std::nullopt;
    return unreadable_block({"in all, ", skip_rest(true)});
  }

  /// Whether what follows a value is more likely another file than the rest of a request whose start the value took.
  DERKIT_COLD bool finds_next_form() {
    Window& window = text_.window();
    const std::string_view rest = window.ahead(64).substr(0, 64);
    const std::size_t gap = std::min(rest.find_first_not_of("\r\n"), rest.size());
    const std::string_view next = rest.substr(gap);
    if (opens_request(next) == Opening::yes) return window.skip(gap), true;
    const bool is_text =
        next.starts_with("-----BEGIN") || Encoding::at(next) || (is_among_text_ && !looks_binary(rest));
    if (is_text) form_ = Form::text_after_binary;
    return is_text;
  }

  /// An error if what follows a value neither ends the file nor starts another value or a text.
  OptionalBlock check_what_follows() {
    Window& window = text_.window();
    std::string_view rest = window.ahead();
    if (rest.starts_with('0') && (!is_among_text_ || looks_binary(window.ahead(16)))) return std::nullopt;
    if (!rest.empty()) rest = window.ahead(3);
    if (rest.empty() || rest == "\n" || rest == "\r\n") return form_ = Form::ended, std::nullopt;
    if (finds_next_form()) return std::nullopt;
    return give_up({"bytes that start no other SEQUENCE follow the value, at byte ", window.offset()});
  }

  /// Whether a value has taken the start of a request to fill its length. What follows it need not show that: it may be
  /// text, or by chance a SEQUENCE.
  bool runs_into_next(Bytes value) {
    if (is_among_text_ && der::as_text(value).find("-----BEGIN") != std::string_view::npos) return true;
    Window& window = text_.window();
    if (owes_check_ || !window.ahead().starts_with('0') || opens_request(window.at_hand()) == Opening::yes)
      return false;
    const std::string_view next = window.ahead(32).substr(0, 32);
    return opens_request(next) != Opening::yes && holds_a_start(value, next);
  }

  /// Of a request that ends after the value.
  DERKIT_COLD static bool holds_a_start(Bytes value, std::string_view next) {
    Secret both = to_secret(value);
    append(both, der::as_bytes(next));
    for (std::size_t at = 1; at < value.size(); ++at) {
      const Bytes rest = Bytes(both).subspan(at);
      if (opens_request(der::as_text(rest)) != Opening::yes) continue;
      const der::Header header = der::peek_header(rest);
      if (header.size + header.content_size > value.size() - at) return true;
    }
    return false;
  }

  OptionalBlock next_binary() {
    Window& window = text_.window();
    if (form_ == Form::unread) return count_the_rest();
    value_start_ = window.offset();
    if (std::exchange(owes_check_, false)) {
      if (OptionalBlock error = check_what_follows()) return error;
    }
    if (form_ != Form::binary) return std::nullopt;
    const std::size_t start = value_start_ = window.offset();
    const Bytes head = der::as_bytes(window.ahead(16));
    const der::Header header = der::peek_header(head);
    if (header.error != der::Errc::none && !opens_content_info(head))
      return give_up({der::describe(header.error), " at byte ", start});
    Block block;
    block.bytes.reserve(std::min(header.size + header.content_size, head.size()));
    ValueEnd end;
    for (std::size_t size = end.needs(head.first(0)); size != block.bytes.size(); size = end.needs(block.bytes)) {
      if (size > limit_) return give_up({"the size is over the limit of ", limit_, " bytes at byte ", start});
      const Bytes part = der::as_bytes(window.ahead().substr(0, size - block.bytes.size()));
      if (part.empty()) {
        block.error = give_up({"the value at byte ", start, " is cut short: its last ", size - block.bytes.size(),
                               " bytes are missing"})
                          .error;
        return block;
      }
      append(block.bytes, part);
      window.skip(part.size(), 0);
    }
    owes_check_ = window.at_hand().empty() && is_ready_ && !is_ready_();
    if (runs_into_next(block.bytes))
      return give_up({"the value at byte ", start, " is cut short, and runs into the next"});
    if (OptionalBlock error = owes_check_ ? OptionalBlock() : check_what_follows()) return error;
    return block;
  }

  TextReader<> text_;
  std::size_t limit_;
  std::function<bool()> is_ready_;
  std::size_t value_start_ = 0;
  Form form_ = Form::undecided;
  bool is_among_text_ = false;
  bool blank_ = false;
  bool owes_check_ = false;
};

template <class Later>
std::unique_ptr<Reading> start_reading(Source source, const Limits& limits, std::function<bool()> is_ready) {
  return std::make_unique<BlockSteps<Later>>(std::move(source), limits, std::move(is_ready));
}

}  // namespace derkit::pkix::detail
