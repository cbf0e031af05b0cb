#pragma once

#include <iterator>

#include "der/encode.h"
#include "der/sequence.h"

namespace derkit::der {
namespace detail {

/// Of validated values.
DERKIT_NOINLINE constexpr Bytes after_first(Bytes values) { return values.subspan(element_at(values, 0).size()); }

/// Validated bytes, or the caller's array.
template <class T>
struct Elements {
  union {
    const std::uint8_t* encoded = nullptr;
    const T* items;
  };
  /// How many bytes; or, negated, how many items.
  std::ptrdiff_t extent = 0;

  constexpr Elements() = default;
  DERKIT_INLINE constexpr explicit Elements(Bytes all) : encoded(all.data()), extent(std::ssize(all)) {}
  DERKIT_INLINE constexpr Elements(const T* first, std::ptrdiff_t count) : items(first), extent(-count) {}

  DERKIT_INLINE constexpr Bytes bytes() const { return {encoded, static_cast<std::size_t>(extent)}; }

  DERKIT_ALWAYS_INLINE constexpr Elements without_first() const {
    return extent > 0 ? Elements(after_first(bytes())) : Elements(items + 1, -extent - 1);
  }
};

/// The first test is the cheap one: the compiler asks this of each descriptor that it tries to copy.
template <class Range, class T>
concept BorrowedArrayOf =
    (!requires { typename std::remove_cvref_t<Range>::DerBase; }) && std::ranges::contiguous_range<Range> &&
    std::ranges::borrowed_range<Range> && std::same_as<std::ranges::range_value_t<Range>, T>;

/// GCC does not flatten a function that it must inline, so a loop gets a large element through this one. It is local to
/// the file, and so inlined where it is called once; several loops over one type share it.
template <class T>
DERKIT_INLINE DERKIT_FLATTEN static constexpr void read_large_element(Reader<Pass::trusted>& in, T& value) {
  der::read(in, value);
}

template <class T>
DERKIT_ALWAYS_INLINE constexpr void read_element(Reader<Pass::trusted>& in, T& value) {
  if constexpr (weight_of<T> > 3) {
    read_large_element(in, value);
  } else if constexpr (Skippable<T> && PlainStruct<T>) {
    Members<T>::read_in_loop(in, value);
  } else {
    der::read(in, value);
  }
}

DERKIT_NOINLINE constexpr bool comes_before(Bytes a, Bytes b) { return less(a, b); }

/// What `->` gives for an element that exists only while it is looked at.
template <class T>
struct Arrow {
  T value;
  constexpr const T* operator->() const DERKIT_BORROWED { return &value; }
};

}  // namespace detail

/// SEQUENCE OF or SET OF: a forward range of T, over validated input or over the caller's own array. Elements come by
/// value; reading them cannot fail and checks nothing again. So a change to one, as in `for (auto element : list)`, is
/// a change to a copy, and is lost: `der::edit` changes a list.
template <class T, Tag Own>
class DERKIT_VIEW List {
 public:
  using DerBase = List;
  using value_type = T;

  class iterator {
   public:
    using value_type = T;
    using reference = T;
    using pointer = void;
    using difference_type = std::ptrdiff_t;
    using iterator_category = std::input_iterator_tag;
    using iterator_concept = std::forward_iterator_tag;

    constexpr iterator() = default;

    DERKIT_ALWAYS_INLINE constexpr T operator*() const { return *iterator(*this); }

    /// Notes where the element ends, so that a loop does not read its header a second time to step over it.
    DERKIT_ALWAYS_INLINE constexpr T operator*() {
      T value;  // One object on both paths, so that it is built where the caller wants it.
      knows_next_ = true;
      if (here_.extent > 0) [[likely]] {
        Reader<Pass::trusted> in(here_.bytes(), deviates_);
        detail::read_element(in, value);
        next_ = detail::Elements<T>(in.rest());
      } else {
        value = *here_.items;
        next_ = here_.without_first();
      }
      return value;
    }

    constexpr detail::Arrow<T> operator->() const { return {**this}; }

    DERKIT_ALWAYS_INLINE constexpr iterator& operator++() {
      here_ = std::exchange(knows_next_, false) ? next_ : here_.without_first();
      return *this;
    }

    constexpr iterator operator++(int) { return std::exchange(*this, ++iterator(*this)); }

    /// The test that goes on with a loop over bytes is the one that tells them from an array.
    DERKIT_ALWAYS_INLINE constexpr bool operator==(const iterator& other) const {
      if (here_.extent > 0 && other.here_.extent <= 0) [[likely]]
        return false;
      return here_.extent == other.here_.extent;
    }

   private:
    friend List;
    DERKIT_INLINE constexpr explicit iterator(const List& list) : here_(list.all_), deviates_(list.deviates_) {}

