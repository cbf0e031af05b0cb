#pragma once

#include "der/tagged.h"

namespace derkit::der {

/// The DER of a T as the content of a primitive string.
template <class T, Tag Own>
struct Encapsulated : Wrapper<T> {
  using DerBase = Encapsulated;
  using Wrapper<T>::Wrapper;
};

/// `OCTET STRING (CONTAINING T)`.
template <class T>
using InOctetString = Encapsulated<T, tags::octet_string>;

/// `BIT STRING (CONTAINING T)`.
template <class T>
using InBitString = Encapsulated<T, tags::bit_string>;

template <class T, Tag Own>
struct Codec<Encapsulated<T, Own>> : detail::EnclosingCodec<Encapsulated<T, Own>, T, Own> {};

}  // namespace derkit::der
