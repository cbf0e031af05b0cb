#pragma once

#include "der/choice.h"
#include "der/list.h"
#include "der/tagged.h"

namespace derkit::der {

/// A T inside itself, under a tag, an Optional or a Choice: a view of validated input, or of the caller's value. Like a
/// list's element, the T comes by value. The depth limit bounds the input.
template <class T>
class DERKIT_VIEW Recursive {
 public:
  using DerBase = Recursive;

  constexpr Recursive() = default;

  /// Refers to the caller's value, which must outlive this one.
  template <std::same_as<T> Same>
  constexpr Recursive(const Same& value DERKIT_BORROWED) : value_(&value) {}
  template <std::same_as<T> Same>
  Recursive(const Same&&) = delete;  // The value is a temporary: give it a name.

  constexpr const T operator*() const {
    if (value_ != nullptr) return *value_;
    T value{};
    if (read_ != nullptr) read_(bytes_, deviates_, value);
    return value;
  }

  constexpr detail::Arrow<T> operator->() const { return {**this}; }

  friend constexpr bool operator==(const Recursive& a, const Recursive& b) {
    return a.is_set() && b.is_set() ? detail::same<T>(*a, *b) : a.is_set() == b.is_set();
  }

 private:
  friend Codec<Recursive>;

  constexpr bool is_set() const { return value_ != nullptr || !bytes_.empty(); }

  const T* value_ = nullptr;
  Bytes bytes_;
  /// It knows the tag that the bytes have.
  void (*read_)(Bytes, bool, T&) = nullptr;
  bool deviates_ = false;
};

template <class T>
struct Codec<Recursive<T>> {
  static constexpr Shape shape = shape_of<T>;
  /// None, as the code of T is never inlined here.
  using Parts = TypeList<>;

  template <Tag As, class In>
  static constexpr bool read(In& in, Recursive<T>& value) {
    const std::uint8_t* const start = in.position();
    if constexpr (In::checking) {
      if (in.depth() > in.options().max_depth) return in.fail(Errc::too_deep, start);
      const std::size_t breaches = in.breaches();
      if (!check<As>(in)) return false;
      value.deviates_ = in.breaches() != breaches;
    } else {
      Tag tag;
      Bytes content;
      in.take_any(tag, content);
      value.deviates_ = in.state();
    }
    value.bytes_ = in.since(start);
    value.read_ = read_later<As>;
    return true;
  }

  template <Tag As, class Out>
  DERKIT_NOINLINE static constexpr bool write(Out& out, const Recursive<T>& value) {
    return value.is_set() ? Codec<T>::template write<As>(out, *value) : out.fail(Errc::missing_field);
  }

  /// The caller's value that it refers to; null if it is over bytes.
  static constexpr const T* target_of(const Recursive<T>& value) { return value.value_; }

  template <class Visitor>
  static constexpr void walk(Visitor& visitor, Key key, const Recursive<T>& value) {
    if (value.is_set()) der::walk(*value, visitor, key);
  }

 private:
  template <Tag As, class In>
  DERKIT_NOINLINE static constexpr bool check(In& in) {
    if constexpr (In::careful) {
      T value;
      return Codec<T>::template read<As>(in, value);
    } else {
      return detail::read_child<T, As>(in, detail::Discard<T>());
    }
  }

  template <Tag As>
  DERKIT_NOINLINE static constexpr void read_later(Bytes bytes, bool deviates, T& value) {
    Reader<Pass::trusted> in(bytes, deviates);
    Codec<T>::template read<As>(in, value);
  }
};

namespace detail {

/// `Tagged` must choose while T is incomplete, so it says Implicit, and the codec corrects that for a CHOICE.
template <class T>
inline constexpr bool needs_explicit_tag<Recursive<T>> = false;

}  // namespace detail

template <std::uint32_t N, class T, TagClass Class>
  requires detail::needs_explicit_tag<T>
struct Codec<Implicit<N, Recursive<T>, Class>> : Codec<Explicit<N, Recursive<T>, Class>> {};

}  // namespace derkit::der
