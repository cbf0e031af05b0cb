#include "bench/handcoded/parse.h"
#include "bench/handcoded/rare_types.h"

namespace handcoded {
namespace {

bool skip_archive_options(Cursor& in, int depth) {
  if (in.sees(0x81)) return skip_octets(in, 0x81);
  Cursor flag;
  if (in.sees(0x82)) return take(in, 0x82, flag) && (is(flag.span(), "\x00") || is(flag.span(), "\xFF"));
  return inside(in, 0xA0, [&](Cursor& c) {
    return c.sees(0x30) ? skip_encrypted_value(c, depth + 1) : skip_enveloped_data(c, depth + 1, 0xA0);
  });
}

bool skip_publication(Cursor& in, int depth) {
  const auto place = [&](Cursor& at) {
    return inside(at, 0x30,
                  [&](Cursor& p) { return skip_integer(p) && (p.done() || skip_general_name(p, depth + 3)); });
  };
  return inside(in, 0x30, [&](Cursor& c) {
    Cursor list;
    std::size_t count = 0;
    return skip_integer(c) && (c.done() || (take(c, 0x30, list) && each(list, count, place) && count != 0));
  });
}

/// All of `in` is the value of a control that is no token.
[[gnu::noinline]] bool is_rare_control(Cursor in, Byte arc, int depth) {
  switch (arc) {
    case 3: return skip_publication(in, depth) && in.done();
    case 4: return skip_archive_options(in, depth) && in.done();
    case 5:
      return inside(in, 0x30, [&](Cursor& c) { return skip_general_name(c, depth + 1) && skip_integer(c); }) &&
             in.done();
    case 6: return skip_public_key(in, depth) && in.done();
    default: return check_any(in, depth) && in.done();
  }
}

/// All that is left of `in` is a list of types and values, or nothing is.
template <class Check>
HAND_INLINE bool ends_with_entries(Cursor in, Check is_value) {
  Cursor list;
  std::size_t count = 0;
  const auto entry = [&](Cursor& at) HAND_LAMBDA {
    Cursor c;
    Span type;
    return take(at, 0x30, c) && take_oid(c, type) && is_value(type, c);
  };
  return in.done() || (take_last(in, 0x30, list) && each(list, count, entry) && count - 1 < max_items);
}

HAND_INLINE bool skip_optional_time(Cursor& in, Byte tag) {
  Cursor c;
  Cursor text;
  if (!in.sees(tag)) return true;
  if (!take(in, tag, c)) return false;
  const bool utc = c.sees(0x17);
  return take_last(c, utc ? 0x17 : 0x18, text) && time_text(utc, text.span());
}

HAND_INLINE bool skip_optional_name(Cursor& in, Byte tag, int depth) {
  Cursor c;
  List name;
  return !in.sees(tag) || (take(in, tag, c) && take_name(c, depth + 1, name) && c.done());
}

/// `depth` is that of the fields.
HAND_INLINE bool is_template(Cursor c, int depth) {
  Algorithm algorithm;
  PublicKey key;
  Cursor times;
  return (!c.sees(0x80) || skip_integer(c, 0x80)) && (!c.sees(0x81) || skip_integer(c, 0x81)) &&
         (!c.sees(0xA2) || take_algorithm(c, depth, algorithm, 0xA2)) && skip_optional_name(c, 0xA3, depth) &&
         (!c.sees(0xA4) || (take(c, 0xA4, times) && skip_optional_time(times, 0xA0) &&
                            skip_optional_time(times, 0xA1) && times.done())) &&
         skip_optional_name(c, 0xA5, depth) && (!c.sees(0xA6) || take_public_key(c, depth, key, 0xA6)) &&
         (!c.sees(0x87) || skip_bits(c, 0x87)) && (!c.sees(0x88) || skip_bits(c, 0x88)) &&
         (!c.sees(0xA9) || skip_extensions(c, 0xA9)) && c.done();
}

HAND_INLINE bool ends_with_controls(Cursor in, int depth) {
  return ends_with_entries(in, [depth](Span type, Cursor value) HAND_LAMBDA {
    const Byte arc = registration_arc(type, 1);
    return arc == 1 || arc == 2 ? skip_utf8(value) && value.done() : is_rare_control(value, arc, depth + 3);
  });
}

HAND_INLINE bool skip_request(Cursor& in, int depth) {
  Cursor c;
  Cursor fields;
  return take<large>(in, 0x30, c) && skip_integer(c) && take<large>(c, 0x30, fields) &&
         is_template(fields, depth + 2) && ends_with_controls(c, depth);
}

[[gnu::noinline]] bool is_replacement(Cursor in) { return skip_request(in, 4) && in.done(); }

bool skip_mac(Cursor& in, int depth, Byte tag) {
  return inside(in, tag, [&](Cursor& c) { return skip_algorithm(c, depth + 1) && skip_bits(c); });
}

[[gnu::noinline]] bool is_signing_input(Cursor c) {
  return (c.sees(0xA0) ? inside(c, 0xA0, [](Cursor& s) { return skip_general_name(s, 5); }) : skip_mac(c, 4, 0x30)) &&
         skip_public_key(c, 4) && c.done();
}

[[gnu::noinline]] bool is_private_key_proof(Cursor c) {
  switch (c.done() ? 0 : *c.at) {
    case 0x80:
    case 0x82: return skip_bits(c, *c.at) && c.done();
    case 0x81: return skip_integer(c, 0x81) && c.done();
    case 0xA3: return skip_mac(c, 3, 0xA3) && c.done();
    default: return skip_enveloped_data(c, 3, 0xA4) && c.done();
  }
}

HAND_INLINE bool skip_optional_proof(Cursor& in) {
  Cursor c;
  if (in.sees(0xA1)) {
    Cursor input;
    Algorithm algorithm;
    return take(in, 0xA1, c) && (!c.sees(0xA0) || (take(c, 0xA0, input) && is_signing_input(input))) &&
           take_signature_algorithm(c, 3, algorithm) && skip_bits(c) && c.done();
  }
  if (in.sees(0x80)) return take(in, 0x80, c) && c.done();
  return (!in.sees(0xA2) && !in.sees(0xA3)) || (take(in, *in.at, c) && is_private_key_proof(c));
}

HAND_INLINE bool ends_with_reg_info(Cursor in) {
  return ends_with_entries(in, [](Span type, Cursor value) HAND_LAMBDA {
    const Byte arc = registration_arc(type, 2);
    if (arc == 2) return is_replacement(value);
    if (arc == 1 && value.sees(0x04)) return skip_octets(value) && value.done();
    return (arc == 1 || registration_arc(type, 1) == 1 ? skip_utf8(value) : check_any(value, 4)) && value.done();
  });
}

HAND_INLINE bool skip_message(Cursor& in) {
  Cursor c;
  return take<large>(in, 0x30, c) && skip_request(c, 2) && skip_optional_proof(c) && ends_with_reg_info(c);
}

/// Whether the next value has this tag. If not, the field is marked as absent.
HAND_INLINE bool comes(Cursor in, Byte tag, Span& field) {
  if (!in.sees(tag)) field = {};
  return in.sees(tag);
}

HAND_INLINE bool take_optional_name(Cursor& in, Byte tag, List& name) {
  Cursor c;
  return !comes(in, tag, name.bytes) || (take(in, tag, c) && take_name(c, 5, name) && c.done());
}

HAND_INLINE bool take_template(Cursor c, Message& out) {
  if ((comes(c, 0x80, out.version) && !take_integer(c, out.version, 0x80)) ||
      (comes(c, 0x81, out.serial_number) && !take_integer(c, out.serial_number, 0x81)) ||
      (comes(c, 0xA2, out.signing_algorithm.id) && !take_algorithm(c, 4, out.signing_algorithm, 0xA2)) ||
      !take_optional_name(c, 0xA3, out.issuer))
    return false;
  if (Cursor times; comes(c, 0xA4, out.validity)) {
    if (!take(c, 0xA4, times)) return false;
    out.validity = times.span();
    if (!skip_optional_time(times, 0xA0) || !skip_optional_time(times, 0xA1) || !times.done()) return false;
  }
  if (!take_optional_name(c, 0xA5, out.subject) ||
      (comes(c, 0xA6, out.public_key.key.bytes) && !take_public_key(c, 4, out.public_key, 0xA6)) ||
      (comes(c, 0x87, out.issuer_uid.bytes) && !take_bits(c, out.issuer_uid, 0x87)) ||
      (comes(c, 0x88, out.subject_uid.bytes) && !take_bits(c, out.subject_uid, 0x88)))
    return false;
  out.extensions = c.span();
  return (!c.sees(0xA9) || skip_extensions(c, 0xA9)) && c.done();
}

HAND_INLINE bool take_optional_proof(Cursor& in, Message& out) {
  if (!comes(in, 0xA1, out.signature.bytes)) return skip_optional_proof(in);
  Cursor c;
  if (!take(in, 0xA1, c)) return false;
  if (Cursor input; comes(c, 0xA0, out.signing_input)) {
    if (!take(c, 0xA0, input) || !is_signing_input(input)) return false;
    out.signing_input = input.span();
  }
  return take_signature_algorithm(c, 3, out.signature_algorithm) && take_bits(c, out.signature) && c.done();
}

}  // namespace

bool parse_crmf(Span input, List& messages) {
  Cursor list;
  std::size_t count = 0;
  if (input.size > max_size || !take_last<large>({input.data, input.data + input.size}, 0x30, list)) return false;
  if (!each(list, count, [](Cursor& at) HAND_LAMBDA { return skip_message(at); })) return false;
  messages = {list.span(), count};
  return count - 1 < max_items;
}

bool parse_one_crmf(Span input, Message& out) {
  Cursor list;
  Cursor c;
  if (input.size > max_size || !take_last<large>({input.data, input.data + input.size}, 0x30, list) ||
      !take_last<large>(list, 0x30, c))
    return false;
  const Byte* const start = c.at;
  Cursor request;
  Cursor fields;
  if (!take<large>(c, 0x30, request) || !take_integer(request, out.id) || !take<large>(request, 0x30, fields) ||
      !take_template(fields, out) || !ends_with_controls(request, 2))
    return false;
  out.request = Cursor{start, c.at}.span();
  out.controls = request.span();
  if (!take_optional_proof(c, out)) return false;
  out.proof = Cursor{request.end, c.at}.span();
  out.reg_info = c.span();
  return ends_with_reg_info(c);
}

}  // namespace handcoded
