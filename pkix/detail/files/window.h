#pragma once

#include <utility>

#include "pkix/detail/files/escapes.h"
#include "pkix/detail/files/narrower.h"
#include "pkix/secret.h"
#include "pkix/source.h"

namespace derkit::pkix::detail {

/// A window that slides over a file of any size. At first it shows the bytes as they are. Once it is told to narrow or
/// to undo escapes it shows text, which ends where a request in binary starts.
template <class = void>
class BasicWindow {
 public:
  explicit BasicWindow(Source source) : source_(std::move(source)) {}

  /// Over all of a text.
  explicit BasicWindow(Secret text)
      : buffer_(std::move(text)), end_(buffer_.size()), held_end_(end_), raw_end_(end_), read_(end_), ended_(true) {}

  /// At least `count` bytes, which is at most 256, unless the file or the text ends first.
  std::string_view ahead(std::size_t count = 1) {
    if (end_ - begin_ < count) refill(count);
    return at_hand();
  }

  /// What is there without a read.
  std::string_view at_hand() const { return der::as_text({buffer_.data() + begin_, end_ - begin_}); }

  /// The caller may overwrite what it is about to skip.
  std::uint8_t* front() { return buffer_.data() + begin_; }

  void skip(std::size_t count) { skip(count, static_cast<std::size_t>(std::count(front(), front() + count, '\n'))); }

  void skip(std::size_t count, std::size_t lines) {
    line_ += lines;
    begin_ += count;
    offset_ += count;
  }

  /// From here on, until the text shows itself to have another encoding.
  void narrow(Encoding encoding) {
    narrower_ = Narrower(encoding);
    is_text_ = true;
    floor_ = end_ = held_end_ = begin_;
    take_in();
  }

  /// From here on. False if that was so already.
  bool undo_escapes() {
    if (std::exchange(undoes_escapes_, true)) return false;
    if (!is_text_) return narrow({}), true;
    const std::size_t narrowed_end = std::exchange(held_end_, begin_);
    floor_ = end_ = begin_;
    push(der::as_text({front(), narrowed_end - begin_}));
    drop_gap(narrowed_end);
    return true;
  }

  /// Whether the text ends before the file does. Known once `ahead` has come to that end.
  bool stops_at_binary() const { return at_binary_; }

  /// Drops the text that is left, and shows the bytes after it as they are.
  void leave_text() {
    offset_ = read_ - (raw_end_ - held_end_);
    begin_ = held_end_;
    end_ = held_end_ = raw_end_;
    narrower_ = Narrower();
    is_text_ = undoes_escapes_ = at_binary_ = false;
  }

  std::size_t line() const { return line_; }
  /// In text it counts characters, and only differences mean anything.
  std::size_t offset() const { return offset_; }

 private:
  static constexpr std::size_t least_size = 2048;
  static constexpr std::size_t most_size = 65536;

  DERKIT_NOINLINE void refill(std::size_t count) {
    while (end_ - begin_ < count && !ended_ && !at_binary_) {
      const bool was_full = raw_end_ == buffer_.size();
      if (begin_ != 0) std::memmove(buffer_.data(), front(), raw_end_ - begin_);
      floor_ -= std::min(floor_, begin_);
      for (std::size_t* mark : {&end_, &held_end_, &raw_end_}) *mark -= begin_;
      begin_ = 0;
      if (was_full && buffer_.size() < most_size) buffer_.resize(std::max(least_size, 2 * buffer_.size()));
      const std::size_t got = source_(std::span(buffer_).subspan(raw_end_));
      ended_ = got == 0;
      raw_end_ += got;
      read_ += got;
      if (is_text_) {
        take_in();
      } else {
        end_ = held_end_ = raw_end_;
      }
    }
  }

  void take_in() {
    std::string_view raw = der::as_text({buffer_.data() + held_end_, raw_end_ - held_end_});
    at_binary_ = narrower_.run(raw, ended_, [this](std::string_view text) { push(text); }) == Narrower::Stop::at_binary;
    drop_gap(raw_end_ - raw.size());
  }

  /// The text may lie in the buffer, at or after the place that it goes to.
  void push(std::string_view text) {
    while (!text.empty()) {
      std::size_t plain = undoes_escapes_ ? 0 : text.size();
      while (end_ == held_end_ && plain != text.size() && !starts_escape(text[plain])) ++plain;
      if (plain != 0) {
        std::memmove(buffer_.data() + held_end_, text.data(), plain);
        end_ = held_end_ += plain;
      } else {
        push_in_escape(static_cast<std::uint8_t>(text[0]));
      }
      text.remove_prefix(std::max<std::size_t>(plain, 1));
    }
  }

  /// How far back an escape can start depends on the text alone, and not on how it was cut into reads.
  void push_in_escape(std::uint8_t byte) {
    buffer_[held_end_++] = byte;
    floor_ = std::max({floor_, end_, held_end_ - std::min(held_end_, 3 * longest_escape)});
    const auto held = [this] { return der::as_text({buffer_.data() + floor_, held_end_ - floor_}); };
    for (Escape escape = escape_at_end(held()); escape.size != 0; escape = escape_at_end(held())) {
      held_end_ -= escape.size - 1;
      buffer_[held_end_ - 1] = static_cast<std::uint8_t>(escape.character);
    }
    for (end_ = floor_; end_ != held_end_ && (byte == '\n' || !starts_escape(static_cast<char>(buffer_[end_])));)
      ++end_;
  }

  void drop_gap(std::size_t unread) {
    if (unread != raw_end_ && unread != held_end_)
      std::memmove(buffer_.data() + held_end_, buffer_.data() + unread, raw_end_ - unread);
    raw_end_ -= unread - held_end_;
    if (ended_ || at_binary_) end_ = held_end_;
  }

  Source source_;
  Secret buffer_;
  // In this order: text that is ready, text that may yet turn out to be an escape, and bytes not yet narrowed.
  std::size_t begin_ = 0;
  std::size_t end_ = 0;
  std::size_t held_end_ = 0;
  std::size_t raw_end_ = 0;
  /// No escape starts before it.
  std::size_t floor_ = 0;
  std::size_t read_ = 0;
  Narrower narrower_;
  std::size_t line_ = 1;
  std::size_t offset_ = 0;
  bool is_text_ = false;
  bool undoes_escapes_ = false;
  bool at_binary_ = false;
  bool ended_ = false;
};

using Window = BasicWindow<>;

}  // namespace derkit::pkix::detail
