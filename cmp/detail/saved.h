#pragma once

#include "cmp/detail/protection.h"
#include "cmp/transaction.h"

// What is inside a saved transaction, in versions 1 and 2. docs/serving.md has its ASN.1. It must keep opening.
namespace derkit::cmp::detail::saved {

struct Sender {
  SenderRecord record{};
  der::Boolean is_identity{};
  der::Boolean is_vouched_for{};
  der::OctetString secret_print{};
};

/// What every open transaction has. Times are seconds since 1970.
struct Open {
  der::OctetString first_message{};
  der::OctetString nonce{};
  der::Optional<Sender> sender{};
  der::Optional<der::Integer> fresh_until{};
};

struct Challenged {
  Open open{};
  der::SequenceOf<der::OctetString> numbers{};
  der::SequenceOf<der::Integer> indices{};
};

struct Unconfirmed {
  der::OctetString cert_req_id{};
  der::OctetString certificate{};
  der::Boolean was_encrypted{};
};

struct Confirming {
  Open open{};
  der::SequenceOf<Unconfirmed> certificates{};
};

struct Ended {
  der::Optional<der::Integer> until{};
};

struct Held {
  der::Integer index{};
  der::OctetString certificate{};
  der::SequenceOf<der::OctetString> changes{};
};

struct Waiting {
  Open open{};
  der::SequenceOf<der::Integer> proven{};
  der::SequenceOf<Held> held{};
};

/// An Ended with a receipt, which is all that version 2 adds.
struct Concluded {
  der::OctetString message_print{};
  der::OctetString client_print{};
  der::SequenceOf<der::OctetString> certificates{};
  der::Optional<der::Integer> until{};
};

using AsUnseen = der::Tagged<0, der::Null>;
using AsChallenged = der::Tagged<1, Challenged>;
using AsConfirming = der::Tagged<2, Confirming>;
using AsEnded = der::Tagged<3, Ended>;
using AsWaiting = der::Tagged<4, Waiting>;
using AsConcluded = der::Tagged<5, Concluded>;
using State = der::Choice<AsUnseen, AsChallenged, AsConfirming, AsEnded, AsWaiting, AsConcluded>;

/// The lowest that can hold it, so that a process of an earlier release opens all that it can.
inline int version_for(const cmp::State& state) {
  const auto* const mark = std::get_if<cmp::Ended>(&state);
  return mark != nullptr && mark->receipt ? 2 : 1;
}

/// From each element of a list to one of a vector.
template <class List, class Convert>
auto each_of(const List& list, Convert convert) {
  std::vector<decltype(convert(*list.begin()))> converted;
  converted.reserve(list.size());
  for (const auto& each : list) converted.push_back(convert(each));
  return converted;
}

class Writer {
 public:
  explicit Writer(const crypto::detail::BackendRef& backend) : backend_(&backend) {}

  pkix::Result<pkix::Secret> operator()(const cmp::Unseen& /*state*/) const { return write(AsUnseen()); }
  pkix::Result<pkix::Secret> operator()(const cmp::Ended& state) const {
    if (!state.receipt) return write(AsEnded(Ended{time(state.until)}));
    const Client& client = state.receipt->client;
    const auto certificates =
        each_of(client.certificates, [](const der::Buffer& each) { return der::OctetString(each); });
    return write(AsConcluded(Concluded{der::OctetString(state.receipt->print), der::OctetString(client.print),
                                       certificates, time(state.until)}));
  }

  pkix::Result<pkix::Secret> operator()(const cmp::Challenged& state) const {
    const auto numbers = each_of(state.numbers, [](const pkix::Secret& each) { return der::OctetString(each); });
    const std::vector<der::Integer> indices(state.indices.begin(), state.indices.end());
    return with_open(state, [&](const Open& open) { return AsChallenged(Challenged{open, numbers, indices}); });
  }

  pkix::Result<pkix::Secret> operator()(const cmp::Confirming& state) const {
    const auto certificates = each_of(state.certificates, [](const cmp::Unconfirmed& each) {
      return Unconfirmed{der::OctetString(each.cert_req_id), der::OctetString(each.certificate), each.was_encrypted};
    });
    return with_open(state, [&](const Open& open) { return AsConfirming(Confirming{open, certificates}); });
  }

  pkix::Result<pkix::Secret> operator()(const cmp::Waiting& state) const {
    const auto changes = each_of(state.held, [](const cmp::Held& held) {
      return each_of(held.granted.changes,
                     [](const std::string& each) { return der::OctetString(der::as_bytes(each)); });
    });
    auto next = changes.begin();
    const auto held = each_of(state.held, [&](const cmp::Held& each) {
      return Held{each.index, der::OctetString(each.granted.certificate), *next++};
    });
    const std::vector<der::Integer> proven(state.proven.begin(), state.proven.end());
    return with_open(state, [&](const Open& open) { return AsWaiting(Waiting{open, proven, held}); });
  }

 private:
  static pkix::Result<pkix::Secret> write(const State& state) { return pkix::detail::write_der<pkix::Secret>(state); }

