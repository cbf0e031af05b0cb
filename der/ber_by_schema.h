#pragma once

#include "der/ber.h"
#include "der/detail/form.h"

namespace derkit::der {
namespace detail {

/// Finishes what BerConverter cannot know without a schema. A value that does not fit its form is passed on as it is,
/// for decoding to name the fault. Each level copies its content once, so the depth limit keeps the time linear.
template <class Later = void>
class FormConverter {
 public:
  explicit FormConverter(std::size_t max_depth) : max_depth_(max_depth) {}

  Result<Buffer> run(Bytes ber, const Part& whole) {
    if (!convert(ber, whole, 0)) return error_;
    return std::move(out_);
  }

 private:
  using Kind = Form::Kind;
  using Out = Deferred<Buffer, Later>;
  using Values = std::vector<Deferred<Bytes, Later>>;

  static bool fits(const Part& part, Tag tag) { return part.shape->open || part.shape->lists(tag); }
  static Tag in_form(Tag tag, bool constructed) { return {tag.tag_class(), tag.number(), constructed}; }

  static Values split(Bytes content) {
    Values values;
    for (; !content.empty(); content = after_first(content)) values.push_back(element_at(content, 0));
    return values;
  }

  static void put_header(Out& out, std::size_t start, Tag tag) {
    const std::size_t length = out.size() - start;
    const auto size = static_cast<std::size_t>(header_size(tag, length));
    out.insert(out.begin() + static_cast<std::ptrdiff_t>(start), size, 0);
    Writer(out.data() + start + size).header_of_length(tag, length);
  }

  bool put(Bytes bytes) { return out_.insert(out_.end(), bytes.begin(), bytes.end()), true; }
  bool inside(Key key) { return error_.inside(key), false; }
  Bytes since(std::size_t start) const { return Bytes(out_).subspan(start); }

  /// Only at the outermost level is an offset one in the input.
  bool fail(const Error& error, std::size_t depth) {
    error_ = depth == 0 ? error : Error(error.code);
    return false;
  }

  /// One whole value in any BER.
  bool convert(Bytes ber, const Part& part, std::size_t depth) {
    if (depth > max_depth_) return fail(Error(Errc::too_deep), depth);
    const Result<Out> definite = BerConverter<Later>(ber, max_depth_ - depth).run();
    return definite ? put_value(*definite, part, depth) : fail(definite.error(), depth);
  }

  bool put_value(Bytes encoded, const Part& part, std::size_t depth) {
    const Element value = first_element(encoded);
    const Form form = part.form();
    if (form.kind == Kind::opaque || !fits(part, value.tag)) return put(encoded);
    const std::size_t start = out_.size();
    if (!(form.kind == Kind::choice ? put_alternative(value, form, depth)
          : form.own.constructed()  ? put_constructed(value, form, depth)
                                    : put_primitive(value, form, depth)))
      return false;
    if (form.default_der != nullptr && equal(since(start), form.default_der().value_or({}))) out_.resize(start);
    return true;
  }

  bool put_alternative(const Element& value, const Form& form, std::size_t depth) {
    for (const Part& part : std::span(form.parts, form.count)) {
      if (fits(part, value.tag)) return put_value(value.encoded, part, depth) || inside({part.name});
    }
    return put(value.encoded);
  }

  bool put_primitive(const Element& value, const Form& form, std::size_t depth) {
    Bytes content = value.content;
    Result<Out> joined;
    if (value.tag != form.own &&
        (value.tag.constructed() || form.own == tags::boolean || form.own == tags::bit_string)) {
      // An IMPLICIT tag has hidden its type, so it is converted again under its own tag.
      Out revealed(content.begin(), content.end());
      put_header(revealed, 0, in_form(form.own, value.tag.constructed()));
      joined = BerConverter<Later>(revealed, max_depth_ - depth).run();
      if (!joined) return fail(joined.error(), depth + 1);
      content = first_element(*joined).content;
    }
    const std::size_t start = out_.size();
    const std::size_t prefix = form.own == tags::bit_string ? 1 : 0;
    if (form.kind == Kind::enclosing && (prefix == 0 || content[0] == 0)) {
      put(content.first(prefix));
      if (!convert(content.subspan(prefix), form.parts[0], depth + 1)) return false;
    } else {
      put(content);
    }
    if (form.kind == Kind::named_bits) {
      while (out_.size() > start + 1 && out_.back() == 0) out_.pop_back();
      out_[start] = static_cast<std::uint8_t>(out_.size() == start + 1 ? 0 : std::countr_zero(out_.back()));
    }
    put_header(out_, start, in_form(value.tag, false));
    return true;
  }

