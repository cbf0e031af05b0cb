#pragma once

#include "cmp/detail/sequel.h"

// A transaction keeps its first message, and anyone on the way can add to that message's extraCerts.
namespace derkit::cmp::detail {

/// The signer's certificate, and those without which it is not trusted; none if the client is no signer. Only the
/// host's check can tell an issuer's certificate from a forged one, so it is asked. If it cannot say, they stay.
inline std::vector<der::Buffer> needed_certificates(const crypto::detail::BackendRef& backend, const Incoming& first,
                                                    pkix::Policy policy) {
  Client client = client_of(backend, first);
  if (client.certificates.size() < 2) return client.certificates;
  policy.limits = first.provenance.limits.value_or(policy.limits);
  const pkix::Policy lenient{.limits = policy.limits};
  const auto signer = pkix::detail::Review{&lenient}.decode<pkix::Certificate>(first.sender->certificate, "");
  const auto suffice = [&](const Client& fewer) {
    pkix::detail::Review review{&policy};
    return signer && !check_again(first, fewer, *signer, review);
  };
  if (Client alone{.certificates = {client.certificates.front()}}; suffice(alone)) return alone.certificates;
  for (std::size_t i = client.certificates.size() - 1; i > 0 && client.certificates.size() > 2; --i) {
    Client fewer = client;
    fewer.certificates.erase(fewer.certificates.begin() + static_cast<std::ptrdiff_t>(i));
    if (suffice(fewer)) client = std::move(fewer);
  }
  return client.certificates;
}

/// The message's own bytes up to its extraCerts, and then these.
inline pkix::Result<pkix::Secret> with_extra_certs(const Incoming& first, const std::vector<der::Any>& certificates) {
  const der::Bytes content = der::first_element(*first.bytes).content;
  std::size_t size = first.message.header.received().size() + first.message.body.encoded().size();
  if (first.message.protection) size += der::first_element(content.subspan(size)).encoded.size();
  if (certificates.empty()) return pkix::detail::enclose<pkix::Secret>({content.first(size)});
  using List = der::SequenceOf<der::Any>;
  return pkix::detail::write_der(der::Explicit<1, List>(List(certificates))).transform([&](const der::Buffer& last) {
    return pkix::detail::enclose<pkix::Secret>({content.first(size), last});
  });
}

/// The same message and verdict, with only those of its extraCerts that the checks of later messages need.
inline pkix::Result<Incoming> trimmed(const crypto::detail::BackendRef& backend, const Incoming& first,
                                      const pkix::Policy& policy) {
  if (!first.message.extra_certs || !first.bytes) return first;
  std::vector<der::Buffer> needed = needed_certificates(backend, first, policy);
  std::vector<der::Any> kept;
  for (const der::Any& each : *first.message.extra_certs) {
    if (std::erase_if(needed, [&](const der::Buffer& one) { return der::equal(one, each.encoded()); }) != 0)
      kept.push_back(each);
  }
  auto bytes = with_extra_certs(first, kept);
  if (!bytes) return bytes.error();

  Incoming lean = first;
  lean.bytes = std::make_shared<const pkix::Secret>(*std::move(bytes));
  const auto message = parse(*lean.bytes, any_size);
  if (!message) return message.error();
  lean.message = *message;
  lean.message.deviations = first.message.deviations;
  if (!first.sender) return lean;
  // The sender may be a view of the old bytes.
  const auto record = record_of(*first.sender);
  if (!record) return record.error();
  adopt_sender(lean, *record);
  return lean;
}

/// A state may hold certificates by now, so a failure here leaves it as it is.
inline void trim_first_message(const crypto::detail::BackendRef& backend, State& state, const pkix::Policy& policy) {
  std::visit(
      [&](auto& open) {
        if constexpr (requires { open.request; }) {
          auto lean = crypto::detail::guarded([&] { return trimmed(backend, open.request, policy); });
          if (lean) open.request = *std::move(lean);
        }
      },
      state);
}

}  // namespace derkit::cmp::detail
