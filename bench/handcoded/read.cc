#include "bench/handcoded/parse.h"

// Reading every field after parsing, in the same order as bench/schema_made.cc, and without checking again.
namespace handcoded {
namespace {

using Sum = std::uintptr_t;

HAND_INLINE Sum seen(Span s) { return reinterpret_cast<Sum>(s.data) + s.size; }
HAND_INLINE Sum seen(Cursor c) { return seen(c.span()); }
HAND_INLINE Cursor over(Span s) { return {s.data, s.data + s.size}; }
HAND_INLINE Sum seen(const Algorithm& a) { return seen(a.id) + (a.parameters.size != 0 ? seen(a.parameters) : 0); }
HAND_INLINE Sum seen(const Bits& b) { return seen(b.bytes) + b.unused; }

HAND_INLINE Sum number(Span s) {
  if (s.size > 8) return 0;
  auto value = static_cast<Sum>(std::int64_t{static_cast<std::int8_t>(s.data[0])});
#pragma GCC unroll 1
  for (std::size_t i = 1; i < s.size; ++i) value = value << 8 | s.data[i];
  return value;
}

HAND_INLINE Sum next_text(Cursor& in, bool is_last = false) {
  const Byte tag = *in.at;
  Cursor c{};
  if ((tag & 31) == 31) [[unlikely]] {
    take_any(in, c);
  } else {
    c = is_last ? step_last(in) : step(in);
  }
  return seen(c) + tag;
}

HAND_INLINE Sum next_algorithm(Cursor& in) {
  Cursor c = step(in);
  const Span id = step(c).span();
  return seen(Algorithm{id, c.span()});
}

HAND_INLINE Sum next_bits(Cursor& in) {
  const Cursor c = step_last(in);
  return seen(Bits{{c.at + 1, c.size() - 1}, *c.at});
}

HAND_INLINE Sum name(Cursor rdns) {
  Sum sum = 0;
  while (!rdns.done()) {
    for (Cursor rdn = step(rdns); !rdn.done();) {
      Cursor c = step(rdn);
      sum += seen(step(c));
      sum += next_text(c, true);
    }
  }
  return sum;
}

HAND_INLINE Sum extensions(Cursor list) {
  Sum sum = 0;
  while (!list.done()) {
    Cursor c = step(list);
    sum += seen(step(c));
    if (*c.at == 0x01) {
      ++sum;
      c.at += 3;
    }
    sum += seen(step_last(c));
  }
  return sum;
}

HAND_INLINE Sum validity(Cursor times) {
  Sum sum = 0;
  while (!times.done()) {
    Cursor c = step(times);
    const bool utc = *c.at == 0x17;
    const Time t = time_of(utc, step(c).at);
    sum += static_cast<Sum>(t.year + t.month + t.day + t.hour + t.minute + t.second);
  }
  return sum;
}

HAND_INLINE Sum fields(Cursor c) {
  Sum sum = 0;
  while (!c.done()) {
    const Byte tag = *c.at;
    Cursor field = step(c);
    if (tag == 0xA5 || tag == 0xA3) {
      sum += name(step_last(field));
    } else if (tag == 0xA6) {
      sum += next_algorithm(field);
      sum += next_bits(field);
    } else if (tag == 0xA9) {
      sum += extensions(field);
    } else if (tag == 0xA4) {
      sum += validity(field);
    } else if (tag == 0x80) {
      sum += number(field.span());
    }
  }
  return sum;
}

/// Controls (`group` 1) or regInfo (2).
HAND_INLINE Sum entries(Cursor list, Byte group) {
  Sum sum = 0;
  while (!list.done()) {
    Cursor c = step(list);
    const Span type = step(c).span();
    const Byte arc = registration_arc(type, group);
    sum += seen(type) + (arc == 1 || (arc == 2 && group == 1) ? seen(step_last(c)) : 0);
  }
  return sum;
}

}  // namespace

std::uintptr_t read_pkcs10(Span input) {
  Pkcs10 request;
  if (!parse_pkcs10(input, request)) return 0;
  Sum sum = seen(request.info) + number(request.version) + name(over(request.subject.bytes)) +
            seen(request.public_key.algorithm) + seen(request.public_key.key) + seen(request.signature_algorithm) +
            seen(request.signature);
  for (Cursor list = over(request.attributes.bytes); !list.done();) {
    Cursor c = step(list);
    const Span type = step(c).span();
    Cursor values = step_last(c);
    sum += seen(type);
    if (is_extension_request(type)) {
      while (!values.done()) sum += extensions(step(values));
    } else if (is_text_attribute(type)) {
      while (!values.done()) sum += next_text(values);
    }
  }
  return sum;
}

std::uintptr_t read_crmf(Span input) {
  List messages;
  if (!parse_crmf(input, messages)) return 0;
  Sum sum = 0;
  for (Cursor list = over(messages.bytes); !list.done();) {
    Cursor message = step<large>(list);
    const Byte* const start = message.at;
    Cursor request = step<large>(message);
    sum += seen(Cursor{start, message.at}) + number(step(request).span());
    sum += fields(step<large>(request));
    if (!request.done()) sum += entries(step_last(request), 1);
    if (message.sees(0xA1)) {
      Cursor proof = step(message);
      if (*proof.at == 0xA0) step(proof);
      sum += next_algorithm(proof);
      sum += next_bits(proof);
    } else if (!message.done() && *message.at != 0x30) {
      step(message);
    }
    if (!message.done()) sum += entries(step_last(message), 2);
  }
  return sum;
}

std::uintptr_t read_one_crmf(Span input) {
  Message m;
  if (!parse_one_crmf(input, m)) return 0;
  Sum sum = seen(m.request) + number(m.id);
  if (m.version.data != nullptr) sum += number(m.version);
  sum += name(over(m.issuer.bytes)) + validity(over(m.validity)) + name(over(m.subject.bytes));
  if (m.public_key.key.bytes.data != nullptr) sum += seen(m.public_key.algorithm) + seen(m.public_key.key);
  if (Cursor c = over(m.extensions); !c.done()) sum += extensions(step_last(c));
  if (Cursor c = over(m.controls); !c.done()) sum += entries(step_last(c), 1);
  if (m.signature.bytes.data != nullptr) sum += seen(m.signature_algorithm) + seen(m.signature);
  if (Cursor c = over(m.reg_info); !c.done()) sum += entries(step_last(c), 2);
  return sum;
}

}  // namespace handcoded
