#pragma once

#include <openssl/bytestring.h>

#include "bench/handcoded/parse.h"

// A PKCS#10 parser in the manner of BoringSSL's own: small functions over CBS, with no short cut. It makes the checks
// of bench/handcoded, whose tests of a string's alphabet it borrows, as CBS exports none.
namespace on_cbs {

struct Algorithm {
  CBS id;
  CBS parameters;
};

struct Request {
  CBS info;
  CBS version;
  CBS subject;
  Algorithm key_algorithm;
  CBS key;
  CBS attributes;
  Algorithm signature_algorithm;
  CBS signature;
};

inline handcoded::Span span(const CBS& cbs) { return {CBS_data(&cbs), CBS_len(&cbs)}; }

inline bool get(CBS* in, CBS* out, unsigned tag) { return CBS_get_asn1(in, out, tag) != 0; }

inline bool get_oid(CBS* in, CBS* id) { return get(in, id, CBS_ASN1_OBJECT) && handcoded::unusual_oid(span(*id)); }

inline bool get_bits(CBS* in, CBS* bits) {
  return get(in, bits, CBS_ASN1_BITSTRING) && CBS_is_valid_asn1_bitstring(bits) != 0;
}

/// Any value, with the alphabet of a string if `as_text`.
inline bool skip_any(CBS* in, int depth, bool as_text = false) {
  if (CBS_len(in) == 0) return false;
  const std::uint8_t first = *CBS_data(in);
  CBS content;
  unsigned tag = 0;
  if (!handcoded::is_der_tag(first) || CBS_get_any_asn1(in, &content, &tag) == 0) return false;
  if ((tag & CBS_ASN1_CONSTRUCTED) == 0) return !as_text || handcoded::text(first, span(content));
  if (depth >= handcoded::max_depth) return false;
  while (CBS_len(&content) != 0) {
    if (!skip_any(&content, depth + 1)) return false;
  }
  return true;
}

template <class Check>
bool skip_set(CBS* in, Check check) {
  CBS set;
  if (!get(in, &set, CBS_ASN1_SET) || CBS_len(&set) == 0) return false;
  for (handcoded::Span previous{}; CBS_len(&set) != 0;) {
    const CBS before = set;
    if (!check(&set)) return false;
    const handcoded::Span current{CBS_data(&before), CBS_len(&before) - CBS_len(&set)};
    if (previous.size != 0 && !handcoded::in_order(previous, current)) return false;
    previous = current;
  }
  return true;
}

inline bool get_algorithm(CBS* in, int depth, Algorithm* out) {
  CBS algorithm;
  if (!get(in, &algorithm, CBS_ASN1_SEQUENCE) || !get_oid(&algorithm, &out->id)) return false;
  out->parameters = algorithm;
  return CBS_len(&algorithm) == 0 || (skip_any(&algorithm, depth + 1) && CBS_len(&algorithm) == 0);
}

inline bool skip_name_part(CBS* in) {
  CBS part;
  CBS type;
  return get(in, &part, CBS_ASN1_SEQUENCE) && get_oid(&part, &type) && skip_any(&part, 5, true) && CBS_len(&part) == 0;
}

inline bool get_name(CBS* in, CBS* name) {
  if (!get(in, name, CBS_ASN1_SEQUENCE)) return false;
  for (CBS rest = *name; CBS_len(&rest) != 0;) {
    if (!skip_set(&rest, skip_name_part)) return false;
  }
  return true;
}

inline bool skip_extensions(CBS* in) {
  CBS list;
  if (!get(in, &list, CBS_ASN1_SEQUENCE) || CBS_len(&list) == 0) return false;
  for (std::size_t count = 1; CBS_len(&list) != 0; ++count) {
    CBS extension;
    CBS id;
    CBS value;
    if (count > handcoded::max_items || !get(&list, &extension, CBS_ASN1_SEQUENCE) || !get_oid(&extension, &id))
      return false;
    int critical = 0;
    if (CBS_peek_asn1_tag(&extension, CBS_ASN1_BOOLEAN) != 0 &&
        (CBS_get_asn1_bool(&extension, &critical) == 0 || critical == 0))
      return false;
    if (!get(&extension, &value, CBS_ASN1_OCTETSTRING) || CBS_len(&extension) != 0) return false;
  }
  return true;
}

inline bool get_attributes(CBS* in, CBS* attributes) {
  if (!get(in, attributes, CBS_ASN1_CONTEXT_SPECIFIC | CBS_ASN1_CONSTRUCTED)) return false;
  std::size_t count = 0;
  for (CBS rest = *attributes; CBS_len(&rest) != 0; ++count) {
    CBS attribute;
    CBS type;
    if (!get(&rest, &attribute, CBS_ASN1_SEQUENCE) || !get_oid(&attribute, &type)) return false;
    const bool is_text = handcoded::is_text_attribute(span(type));
    const bool ok = handcoded::is_extension_request(span(type))
                        ? skip_set(&attribute, skip_extensions)
                        : skip_set(&attribute, [is_text](CBS* value) { return skip_any(value, 5, is_text); });
    if (!ok || CBS_len(&attribute) != 0) return false;
  }
  return count <= handcoded::max_items;
}

inline bool get_info(CBS whole, Request* out) {
  CBS info;
  CBS key;
  return get(&whole, &info, CBS_ASN1_SEQUENCE) && get(&info, &out->version, CBS_ASN1_INTEGER) &&
         CBS_is_valid_asn1_integer(&out->version, nullptr) != 0 && get_name(&info, &out->subject) &&
         get(&info, &key, CBS_ASN1_SEQUENCE) && get_algorithm(&key, 3, &out->key_algorithm) &&
         get_bits(&key, &out->key) && CBS_len(&key) == 0 && get_attributes(&info, &out->attributes) &&
         CBS_len(&info) == 0;
}

inline bool parse_pkcs10(const std::uint8_t* data, std::size_t size, Request* out) {
  CBS input;
  CBS request;
  CBS_init(&input, data, size);
  Algorithm& signing = out->signature_algorithm;
  return size <= handcoded::max_size && get(&input, &request, CBS_ASN1_SEQUENCE) && CBS_len(&input) == 0 &&
         CBS_get_asn1_element(&request, &out->info, CBS_ASN1_SEQUENCE) != 0 && get_info(out->info, out) &&
         get_algorithm(&request, 1, &signing) &&
         handcoded::fit_for_signing({span(signing.id), span(signing.parameters)}) &&
         get_bits(&request, &out->signature) && CBS_len(&request) == 0;
}

}  // namespace on_cbs