    detail::Elements<T> here_;
    detail::Elements<T> next_;
    bool knows_next_ = false;
    bool deviates_ = false;
  };

  constexpr List() = default;

  /// Refers to the caller's values, which must outlive the list.
  template <detail::BorrowedArrayOf<T> Range>
    requires detail::IsView<std::remove_reference_t<Range>>
  constexpr List(Range&& items) : List(std::ranges::data(items), std::ranges::size(items)) {}

  template <detail::BorrowedArrayOf<T> Range>
  constexpr List(Range&& items DERKIT_BORROWED) : List(std::ranges::data(items), std::ranges::size(items)) {}

  constexpr List(const T* items DERKIT_BORROWED, std::size_t count) : all_(items, static_cast<std::ptrdiff_t>(count)) {}

  DERKIT_INLINE constexpr iterator begin() const { return iterator(*this); }
  DERKIT_INLINE constexpr iterator end() const { return {}; }
  DERKIT_INLINE constexpr bool empty() const { return all_.extent == 0; }

  /// Takes a walk over the headers if this list was reached through another list's element.
  DERKIT_INLINE constexpr std::size_t size() const {
    if (count_ != 0) return count_;
    if (all_.extent <= 0) return static_cast<std::size_t>(-all_.extent);
    std::size_t count = 0;
    for (detail::Elements<T> rest = all_; rest.extent != 0; rest = rest.without_first()) ++count;
    return count;
  }

  /// The list must not be empty. The copy is const, so that nobody takes a change to it for a change to the list.
  constexpr const T front() const { return *begin(); }

  /// A SET OF has no order.
  friend constexpr bool operator==(const List& a, const List& b) { return a.equals(b); }

 private:
  friend Codec<List>;

  constexpr bool equals(const List& other) const {
    if (size() != other.size()) return false;
    if (std::equal(begin(), end(), other.begin(), detail::same<T>)) return true;
    const auto is_sorted = [](const List& list) { return list.all_.extent >= 0 && !list.deviates_; };
    if (Own != tags::set || (is_sorted(*this) && is_sorted(other))) return false;
    const Result<Buffer> own_der = detail::encode_compactly(*this);
    const Result<Buffer> other_der = detail::encode_compactly(other);
    return own_der && other_der && *own_der == *other_der;
  }

  detail::Elements<T> all_;
  /// Zero if the elements were not counted.
  std::uint32_t count_ = 0;
  /// The bytes may hold a deviation, so they cannot be written as they are.
  bool deviates_ = false;
};

template <class T>
using SequenceOf = List<T, tags::sequence>;

/// The writer sorts the elements.
template <class T>
using SetOf = List<T, tags::set>;

template <class T, Tag Own>
inline constexpr bool detail::is_list<List<T, Own>> = true;

template <class T, Tag Own>
struct Codec<List<T, Own>> : detail::ConstructedCodec<Codec<List<T, Own>>, Own> {
  using Value = List<T, Own>;
  using Parts = TypeList<T>;

  template <class In>
  static constexpr bool reads_apart = In::checking && detail::is_heavy<T> && !requires { In::is_outermost; };

  template <class In>
  DERKIT_INLINE static constexpr bool read_content(In& in, Value& list) {
    list.all_ = detail::Elements<T>(in.rest());
    std::uint32_t count = 0;
    if constexpr (In::checking) {
      const std::size_t breaches = in.breaches();
      if (!check_elements(in, count)) [[unlikely]]
        return false;
      list.deviates_ = in.breaches() != breaches;
    } else {
      list.deviates_ = in.state();
    }
    list.count_ = count;
    return true;
  }

  using Skipped = Value;

  using detail::ConstructedCodec<Codec, Own>::read;

  template <Tag As, bool MayBeEmpty = true, class In>
  DERKIT_INLINE static constexpr bool read(In& in, detail::Discard<Value>& nowhere) {
    if constexpr (usual<As>.size != 0) {
      if (Bytes rest; in.template take_outlined<usual<As>>(rest)) [[likely]] {
        auto inner = in.enter(rest, usual<As>.depth);
        using Struct = detail::Core<T>;
        return Codec<Struct>::template read_content<detail::Members<Struct>::outline(tag_of<T>).second>(inner, nowhere);
      }
    }
    if (!MayBeEmpty && in.rest().size() > As.size() && in.rest()[As.size()] == 0) [[unlikely]]
      return false;
    return detail::ConstructedCodec<Codec, Own>::template read<As>(in, nowhere);
  }

  template <class In>
  DERKIT_INLINE static constexpr bool read_content(In& in, detail::Discard<Value> /*nowhere*/) {
    std::uint32_t count = 0;
    return check_elements(in, count);
  }

