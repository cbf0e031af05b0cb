#pragma once

#include <map>

#include "cms/scep.h"
#include "cms/sign.h"
#include "crypto/detail/content_cipher.h"
#include "crypto/private_key.h"
#include "intake/scep_server.h"
#include "pkcs10/builder.h"
#include "tests/support/either_backend.h"
#include "tests/support/requests.h"

// Both ends of SCEP, for the tests and the fuzzers.
namespace derkit::test::scep {

using Backend = EitherBackend;
using Key = crypto::BasicPrivateKey<Backend>;

/// Mallory's, and then those of honest clients.
inline const Key& rsa_key(std::size_t index) {
  static const std::array keys{Key::load(fixture("keys/rsa.pem"))->kept_open(),
                               Key::load(fixture("keys/ca-rsa.key.der"))->kept_open(),
                               Key::load(fixture("reported/keys/root.key"))->kept_open()};
  return keys.at(index);
}

inline Data certificate_of(const Key& key, const pkix::Name& subject, const pkix::ExtensionList& extensions = {},
                           std::size_t serial = 1) {
  const pkix::Time time = pkix::Time::from(der::DateTime{2026, 1, 1});
  pkix::TbsCertificate fields{2, serial, key.signature_algorithm(), subject, {time, time}, subject, key.public_key()};
  if (!extensions.empty()) fields.extensions = extensions;
  return *pkix::sign(fields, key);
}

/// The host certifies whatever it is asked about, and trusts only what it has certified.
struct Ca {
  struct Issued {
    intake::Request request;
    Data certificate;
  };

  static const Key& key() {
    static const Key own = Key::load(fixture("enrolment/keys/ca.key"))->kept_open();
    return own;
  }
  static const pkix::OwnedCertificate& certificate() {
    static const auto own = *pkix::OwnedCertificate::load(fixture("enrolment/keys/ca.pem"));
    return own;
  }

  pkix::Decision<> decide(const intake::Request& request) {
    if (!approves) return pkix::Later();
    const auto subject = pkix::canonical(*request.subject);
    if (!subject) return subject.error();
    const pkix::Time time = pkix::Time::from(der::DateTime{2026, 1, 1});
    pkix::TbsCertificate fields{
        2,         issued.size() + 1, key().signature_algorithm(), certificate()->tbs.subject, {time, time},
        **subject, *request.key};
    if (!request.extensions.empty()) fields.extensions = request.extensions;
    return pkix::sign(fields, key()).transform([&](const Data& made) {
      return pkix::Granted{issued.emplace_back(Issued{request, made}).certificate};
    });
  }

  pkix::Objection check_signer(const crypto::SignerQuery& query) const {
    const auto is_it = [&](const Issued& each) { return der::equal(each.certificate, query.encoded); };
    return std::ranges::any_of(issued, is_it) && std::ranges::count(revoked, der::to_buffer(query.encoded)) == 0
               ? pkix::Objection()
               : pkix::Error(pkix::Cause::untrusted_sender, "unknown");
  }

  intake::HttpAnswer answer(der::Bytes message) const { return server.answer(message, host); }