  bool put_constructed(const Element& value, const Form& form, std::size_t depth) {
    if (!value.tag.constructed()) return put(value.encoded);
    const std::size_t start = out_.size();
    Values values = split(value.content);
    if (form.kind == Kind::structure) {
      if (form.own == tags::set) std::sort(values.begin(), values.end(), by_tag);
      if (!put_members(values, form, depth + 1)) return false;
    } else {
      for (std::size_t i = 0; i < values.size(); ++i) {
        if (!put_value(values[i], form.parts[0], depth + 1)) return form.kind == Kind::list && inside({.index = i});
      }
      if (form.own == tags::set) sort_since(start);
    }
    put_header(out_, start, value.tag);
    return true;
  }

  /// The writer's own sort spares memory, and takes longer for it.
  void sort_since(std::size_t start) {
    if (is_sorted_run(since(start), less)) return;
    const Out unsorted(since(start).begin(), since(start).end());
    Values values = split(unsorted);
    std::sort(values.begin(), values.end(), less);
    out_.resize(start);
    for (const Bytes each : values) put(each);
  }

  /// Where a member's DER lies in the output, as a later one may be defined by it.
  struct Place {
    std::size_t start = 0;
    std::size_t size = 0;
    bool is_taken = false;
  };

  Part member_at(std::size_t i, const Form& form, const std::vector<Place>& places) const {
    const Part& part = form.parts[i];
    return part.row == nullptr ? part : part.row(since(places[part.key].start).first(places[part.key].size));
  }

  /// The member that takes a value with this tag, where the one before `next` took the last; or `form.count`.
  std::size_t member_for(Tag tag, std::size_t next, const Form& form, const std::vector<Place>& places) const {
    const bool is_set = form.own == tags::set;
    std::size_t i = is_set ? 0 : next;
    for (; i != form.count && !fits(member_at(i, form, places), tag); ++i) {
      if (!is_set && !member_at(i, form, places).shape->optional) return form.count;
    }
    if (i == form.count || !form.parts[i].is_ellipsis) return i != form.count && places[i].is_taken ? form.count : i;
    for (std::size_t rival = i; rival != 0 && member_at(rival - 1, form, places).shape->optional; --rival) {
      if (fits(member_at(rival - 1, form, places), tag)) return form.count;
    }
    return i;
  }

  bool put_members(const Values& values, const Form& form, std::size_t depth) {
    std::vector<Place> places(form.count);
    std::size_t next = 0;
    bool has_dropped = false;
    bool has_stray = false;
    for (const Bytes value : values) {
      const std::size_t i = member_for(peek_header(value).tag, next, form, places);
      const std::size_t start = out_.size();
      if (i == form.count) {
        has_stray = put(value);
        continue;
      }
      if (!put_value(value, member_at(i, form, places), depth)) return inside({form.parts[i].name});
      places[i] = {start, out_.size() - start, true};
      has_dropped = has_dropped || out_.size() == start;
      next = form.parts[i].is_ellipsis ? i : i + 1;
    }
    // A repeated or misplaced member must not take the place of a DEFAULT that is dropped.
    return !has_dropped || !has_stray || fail(Error(Errc::unexpected_tag), depth);
  }

  std::size_t max_depth_;
  Out out_;
  Error error_;
};

}  // namespace detail

/// The DER of a T that came as BER, which `decode<T>` then takes under the same options. Beyond what `from_ber` does
/// without a schema, it converts inside InOctetString and InBitString, joins strings under IMPLICIT tags, sorts SETs,
/// and drops written DEFAULTs and the trailing zeros of named bits. A signature or a MAC covers the bytes that came,
/// not these.
///
/// If the value is no T, the error has a path. It has an offset only where that is one in `ber`.
template <Descriptor T>
Result<Buffer> from_ber(Bytes ber, const Options& options = {}, std::size_t max_size = max_content_size) {
  max_size = std::min(max_size, max_content_size);
  if (ber.size() > max_size) return Error(Errc::too_large, max_size);
  Result<Buffer> converted = detail::FormConverter<>(options.max_depth).run(ber, detail::part_of<T>);
  if (!converted) return converted;
  T value;
  detail::Diagnosis<Options> diagnosis{.options = &options, .start = converted->data()};
  if (detail::diagnose<T>(*converted, diagnosis, value)) return converted;
  if (!equal(*converted, ber)) diagnosis.error.offset = Error::no_offset;
  return diagnosis.error;
}

}  // namespace derkit::der