  template <class Out>
  DERKIT_INLINE static constexpr bool write_content(Out& out, const Value& list) {
    if constexpr (mostly_single) {
      if (list.all_.extent == -1) [[likely]]
        return der::write(out, *list.all_.items) || out.inside({.index = 0});
    }
    if (list.all_.extent >= 0) [[unlikely]] {  // A plain copy is quick even off the straight path.
      if (list.empty()) return true;
      if (list.deviates_) [[unlikely]] {
        out = rewrite(out, &list);
        return !out.failed();
      }
      out.put(list.all_.bytes());
      return true;
    }
    const auto mark = out.mark();
    const auto count = static_cast<std::size_t>(-list.all_.extent);
    if constexpr (detail::is_heavy<T> || mostly_single) {
      out = write_array_apart(out, list.all_.items, count, 0);
      if (out.failed()) [[unlikely]]
        return false;
    } else {
      if (!write_array(out, list.all_.items, count, 0)) [[unlikely]]
        return false;
    }
    if (Own == tags::set && count > 1) [[unlikely]]
      out.sort(mark, less);
    return true;
  }

  /// The caller's array that the list refers to; empty if it is over bytes.
  static constexpr std::span<const T> array_of(const Value& list) {
    if (list.all_.extent >= 0) return {};
    return {list.all_.items, static_cast<std::size_t>(-list.all_.extent)};
  }

  template <class Visitor>
  static constexpr void walk(Visitor& visitor, Key key, const Value& list) {
    if (!visitor.enter(key, Node::list, list)) return;
    std::size_t index = 0;
    for (const T& element : list) der::walk(element, visitor, {.index = index++});
    visitor.leave(key, Node::list);
  }

 private:
  /// A SET OF mostly has one element, which then needs no loop and no order.
  static constexpr bool mostly_single = Own == tags::set && !detail::is_heavy<T>;

  /// The header, and the outline of that one element.
  template <Tag As>
  static constexpr detail::Outline usual = [] {
    if constexpr (mostly_single && detail::PlainStruct<detail::Core<T>> && detail::Skippable<detail::Core<T>>) {
      constexpr auto inner = detail::Members<detail::Core<T>>::outline(tag_of<T>);
      if (inner.second != 0) return detail::Outline::opening(As).then(inner.first);
    }
    return detail::Outline();
  }();

  template <class In>
  DERKIT_INLINE static constexpr bool check_elements(In& in, std::uint32_t& count) {
    static_assert(!shape_of<T>.optional, "the element of a list cannot be OPTIONAL or DEFAULT");
    if constexpr (detail::is_heavy<T>) {  // Only these can be recursive.
      if (in.depth() > in.options().max_depth) [[unlikely]]
        return in.fail(Errc::too_deep, in.position());
    }
    for (bool is_sorted = true; in.has_more();) {
      const std::uint8_t* const start = in.position();
      if (!detail::read_child<T>(in, detail::Discard<T>()) || (!is_sorted && !in.breach_order(start))) [[unlikely]]
        return in.inside({.index = count});
      ++count;
      if constexpr (Own == tags::set) {
        if (in.empty()) [[likely]]
          return true;
        // No value begins with another, so all that follows compares as the next element does.
        is_sorted = !detail::comes_before(in.rest(), in.since(start));
        if (!In::careful && !is_sorted) return false;
      }
    }
    return in.finish();
  }

  /// Received bytes that are not DER are written anew, each element as a list of one. The input can be walked only
  /// forwards, so the elements come out last to first and are then turned round.
  template <class Out>
  DERKIT_COLD static constexpr Out rewrite(Out out, const Value* list) {
    const auto mark = out.mark();
    Reader<Pass::trusted> in(list->all_.bytes(), true);
    for (std::size_t index = 0; !in.empty(); ++index) {
      T element;
      der::read(in, element);
      [[maybe_unused]] const auto element_end = out.mark();
      out = write_array_apart(out, &element, 1, index);
      if (out.failed()) return out;
      if constexpr (!Out::checking) std::reverse(out.mark(), element_end);
    }
    if constexpr (!Out::checking) std::reverse(out.mark(), mark);
    if (Own == tags::set) out.sort(mark, less);
    return out;
  }

  /// For one item or more.
  template <class Out>
  DERKIT_INLINE static constexpr bool write_array(Out& out, const T* items, std::size_t count,
                                                  std::size_t first_index) {
    const T* item = items + count;
    do {
      if (!der::write(out, *--item)) [[unlikely]]
        return out.inside({.index = first_index + static_cast<std::size_t>(item - items)});
    } while (item != items);
    return true;
  }

  template <class Out>
  DERKIT_NOINLINE DERKIT_FLATTEN static constexpr Out write_array_apart(Out out, const T* items, std::size_t count,
                                                                        std::size_t first_index) {
    detail::expect_success(write_array(out, items, count, first_index));
    return out;
  }
};

}  // namespace derkit::der
