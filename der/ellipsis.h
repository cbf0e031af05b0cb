#pragma once

#include "der/any.h"

namespace derkit::der {

/// ASN.1's `...`, as the last member of a struct or the last alternative of a Choice: a forward range of the values
/// that the schema does not know. They are checked like an Any, and written back.
class DERKIT_VIEW Ellipsis {
 public:
  using DerBase = Ellipsis;
  using value_type = Any;

  class iterator {
   public:
    using value_type = Any;
    using reference = Any;
    using pointer = void;
    using difference_type = std::ptrdiff_t;
    using iterator_category = std::input_iterator_tag;
    using iterator_concept = std::forward_iterator_tag;

    constexpr iterator() = default;

    constexpr Any operator*() const { return Any(first_element(rest_).encoded); }

    constexpr iterator& operator++() {
      step();
      return *this = iterator(rest_, known_);
    }

    constexpr iterator operator++(int) { return std::exchange(*this, ++iterator(*this)); }
    constexpr bool operator==(const iterator& other) const { return rest_.size() == other.rest_.size(); }

   private:
    friend Ellipsis;

    constexpr iterator(Bytes rest, const Shape* known) : rest_(rest), known_(known) {
      while (known_ != nullptr && !rest_.empty() && known_->lists(peek_header(rest_).tag)) step();
    }

    /// The caller's own bytes may be broken, and then end here.
    constexpr void step() {
      const Element element = first_element(rest_);
      rest_ = element.error == Errc::none ? rest_.subspan(element.encoded.size()) : Bytes();
    }

    Bytes rest_;
    const Shape* known_ = nullptr;
  };

  constexpr Ellipsis() = default;
  /// From the DER of the values, one after another.
  constexpr explicit Ellipsis(Input encoded DERKIT_BORROWED) : bytes_(encoded) {}

  constexpr iterator begin() const { return {bytes_, known_}; }
  static constexpr iterator end() { return {}; }
  constexpr bool empty() const { return begin() == end(); }
  constexpr std::size_t size() const { return static_cast<std::size_t>(std::distance(begin(), end())); }
  /// In a Choice, the one value.
  constexpr Any front() const { return *begin(); }

  friend constexpr bool operator==(const Ellipsis& a, const Ellipsis& b) {
    return std::equal(a.begin(), end(), b.begin(), end());
  }

 private:
  friend Codec<Ellipsis>;

  Bytes bytes_;
  /// In a SET, the unknown values lie among those with these tags.
  const Shape* known_ = nullptr;
};

/// `Known` has the tags that the parent would take for its own. A value with one of those is a known field that is
/// repeated, out of place or in the wrong form, and must not pass for an extension.
template <>
struct Codec<Ellipsis> {
  static constexpr Shape shape = Shape::any().or_absent();
  using Parts = TypeList<>;

  template <Shape Known, class In>
  static constexpr bool read_one(In& in, Ellipsis& unknown) {
    if (In::checking && (in.empty() || Known.lists(peek_header(in.rest()).tag))) return in.mismatch();
    Any value;
    if (!detail::read_child<Any>(in, value)) return false;
    unknown = Ellipsis(value.encoded());
    return true;
  }

  static constexpr bool needs_its_struct = true;

  /// Steps over one value of a struct that no member has taken.
  template <class Members, bool InAnyOrder, class In>
  static constexpr bool skip_unknown(In& in) {
    if (Ellipsis unknown; read_one<Members::rivals_of_unknown(InAnyOrder)>(in, unknown)) return true;
    if constexpr (In::careful) return in.inside({Members::rival_with(peek_header(in.rest()).tag, InAnyOrder)});
    return false;
  }

  template <class Members, std::size_t N, class In, class Target>
  static constexpr bool read_member(In& in, const auto& /*whole*/, [[maybe_unused]] Target&& unknown) {
    const Bytes all = in.rest();
    if constexpr (In::checking) {
      while (!in.empty()) {
        if (!skip_unknown<Members, false>(in)) return false;
      }
    }
    in.take_rest();
    if constexpr (detail::keeps<std::remove_reference_t<Target>>) unknown = Ellipsis(all);
    return true;
  }

  template <class Members, std::size_t N, class Out>
  static constexpr bool write_member(Out& out, const auto& /*whole*/, const Ellipsis& unknown) {
    return write_rest(out, unknown) && (!Out::checking || avoids<Members, false>(out, unknown));
  }

  static constexpr Ellipsis among(Bytes members, const Shape* known) {
    Ellipsis unknown(members);
    unknown.known_ = known;
    return unknown;
  }

  /// Whether the values can join a struct: none has a rival's tag, and in a SET each has a tag of its own, in order.
  template <class Members, bool InAnyOrder, class Out>
  static constexpr bool avoids(Out& out, const Ellipsis& unknown) {
    constexpr Shape rivals = Members::rivals_of_unknown(InAnyOrder);
    std::uint64_t previous = 0;
    for (const Any value : unknown) {
      const Tag tag = value.tag();
      if (rivals.lists(tag) || (InAnyOrder && std::exchange(previous, tag.rank()) >= tag.rank()))
        return out.fail(Errc::unexpected_tag) || out.inside({Members::rival_with(tag, InAnyOrder)});
    }
    return true;
  }

  template <Shape Known, class Out>
  static constexpr bool write_one(Out& out, const Ellipsis& unknown) {
    if (Out::checking && unknown.size() != 1)
      return out.fail(unknown.empty() ? Errc::missing_field : Errc::trailing_data);
    return write_rest(out, unknown) &&
           (!Out::checking || !Known.lists(unknown.front().tag()) || out.fail(Errc::unexpected_tag));
  }

  template <class Out>
  static constexpr bool write_rest(Out& out, const Ellipsis& unknown) {
    if (unknown.empty()) return true;
    if constexpr (Out::checking) {
      if (const Errc fault = check_elements(unknown.bytes_, detail::max_written_depth).code; fault != Errc::none)
        return out.fail(fault);
    }
    if (unknown.known_ == nullptr) {
      out.put(unknown.bytes_);
      return true;
    }
    const auto mark = out.mark();
    for (const Any value : unknown) out.put(value.encoded());
    out.sort(mark, detail::by_tag);
    return true;
  }

  template <Tag As, class In>
  static constexpr bool read(In& /*in*/, Ellipsis& /*unknown*/) {
    static_assert(sizeof(In) == 0,
                  "an Ellipsis stands by itself, as a struct's last member or a CHOICE's last alternative");
    return false;
  }

  /// A list of Any, which a visitor sees only if it has elements.
  template <class Visitor>
  static constexpr void walk(Visitor& visitor, Key key, const Ellipsis& unknown) {
    if (unknown.empty() || !visitor.enter(key, Node::list, unknown)) return;
    std::size_t index = 0;
    for (const Any value : unknown) der::walk(value, visitor, {.index = index++});
    visitor.leave(key, Node::list);
  }
};

}  // namespace derkit::der
