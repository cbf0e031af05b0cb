#pragma once

#include "der/choice.h"

namespace derkit::der {
namespace detail {

/// A CHOICE or an ANY. The first is told by its type, as in a recursive schema its shape depends on the answer.
template <class T>
inline constexpr bool needs_explicit_tag = shape_of<T>.untagged;

template <DerivedDescriptor T>
inline constexpr bool needs_explicit_tag<T> = needs_explicit_tag<typename T::DerBase>;

template <class... Ts>
inline constexpr bool needs_explicit_tag<Choice<Ts...>> = true;

template <class T>
consteval bool can_be_tagged() {
  static_assert(!shape_of<T>.optional, "a tag goes inside Optional or Default, not around it");
  return true;
}

/// The codec of a `Self` that is a header with this tag around a whole T. A BIT STRING has a zero byte between them.
template <class Self, class T, Tag Own>
struct EnclosingCodec : WrapperCodec<T> {
  static constexpr Shape shape = Shape::of(Own);
  using Skipped = Self;

  template <Tag As, class In, class Target>
  DERKIT_INLINE static constexpr bool read(In& in, Target& value) {
    static_assert(!Own.constructed() || can_be_tagged<T>());
    [[maybe_unused]] const std::uint8_t* const start = in.position();
    Bytes content;
    if (!in.template take<As>(content)) [[unlikely]]
      return false;
    if constexpr (Own == tags::bit_string) {
      if (In::checking && (content.empty() || content[0] != 0)) [[unlikely]]
        return in.fail(Errc::bad_bit_string, start);
      content = content.subspan(1);
    }
    auto inner = in.enter(content);
    inner.expect_last();
    // The careful read_child would drop the waivers, which reach through a tag.
    if constexpr (In::careful) return Codec<T>::template read<tag_of<T>>(inner, value) && inner.finish();
    if constexpr (!In::careful) return read_child<T>(inner, value) && inner.finish();
  }

  template <Tag As, class Out>
  DERKIT_INLINE static constexpr bool write(Out& out, const T& value) {
    static_assert(!Own.constructed() || can_be_tagged<T>());
    const auto mark = out.mark();
    if (!der::write(out, value)) [[unlikely]]
      return false;
    if constexpr (Own == tags::bit_string) out.put(std::uint8_t{0});
    out.header(As, mark);
    return true;
  }
};

}  // namespace detail

/// `[N] IMPLICIT T`: the tag replaces T's own.
template <std::uint32_t N, class T, TagClass Class = TagClass::context>
struct DERKIT_VIEW Implicit : Wrapper<T> {
  static_assert(!detail::needs_explicit_tag<T>, "IMPLICIT cannot tag a CHOICE or an ANY: use Explicit or Tagged");
  using DerBase = Implicit;
  using Wrapper<T>::Wrapper;
};

/// `[N] EXPLICIT T`: the tag goes around a whole T.
template <std::uint32_t N, class T, TagClass Class = TagClass::context>
struct DERKIT_VIEW Explicit : Wrapper<T> {
  using DerBase = Explicit;
  using Wrapper<T>::Wrapper;
};

/// `[N] T` in a module with IMPLICIT TAGS: explicit on a CHOICE or an ANY, and implicit on the rest (X.680 31.2.7).
template <std::uint32_t N, class T, TagClass Class = TagClass::context>
using Tagged = std::conditional_t<detail::needs_explicit_tag<T>, Explicit<N, T, Class>, Implicit<N, T, Class>>;

template <std::uint32_t N, class T, TagClass Class>
struct Codec<Implicit<N, T, Class>> : detail::TransparentCodec<Implicit<N, T, Class>, T> {
  static constexpr Shape shape = Shape::of(Tag(Class, N, detail::can_be_tagged<T>() && tag_of<T>.constructed()));
};

template <std::uint32_t N, class T, TagClass Class>
struct Codec<Explicit<N, T, Class>> : detail::EnclosingCodec<Explicit<N, T, Class>, T, Tag(Class, N, true)> {};

}  // namespace derkit::der
