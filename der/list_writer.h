#pragma once

#include "der/list.h"

namespace derkit::der {
namespace detail {

template <class T, Tag Own>
List<T, Own> plain_list(const List<T, Own>* list);

}  // namespace detail

/// Makes a long list with no array of its elements. Each is encoded as it comes, into one buffer, so it may be a
/// temporary. L is a SequenceOf or a SetOf, with any tag or constraint.
template <class L>
class DERKIT_OWNER ListWriter {
  using Plain = decltype(detail::plain_list(std::declval<const L*>()));

 public:
  using Element = typename Plain::value_type;

  /// Returns how many elements there now are. One that breaks its schema is an error, and is not added.
  Result<std::size_t> add(const Element& element) {
    const std::size_t size = detail::measure(element, nullptr);
    if (size == 0 || size > max_content_size - bytes_.size()) [[unlikely]] {
      Error error = size == 0 ? detail::explain(element) : Error(Errc::too_large);
      error.inside({.index = count_});
      return error;
    }
    bytes_.resize(bytes_.size() + size);
    detail::fill(element, std::span(bytes_).last(size));
    return ++count_;
  }

  /// Adds each element of a range, which is read once. It stops at the first error.
  template <std::ranges::input_range Range>
  Result<std::size_t> add_all(Range&& elements) {
    for (const auto& element : elements) {
      if (const Result<std::size_t> added = add(element); !added) return added.error();
    }
    return count_;
  }

  std::size_t size() const { return count_; }

  /// The DER of the elements, one after another. It lasts until the next `add`.
  Bytes encoded_elements() const DERKIT_BORROWED { return bytes_; }

  /// The list, to put into a value. It points into this object, and lasts until the next `add`.
  L list() & DERKIT_BORROWED {
    if constexpr (tag_of<Plain> == tags::set) detail::sort_elements(bytes_, less);
    L all;
    Reader<Pass::trusted> in(bytes_, false);
    Codec<Plain>::read_content(in, all);
    return all;
  }

 private:
  Buffer bytes_;
  std::size_t count_ = 0;
};

}  // namespace derkit::der
