#pragma once

#include "bench/handcoded/x509.h"

namespace handcoded {

struct Pkcs10 {
  Span info;
  Span version;
  List subject;
  PublicKey public_key;
  List attributes;
  bool attributes_unsorted;
  Algorithm signature_algorithm;
  Bits signature;
};

/// A field whose first span is null is absent. The extensions, controls, proof and regInfo have their headers, or are
/// empty.
struct Message {
  Span request;
  Span id;
  Span version;
  Span serial_number;
  Algorithm signing_algorithm;
  List issuer;
  Span validity;
  List subject;
  PublicKey public_key;
  Bits issuer_uid;
  Bits subject_uid;
  Span extensions;
  Span controls;
  Span proof;
  Span signing_input;
  Algorithm signature_algorithm;
  Bits signature;
  Span reg_info;
};

bool parse_pkcs10(Span input, Pkcs10& out);
bool parse_crmf(Span input, List& messages);
/// Finds the fields of a list's only request while it checks them.
bool parse_one_crmf(Span input, Message& out);

/// Parses, visits every field, and returns the sum of their addresses and sizes; zero if the input is refused.
std::uintptr_t read_pkcs10(Span input);
std::uintptr_t read_crmf(Span input);
std::uintptr_t read_one_crmf(Span input);

HAND_INLINE bool is_extension_request(Span id) {
  return is(id, "\x2A\x86\x48\x86\xF7\x0D\x01\x09\x0E") || is(id, "\x2B\x06\x01\x04\x01\x82\x37\x02\x01\x0E");
}

HAND_INLINE bool is_text_attribute(Span id) {
  return is(id, "\x2A\x86\x48\x86\xF7\x0D\x01\x09\x07") || is(id, "\x2A\x86\x48\x86\xF7\x0D\x01\x09\x02");
}

/// The last arc of an OID under id-regCtrl (`group` 1) or id-regInfo (2); zero for any other.
HAND_INLINE Byte registration_arc(Span id, Byte group) {
  return id.size == 9 && is({id.data, 7}, "\x2B\x06\x01\x05\x05\x07\x05") && id.data[7] == group ? id.data[8] : 0;
}

}  // namespace handcoded
