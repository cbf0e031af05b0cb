#pragma once

#include <utility>

#include "der/options.h"
#include "der/result.h"
#include "der/writer.h"

namespace derkit::der {
namespace detail {

/// Lists the values of BER with the size that each will have, and then writes them.
template <class = void>
class BerConverter {
 public:
  BerConverter(Bytes input, std::size_t max_depth) : input_(input), max_depth_(max_depth) {}

  Result<Buffer> run() {
    std::size_t size = 0;
    if (!read_value(input_.size(), 0, size) || (at_ != input_.size() && !fail(Errc::trailing_data, at_)))
      return is_pem(input_) ? Error(Errc::pem_input, 0) : error_;
    Buffer output(size);
    Writer out(output.data() + size);
    for (auto step = steps_.rbegin(); step != steps_.rend(); ++step) {
      out.put(input_.subspan(step->start, step->count));
      if (step->tag == tags::boolean && step->size == 1 && *out.mark() != 0) *out.mark() = 0xFF;
      if (step->tag == Tag()) continue;
      if (step->tag == tags::bit_string) {
        if (step->size > 1) out.mark()[step->size - 2] &= static_cast<std::uint8_t>(0xFF << step->unused_bits);
        out.put(step->unused_bits);
      }
      out.header_of_length(step->tag, step->size);
    }
    return output;
  }

 private:
  /// A header, some bytes of the input, or both.
  struct Step {
    /// None for a piece of a string.
    Tag tag{};
    std::uint32_t size = 0;
    std::uint32_t start = 0;
    std::uint32_t count = 0;
    std::uint8_t unused_bits = 0;
  };

  struct Opening {
    std::size_t start = 0;
    Tag tag{};
    bool indefinite = false;
    /// Of the content, or of the parent if the length is indefinite.
    std::size_t end = 0;
  };

  bool fail(Errc code, std::size_t at) {
    error_ = Error(code, at);
    return false;
  }

  static Tag primitive_form(Tag tag) { return {tag.tag_class(), tag.number()}; }

  /// The universal types that BER may send in pieces: the strings, and the times, which are defined as strings.
  static bool may_be_in_pieces(Tag tag) {
    constexpr std::uint32_t numbers = 1U << 3 | 1U << 4 | 1U << 7 | 1U << 12 | 0x7FFU << 18 | 1U << 30;
    return tag.tag_class() == TagClass::universal && !tag.is_high() && (numbers >> tag.number() & 1) != 0;
  }

  bool read_opening(std::size_t limit, Opening& opening) {
    opening.start = at_;
    Header header{.tag = Tag::of_octet(at_ < limit ? input_[at_] : 0), .size = 1};
    if (!may_be_in_pieces(header.tag)) {
      if (const Errc fault = read_tag(input_.subspan(at_, limit - at_), header); fault != Errc::none)
        return fail(fault, at_);
    }
    at_ += header.size;
    if (at_ == limit) return fail(Errc::truncated, opening.start);
    opening.tag = header.tag;
    const std::size_t first = input_[at_++];
    opening.indefinite = first == 0x80;
    opening.end = limit;
    if (opening.indefinite) return header.tag.constructed() || fail(Errc::indefinite_length, opening.start);
    if (first == 0xFF) return fail(Errc::too_large, opening.start);
    std::uint64_t size = first < 0x80 ? first : 0;
    for (std::size_t count = first < 0x80 ? 0 : first - 0x80; count != 0; --count) {
      if (at_ == limit || size > limit) return fail(Errc::truncated, opening.start);
      size = size << 8 | input_[at_++];
    }
    if (size > limit - at_) return fail(Errc::truncated, opening.start);
    opening.end = at_ + static_cast<std::size_t>(size);
    return true;
  }

