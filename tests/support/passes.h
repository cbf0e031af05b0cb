#pragma once

#include "pkix/parse.h"
#include "tests/support/bytes.h"

namespace derkit::test {

/// The quick pass has short cuts. It must accept strict DER and nothing else, and read it as the careful one does.
template <class T>
bool passes_agree(const Data& bytes) {
  const pkix::detail::DecodeOptions options(pkix::default_policy);
  der::Result<pkix::Parsed<T>> careful;
  const bool is_strict = der::detail::decode_carefully<T>(bytes, options, careful) == 0 && careful;
  T value;
  if (!der::detail::decode_quickly(bytes, options, value)) return !is_strict;
  return is_strict && der::detail::encode_compactly(value).value_or({}) ==
                          der::detail::encode_compactly<Data, T>(*careful).value_or({});
}

}  // namespace derkit::test
