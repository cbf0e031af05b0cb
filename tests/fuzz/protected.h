#pragma once

#include "cms/sign.h"
#include "crmf/builder.h"
#include "intake/cmp_server.h"
#include "tests/fuzz/seeds.h"
#include "tests/fuzz/targets.h"
#include "tests/support/either_backend.h"

// A client who is authenticated, and sends anything: the fuzzer's bytes are protected rightly after they are mutated,
// so they reach the code behind the check. The first byte picks the envelope.
namespace derkit::test::fuzzing {

using Backend = EitherBackend;

struct Client {
  using Key = crypto::BasicPrivateKey<Backend>;

  static const Client& get() {
    static const Client client;
    return client;
  }

  template <class Body>
  pkix::Result<der::Buffer> protect(const cmp::Header& header, const Body& body) const {
    return cmp::protect_with_mac(Backend(), header, body, secret, {.iterations = 100});
  }

  Key key = *Key::load(fixture("keys/ca-ecdh.key.der"));
  pkix::OwnedCertificate certificate = *pkix::OwnedCertificate::load(fixture("keys/ca-ecdh.pem"));
  std::array<der::Bytes, 1> chain{certificate.encoded()};
  Key ca_key = *Key::load(fixture("enrolment/keys/ca.key"));
  Data secret = text("a shared secret");
  Data nonce = Data(16, 1);
  cmp::Header header{.pvno = 2,
                     .sender = pkix::DirectoryName(pkix::Name(certificate->tbs.subject)),
                     .recipient = pkix::DnsName("ca"),
                     .transaction_id = der::OctetString(nonce),
                     .sender_nonce = der::OctetString(nonce)};
  crypto::Trust trust{.secret = secret, .check_signer = [](const auto& /*query*/) { return pkix::Objection(); }};
  crypto::Context context{.policy = {.limits = {.mac_iterations = 2000, .work = 2000}}, .ca = {&ca_key}};
};

enum Wrapping : std::uint8_t {
  cmp_by_mac,
  cmp_signed,
  cmp_whole,
  cmp_sequel,
  cmc,
  pkcs7,
  scep_envelope,
  scep_request,
  wrappings
};

inline pkix::Result<der::Buffer> wrap(Wrapping wrapping, der::Bytes inner) {
  const Client& client = Client::get();
  static const Data type = hex("13023139");
  static const der::Any value(type);
  static const cms::Attribute pkcs_req{cms::scep_message_type, {&value, 1}};
  const auto sign = [&](der::Bytes content, const cms::SignOptions& options) {
    return cms::sign(Backend(), client.key, content, client.chain, options);
  };
  switch (wrapping) {
    case cmp_signed: return cmp::protect_with_signature(client.key, client.header, der::Any(inner), client.chain);
    case cmp_whole:
      return cmp::parse(inner).and_then(
          [&](const cmp::Message& whole) { return client.protect(whole.header, whole.body); });
    case cmc: return sign(inner, {.content_type = cms::pki_data});
    case pkcs7: return sign(inner, {});
    case scep_envelope: return sign(inner, {.attributes = {&pkcs_req, 1}});
    case scep_request:
      return crypto::seal(Backend(), pkix::oid::data, inner, client.ca_key.public_key())
          .and_then([&](const auto& sealed) {
            const pkix::EnvelopedContentInfo info{
                .content = decltype(pkix::EnvelopedContentInfo::content)::of<pkix::oid::enveloped_data>(*sealed)};
            return sign(*der::encode(info), {.attributes = {&pkcs_req, 1}});
          });
    default: return client.protect(client.header, der::Any(inner));
  }
}

/// Each certificate that a message causes is kept or settled, and the answer is readable.
inline cmp::State serve(const der::Buffer& message, const cmp::State& state) {
  const Client& client = Client::get();
  static const intake::CmpServer<Backend, Client::Key> server({}, client.key, {client.certificate}, client.context,
                                                              client.trust, {.ca_certificates = {client.certificate}});
  const auto incoming = server.receive(message);
  if (!incoming) return state;
  std::size_t issued = cmp::abandon(state).settled.size();
  const auto decide = [&](const intake::Cleared& cleared) -> cmp::Decision {
    const intake::Request& request = cleared.request();
    check(request.key && request.envelope.value().authenticated());
    if (request.crmf && request.crmf->cert_req.cert_req_id == 77) return pkix::Later();
    ++issued;
    return pkix::Granted{der::to_buffer(client.certificate.encoded())};
  };
  const auto revoke = [&](const cmp::Revocation& revocation) {
    return check(der::equal(revocation.certificate, client.certificate.encoded())), std::nullopt;
  };
  const auto forwarded = server.unwrap(*incoming, true);
  const auto answer = server.respond(forwarded ? forwarded->messages.back() : *incoming, state, {decide, revoke});
  if (!answer) return check(answer.error().cause() != pkix::Cause::backend_failure), state;
  check(!answer->failure && issued == answer->settled.size() + cmp::abandon(answer->state).settled.size());
  const cmp::Message sent = *cmp::parse(answer->message);
  check(cmp::read_body(sent) || cmp::read_body<der::Choice<cmp::Rp, cmp::Genp, cmp::PollRep>>(sent));
  return answer->state;
}

/// As the next message of a transaction in each open state.
inline bool fuzz_sequel(der::Bytes body) {
  static const std::array states = [] {
    const auto after = [](const char* file) {
      const Data requests = fixture(file);
      return serve(*Client::get().protect(Client::get().header, cmp::Ir(*crmf::parse(requests))), {});
    };
    const Data undecided = *crmf::Builder(77).subject("CN=a").sign(Client::get().key);
    return std::array{after("crmf/bc-three-requests.der"), after("crmf/bc-subsequent-challenge.der"),
                      serve(*Client::get().protect(Client::get().header, cmp::Ir(*crmf::parse(undecided))), {})};
  }();
  bool ends = false;
  for (const cmp::State& state : states) {
    const auto* const waiting = std::get_if<cmp::Waiting>(&state);
    const Data nonce = waiting != nullptr ? waiting->nonce : cmp::detail::as_transaction(state).value().nonce;
    cmp::Header header = Client::get().header;
    header.recip_nonce = der::OctetString(nonce);
    if (const auto message = Client::get().protect(header, der::Any(body)))
      ends = std::holds_alternative<cmp::Ended>(serve(*message, state)) || ends;
  }
  return ends;
}

inline bool fuzz_protected(const Data& input) {
  if (input.size() < 3) return false;
  const auto wrapping = static_cast<Wrapping>(input[0] % wrappings);
  const der::Bytes inner = der::Bytes(input).subspan(1);
  if (wrapping == cmp_sequel) return fuzz_sequel(inner);
  const auto message = wrap(wrapping, inner);
  if (!message) return false;

  crypto::Context context = Client::get().context;
  context.trusted_ra = input[0] >= 0x80;
  const std::vector<intake::Request> requests =
      intake::verify_with(Backend(), pkix::Block{pkix::to_secret(*message)}, context, Client::get().trust);
  check(!requests.empty() && requests.size() <= context.policy.limits.messages + 1);
  bool any_verified = false;
  for (const intake::Request& request : requests) {
    check(request.verdict.cause != pkix::Cause::backend_failure);
    if (!request.verified()) continue;
    any_verified = true;
    check(request.key && request.envelope.value().authenticated() &&
          (context.trusted_ra || !request.envelope->is_vouched_for));
    // A proof covers bytes that were sent, unless a layer of the input's own hides them.
    const der::Bytes proven = request.pkcs10 ? request.pkcs10->info.received() : request.crmf->cert_req.received();
    const bool is_innermost = der::equal(request.envelope->encoded, *message) && wrapping != scep_envelope;
    check(!is_innermost || !std::ranges::search(inner, proven).empty());
  }
  if (wrapping < cmp_sequel) serve(*message, {});
  return any_verified;
}

inline std::vector<Data> protected_seeds() {
  std::vector<Data> seeds;
  const auto add = [&](int wrapping, der::Bytes inner) {
    seeds.push_back(concat({{static_cast<std::uint8_t>(wrapping)}, der::to_buffer(inner)}));
  };
  std::vector<Data> envelopes = enrolment_seeds();
  for (const Data& file : files_in<"cmp", "hostile/kur", "hostile/proof", "hostile/cms", "reported/cmp", "reported/cmc",
                                   "reported/scep">())
    envelopes.push_back(file);
  for (const Data& envelope : envelopes) {
    add(pkcs7 + 0x80, envelope);
    if (const auto message = cmp::parse(envelope)) {
      add(cmp_by_mac, message->body.encoded());
      add(cmp_signed, message->body.encoded());
      add(cmp_whole, envelope);
    } else if (const auto data = cms::parse(envelope)) {
      add(data->data.encapsulated.type == cms::pki_data ? cmc
          : cms::scep_type(*data)                       ? scep_envelope
                                                        : pkcs7,
          data->content());
    }
  }
  for (const char* file :
       {"crmf/bc-subsequent-challenge.der", "crmf/bc-subsequent-encrcert.der", "crmf/bc-three-requests.der"})
    add(cmp_by_mac, *der::encode(cmp::Ir(*crmf::parse(envelopes.emplace_back(fixture(file))))));
  add(scep_request, request_der("clients/openssl-p-256.pem"));
  const pkix::Secret hash = Backend().digest(pkix::Hash::sha256, {Client::get().certificate.encoded()}, 1);
  const cmp::CertStatus status{der::OctetString(hash), 0, cmp::StatusInfo(),
                               pkix::AlgorithmIdentifier{pkix::oid::sha256}};
  add(cmp_sequel, *der::encode(cmp::CertConf(&status, 1)));
  add(cmp_sequel, hex("a605 3003 020101"));
  add(cmp_sequel, hex("b907 3005 3003 02014d"));
  const cmp::Info wanted{cmp::ca_certs};
  add(cmp_by_mac, *der::encode(cmp::Genm(&wanted, 1)));
  const pkix::TbsCertificate& own = Client::get().certificate->tbs;
  const cmp::RevDetails details{{.serial_number = own.serial_number, .issuer = pkix::Name(own.issuer)}};
  add(cmp_signed, *der::encode(cmp::Rr(&details, 1)));
  add(cmp_sequel, hex("b707 3005 3003 020102"));
  return seeds;
}

}  // namespace derkit::test::fuzzing