  /// Calls `read_one` until the content ends.
  template <class Read>
  bool read_inside(const Opening& opening, std::size_t depth, Read read_one) {
    if (depth >= max_depth_) return fail(Errc::too_deep, opening.start);
    while (at_ != opening.end) {
      if (opening.indefinite && opening.end - at_ >= 2 && input_[at_] == 0 && input_[at_ + 1] == 0)
        return at_ += 2, true;
      if (!read_one()) return false;
    }
    return !opening.indefinite || fail(Errc::truncated, opening.start);
  }

  /// Adds the size of its DER to `total`.
  bool read_value(std::size_t limit, std::size_t depth, std::size_t& total) {
    Opening opening;
    if (!read_opening(limit, opening)) return false;
    const bool has_members = opening.tag.constructed() && !may_be_in_pieces(opening.tag);
    const std::size_t index = steps_.size();
    steps_.push_back({has_members ? opening.tag : primitive_form(opening.tag)});
    std::size_t size = steps_[index].tag == tags::bit_string ? 1 : 0;
    if (has_members ? !read_inside(opening, depth, [&] { return read_value(opening.end, depth + 1, size); })
                    : !read_content(opening, depth, index, size))
      return false;
    const std::uint64_t whole = total + header_size(opening.tag, size) + size;
    if (whole > max_content_size) return fail(Errc::too_large, opening.start);
    steps_[index].size = static_cast<std::uint32_t>(size);
    total = static_cast<std::size_t>(whole);
    return true;
  }

  /// Of the primitive value in step `index`, or of one of its pieces.
  bool read_content(const Opening& opening, std::size_t depth, std::size_t index, std::size_t& size) {
    const Tag own = steps_[index].tag;
    if (opening.tag.constructed()) {
      return read_inside(opening, depth, [&] {
        Opening piece;
        if (!read_opening(opening.end, piece)) return false;
        // X.690 8.23.6 has a character string's pieces as OCTET STRINGs; some producers repeat its own tag.
        const Tag kind = primitive_form(piece.tag);
        if (kind != own && (kind != tags::octet_string || own == tags::bit_string))
          return fail(Errc::unexpected_tag, piece.start);
        return read_content(piece, depth + 1, index, size);
      });
    }
    if (own == tags::bit_string) {
      const std::size_t count = opening.end - at_;
      if (count == 0 || input_[at_] > (count == 1 ? 0 : 7) || steps_[index].unused_bits != 0)
        return fail(Errc::bad_bit_string, opening.start);
      steps_[index].unused_bits = input_[at_++];
    }
    if (index + 1 != steps_.size() || steps_[index].count != 0) steps_.emplace_back();
    steps_.back().start = static_cast<std::uint32_t>(at_);
    steps_.back().count = static_cast<std::uint32_t>(opening.end - at_);
    size += opening.end - at_;
    at_ = opening.end;
    return true;
  }

  Bytes input_;
  std::size_t max_depth_;
  std::size_t at_ = 0;
  std::vector<Step> steps_;
  Error error_;
};

namespace on_demand {

/// One BER value with definite and minimal lengths, primitive strings, TRUE as FF and padding bits as zeros; DER stays
/// as it is. It takes linear time and memory. It knows no schema, so it sorts no SET, drops no DEFAULT, and leaves in
/// pieces a string under an IMPLICIT tag; `from_ber<T>` does all three.
inline Result<Buffer> from_ber(Bytes ber, const Options& options = {}, std::size_t max_size = max_content_size);

template <class Later>
struct FromBer {
  friend Result<Buffer> from_ber(Bytes ber, const Options& options, std::size_t max_size) {
    if (ber.size() > max_size || ber.size() > max_content_size)
      return Error(Errc::too_large, std::min(max_size, max_content_size));
    return detail::BerConverter<Later>(ber, options.max_depth).run();
  }
};
static_assert(defined_on_demand<FromBer>);

}  // namespace on_demand
}  // namespace detail

using detail::on_demand::from_ber;

}  // namespace derkit::der