  bool approves = true;
  std::vector<Issued> issued{};
  std::vector<Data> revoked{};
  std::map<std::string, Data> memory{};
  intake::ScepHost host{
      // Each name has a password of its own.
      .find_password =
          [](const intake::Request& request) {
            return pkix::to_secret(
                text("for " + pkix::attribute_text(*request.subject, pkix::oid::common_name).value_or("")));
          },
      .decide = [this](const intake::Request& request) { return decide(request); },
      .remember = [this](const std::string& id, der::Bytes value) { memory[id] = der::to_buffer(value); },
      .recall = [this](const std::string& id) { return memory.contains(id) ? memory[id] : Data(); }};
  intake::ScepServer<Backend, Key> server{
      {}, key(), {certificate()}, {.ca = {&key(), &*certificate()}}, {.check_signer = [this](const auto& query) {
        return check_signer(query);
      }}};
};

inline Data request_for(const Key& key, const std::string& common_name, std::string_view password) {
  pkcs10::Builder builder;
  builder.subject("CN=" + common_name);
  if (!password.empty()) builder.challenge_password(password);
  return *builder.sign(key);
}

/// A pkcsPKIEnvelope for the CA.
inline Data sealed(der::Bytes plain, std::size_t cipher_row = 2, bool oaep = false) {
  const crypto::detail::CipherInfo& cipher = crypto::detail::ciphers.at(cipher_row);
  const auto content = *crypto::detail::encrypt_content(Backend(), plain, Backend().random(cipher.key_size), cipher);
  const auto recipient = *crypto::detail::address_key(Backend(), *Ca::certificate(), {.oaep = oaep}, content.key);
  const pkix::EnvelopedData envelope{
      .recipient_infos = {&*recipient, 1},
      .encrypted_content_info = {pkix::oid::data, *content.algorithm, der::OctetString(content.bytes)}};
  return *der::encode(pkix::EnvelopedContentInfo{
      .content = decltype(pkix::EnvelopedContentInfo::content)::of<pkix::oid::enveloped_data>(envelope)});
}

struct Client {
  Data message(std::string_view type, der::Bytes envelope, std::string_view id = "one") const {
    const pkix::Secret nonce = Backend().random(16);
    const std::array encoded{*der::encode(der::PrintableString(type)), *der::encode(der::PrintableString(id)),
                             *der::encode(der::OctetString(nonce))};
    const std::array values{der::Any(encoded[0]), der::Any(encoded[1]), der::Any(encoded[2])};
    const std::array<cms::Attribute, 3> attributes{{{cms::scep_message_type, {values.data(), 1}},
                                                    {cms::scep_transaction_id, {&values[1], 1}},
                                                    {cms::scep_sender_nonce, {&values[2], 1}}}};
    return *cms::sign(Backend(), key, envelope, std::array{der::Bytes(certificate)}, {.attributes = attributes});
  }

  Key key;
  Data certificate = certificate_of(key, **pkix::parse_name("CN=SCEP client"));
};

/// With a change to what the signature does not cover.
template <class Change>
Data with_unsigned(const Data& message, Change change) {
  const cms::Message parsed = *cms::parse(message);
  cms::SignedData data = parsed.data;
  cms::SignerInfo signer = data.signers.front();
  change(data, signer);
  data.signers = {&signer, 1};
  return *der::encode(
      cms::SignedContentInfo{.content = decltype(cms::SignedContentInfo::content)::of<cms::signed_data>(data)});
}

/// The same message, as if it were signed under another certificate.
inline Data as_if_under(const Data& message, der::Bytes certificate) {
  const der::Any brought(certificate);
  const pkix::TbsCertificate fields = pkix::parse<pkix::Certificate>(certificate)->tbs;
  return with_unsigned(message, [&](cms::SignedData& data, cms::SignerInfo& signer) {
    data.certificates = der::SetOf<der::Any>(&brought, 1);
    signer.sid = pkix::ByIssuerAndSerial(pkix::IssuerAndSerialNumber{fields.issuer, fields.serial_number});
  });
}

/// A CertRep, as a client reads it.
struct Reply {
  /// From an HttpAnswer or an HttpResponse.
  template <class Answer>
    requires requires(Answer answer) { answer.body; }
  explicit Reply(const Answer& answer) : message(*cms::parse(der::as_bytes(answer.body))) {}

  std::string attribute(const der::Oid& type) const {
    const auto value = cms::find_signed_attribute(message.data.signers.front(), type);
    return value ? std::string(der::as_text(value->content())) : "";
  }
  /// pkiStatus, and then failInfo.
  std::string outcome() const { return attribute(cms::scep_status) + attribute(cms::scep_fail_info); }

  pkix::EnvelopedData envelope() const {
    return *der::decode<pkix::EnvelopedContentInfo>(message.content())->content.get_if<pkix::oid::enveloped_data>();
  }

  /// Empty if it is not for this key.
  Data certificate(const Key& key) const {
    const auto bundle =
        crypto::open(Backend(), envelope(), {&key}).and_then([](const auto& plain) { return cms::parse(plain); });
    if (!bundle || bundle->data.certificates.value().size() != 1) return {};
    return der::to_buffer(bundle->data.certificates->front().encoded());
  }

  cms::Message message;
};

}  // namespace derkit::test::scep
