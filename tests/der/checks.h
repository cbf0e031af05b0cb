#pragma once

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "der/der.h"
#include "tests/support/bytes.h"

namespace derkit::test {

using der::Errc;

struct Record {
  der::Ia5String name;
  der::Boolean ok;
};

/// Decodes bytes that stay alive to the end of the program.
template <class T>
der::Result<T> decoded(const Data& bytes) {
  static auto& kept = *new std::vector<Data>();
  return der::decode<T>(kept.emplace_back(bytes));
}

template <class T>
Errc fault(const Data& bytes) {
  const auto value = der::decode<T>(bytes);
  return value ? Errc::none : value.error().code;
}

template <class T>
Errc write_fault(const T& value) {
  const auto bytes = der::encode(value);
  return bytes ? Errc::none : bytes.error().code;
}

/// `decode` would hide a wrong refusal by the quick pass: the careful one then accepts, only slowly.
template <class T>
bool passes_quickly(const Data& bytes) {
  T value;
  return der::detail::decode_quickly(bytes, der::Options(), value);
}

/// The value is written as these bytes, and they decode to a value that is written the same.
template <class T>
void expect_encoding(const T& value, const Data& bytes) {
  EXPECT_EQ(der::encode(value).value_or({}), bytes);
  EXPECT_TRUE(passes_quickly<T>(bytes));
  const auto read = der::decode<T>(bytes);
  ASSERT_TRUE(read) << read.error().message();
  EXPECT_EQ(der::encode(*read).value_or({}), bytes);
}

/// Each input is refused with this code: alone, and as the element of a list, which is checked by other code.
template <class T>
void expect_refused(Errc code, std::initializer_list<std::string> inputs) {
  for (const std::string& input : inputs) {
    EXPECT_EQ(fault<T>(hex(input)), code) << input;
    EXPECT_EQ(fault<der::SequenceOf<T>>(tlv(0x30, hex(input))), code) << input;
  }
}

}  // namespace derkit::test