  static der::Optional<der::Integer> time(const std::optional<std::chrono::sys_seconds>& when) {
    if (!when) return {};
    return der::Integer(when->time_since_epoch().count());
  }

  template <class Make>
  pkix::Result<pkix::Secret> with_open(const auto& state, Make make) const {
    const Incoming& first = state.request;
    if (!first.bytes) return pkix::detail::not_received();
    Open open{der::OctetString(*first.bytes), der::OctetString(state.nonce), {}, time(first.fresh_until)};
    if (!first.sender) return write(make(open));
    const pkix::Secret print = secret_print(*backend_, first);
    return record_of(*first.sender).and_then([&](const der::Owned<SenderRecord>& record) {
      open.sender =
          Sender{*record, first.identity.has_value(), first.provenance.is_vouched_for, der::OctetString(print)};
      return write(make(open));
    });
  }

  const crypto::detail::BackendRef* backend_;
};

class Reader {
 public:
  explicit Reader(std::string_view transaction_key) : transaction_key_(transaction_key) {}

  pkix::Result<cmp::State> operator()(const AsUnseen& /*state*/) const { return cmp::State(); }
  pkix::Result<cmp::State> operator()(const AsEnded& state) const { return cmp::State(cmp::Ended{time(state.until)}); }

  pkix::Result<cmp::State> operator()(const AsConcluded& state) const {
    const Client client{copy(state.client_print), each_of(state.certificates, copy)};
    return cmp::State(cmp::Ended{time(state.until), Receipt{copy(state.message_print), client}});
  }

  pkix::Result<cmp::State> operator()(const AsChallenged& state) const {
    const auto number = [](const der::OctetString& each) { return pkix::to_secret(each.bytes()); };
    return open<cmp::Challenged>(state.open, each_of(state.numbers, number), each_of(state.indices, index));
  }

  pkix::Result<cmp::State> operator()(const AsConfirming& state) const {
    return open<cmp::Confirming>(state.open, each_of(state.certificates, [](const Unconfirmed& each) {
                                   return cmp::Unconfirmed{copy(each.cert_req_id), copy(each.certificate),
                                                           static_cast<bool>(each.was_encrypted)};
                                 }));
  }

  pkix::Result<cmp::State> operator()(const AsWaiting& state) const {
    const auto held = [](const Held& each) {
      const auto text = [](const der::OctetString& change) { return std::string(der::as_text(change.bytes())); };
      return cmp::Held{index(each.index), {copy(each.certificate), each_of(each.changes, text)}};
    };
    return open<cmp::Waiting>(state.open, each_of(state.proven, index), each_of(state.held, held));
  }

 private:
  static der::Buffer copy(const der::OctetString& bytes) { return der::to_buffer(bytes.bytes()); }
  static std::size_t index(const der::Integer& number) {
    return static_cast<std::size_t>(number.to_uint64().value_or(SIZE_MAX));
  }

  static std::optional<std::chrono::sys_seconds> time(const der::Optional<der::Integer>& seconds) {
    if (!seconds) return std::nullopt;
    return std::chrono::sys_seconds(std::chrono::seconds(seconds->to_int64().value_or(INT64_MAX)));
  }

  static pkix::Objection restore(Incoming& first, const Sender& sender) {
    const auto record = pkix::detail::own(sender.record);
    const auto name = pkix::canonical(sender.record.name);
    if (!record || !name) return record ? name.error() : record.error();
    adopt_sender(first, *record);
    first.provenance.is_vouched_for = static_cast<bool>(sender.is_vouched_for);
    first.provenance.secret_print = pkix::to_secret(sender.secret_print.bytes());
    if (!sender.is_identity) return std::nullopt;
    const der::Bytes certificate = first.sender->certificate;
    if (certificate.empty()) {
      first.identity = crypto::detail::Establish::holder(*name);
      return std::nullopt;
    }
    const auto readable = pkix::detail::Review{&any_size}.decode<pkix::Certificate>(certificate, "its signer");
    if (!readable) return readable.error();
    first.identity = crypto::detail::Establish::signer(certificate, any_size.limits);
    return std::nullopt;
  }

  template <class Kept, class... Rest>
  pkix::Result<cmp::State> open(const Open& saved, Rest... rest) const {
    Incoming first{.bytes = std::make_shared<const pkix::Secret>(pkix::to_secret(saved.first_message.bytes())),
                   .transaction_key = std::string(transaction_key_),
                   .fresh_until = time(saved.fresh_until)};
    const auto message = parse(*first.bytes, any_size);
    if (!message) return message.error();
    first.message = *message;
    if (auto objection = saved.sender ? restore(first, *saved.sender) : pkix::Objection()) return *objection;
    return cmp::State(Kept{std::move(first), copy(saved.nonce), std::move(rest)...});
  }

  std::string_view transaction_key_;
};

inline pkix::Result<cmp::State> read(der::Bytes plain, std::string_view transaction_key) {
  return pkix::detail::decode_strictly<State>(plain, "the saved transaction").and_then([&](const State& state) {
    return state.visit(Reader(transaction_key));
  });
}

}  // namespace derkit::cmp::detail::saved
